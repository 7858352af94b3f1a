"""Look-ups by Handle servers: DSpace's remote-resolver plug-in, and Handle.Net's own JSON."""

from collections.abc import AsyncIterator

import orjson
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route

from providers.syntax import InvalidIdentifier
from resolver.errors import NotFound, Refusal
from resolver.model.actor import ANONYMOUS
from resolver.registration.handles import find_target, handle_pages, handle_prefixes
from resolver.web.answers import PUBLIC, answer
from resolver.web.requests import gateway_of

_JSON = "application/json;charset=UTF-8"
# Handle.Net's response codes
_SUCCESS, _NO_HANDLE, _INVALID_HANDLE, _NO_VALUES = 1, 100, 102, 200


async def resolve(request: Request) -> Response:
    handle = request.path_params["handle"]
    if handle.strip() in ("", "null"):
        raise Refusal("Give a handle, as in /resolve/123456789/1.")
    try:
        target = await find_target(gateway_of(request), handle)
    except InvalidIdentifier:
        target = None
    return _json(request, [target.url] if target else None)


async def list_prefixes(request: Request) -> Response:
    return _json(request, await handle_prefixes(gateway_of(request)))


async def list_handles(request: Request) -> Response:
    gateway, prefix = gateway_of(request), request.path_params["prefix"].strip().rstrip("/")
    if not gateway.settings.list_handles:
        raise NotFound("This gateway does not list its handles.")
    if not prefix:
        raise Refusal("Give a prefix, as in /listhandles/123456789.")
    pages = handle_pages(gateway, prefix)
    # Read before answering, so that a database fault is an error and not half a list.
    first: list[str] = await anext(pages, [])

    async def body() -> AsyncIterator[bytes]:
        yield orjson.dumps(first)[:-1]
        async for page in pages:
            yield b"," + orjson.dumps(page)[1:-1]
        yield b"]"

    return StreamingResponse(body(), headers={**PUBLIC, "Content-Type": _JSON})


async def handle_record(request: Request) -> Response:
    # Clients check that the handle comes back as they spelt it.
    handle = request.path_params["handle"]
    try:
        target = await find_target(gateway_of(request), handle)
    except InvalidIdentifier as error:
        fault = {"responseCode": _INVALID_HANDLE, "handle": handle, "message": str(error)}
        return _json(request, fault, 400)
    if target is None:
        return _json(request, {"responseCode": _NO_HANDLE, "handle": handle}, 404)
    indexes, types = request.query_params.getlist("index"), request.query_params.getlist("type")
    if (indexes or types) and "1" not in indexes and "URL" not in map(str.upper, types):
        return _json(request, {"responseCode": _NO_VALUES, "handle": handle, "values": []})
    value = {
        "index": 1,
        "type": "URL",
        "data": {"format": "string", "value": target.url},
        "ttl": 86400,
        "timestamp": f"{target.since:%Y-%m-%dT%H:%M:%SZ}",
    }
    return _json(request, {"responseCode": _SUCCESS, "handle": handle, "values": [value]})


def _json(request: Request, content: object, status: int = 200) -> Response:
    return answer(request, ANONYMOUS, orjson.dumps(content), _JSON, status=status)


ROUTES = [
    Route("/resolve/{handle:path}", resolve),
    Route("/hdlresolver/{handle:path}", resolve),
    Route("/listprefixes", list_prefixes),
    Route("/listhandles/{prefix:path}", list_handles),
    Route("/api/handles/{handle:path}", handle_record),
]
