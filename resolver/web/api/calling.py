"""Running an operation: input, transaction, If-Match, Idempotency-Key and output."""

import hashlib
from codecs import BOM_UTF8
from typing import Any, NoReturn

import orjson
from pydantic import ValidationError
from starlette.requests import Request
from starlette.responses import Response

from resolver.accounts import idempotency
from resolver.errors import Conflict, Invalid, NotFound, Refusal, TooLarge
from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.model.metadata import MOST_VALUES
from resolver.versions.changes import etag, require_unchanged
from resolver.versions.documents import version_document
from resolver.web.api.operation import PREFIX, Call, Operation
from resolver.web.requests import bearer_of, gateway_of, read_body

# Status, headers and JSON text: plain data, so that it can be stored and given again.
Reply = tuple[int, dict[str, str], str | None]

_HEADERS = {"Cache-Control": "private, no-cache", "Access-Control-Allow-Origin": "*"}


async def run(operation: Operation, request: Request) -> Response:
    call = Call(request, gateway_of(request), await bearer_of(request))
    if not operation.public:
        call.actor.require(call.actor.signed_in, "Send Authorization: Bearer <token>.")
    arguments = _parameters(operation, request)
    # Windows editors and shells put a byte-order mark before the text.
    raw = (await read_body(request)).removeprefix(BOM_UTF8) if operation.body else b""
    if operation.body:
        arguments["body"] = _body(operation, raw, call.gateway.settings.max_json_depth)
    if operation.streams:
        result = await operation.handler(call, **arguments)
        if isinstance(result, Response):
            return result
        return _response(_reply(operation, call, result))
    async with call.gateway.transaction(call.actor) as tx:
        reply = await _once(operation, call, tx, arguments, raw)
    return _response(reply)


async def honour_if_match(call: Call, tx: Transaction, arguments: dict[str, Any]) -> None:
    if (tags := call.request.headers.get("if-match")) is not None:
        await require_unchanged(tx, arguments["item"], arguments["number"], tags)


async def _once(
    operation: Operation, call: Call, tx: Transaction, arguments: dict[str, Any], raw: bytes
) -> Reply:
    key = call.request.headers.get("idempotency-key") if operation.method == "POST" else None
    if key and (earlier := await idempotency.claim(tx, key, _fingerprint(call.request, raw))):
        if operation.secret:
            raise Conflict("This was done before; its secret is shown once.", code="already_done")
        status, headers, text = earlier
        return status, {**headers, "Idempotent-Replayed": "true"}, text
    if operation.conditional:
        await honour_if_match(call, tx, arguments)
    reply = _reply(operation, call, await operation.handler(tx, **arguments))
    if key:
        await idempotency.remember(tx, key, True if operation.secret else reply)
    return reply


def _fingerprint(request: Request, raw: bytes) -> str:
    body = orjson.dumps(orjson.loads(raw.strip() or b"{}"), option=orjson.OPT_SORT_KEYS)
    return hashlib.sha256(request.url.path.encode() + b"\n" + body).hexdigest()


def _reply(operation: Operation, call: Call, result: Any) -> Reply:
    headers = {}
    if isinstance(result, Version):
        headers["ETag"] = etag(result)
        if operation.status == 201:
            path = f"{PREFIX}/items/{result.item.id}/versions/{result.number}"
            headers["Location"] = call.gateway.settings.base_url + path
        result = version_document(call.gateway, call.actor, result)
    if result is None:
        return 204, headers, None
    return operation.status, headers, orjson.dumps(result, default=_plain).decode()


def _plain(value: Any) -> Any:
    """Pydantic models, and the driver's own UUID type."""
    return value.model_dump(mode="json") if hasattr(value, "model_dump") else str(value)


def _response(reply: Reply) -> Response:
    status, headers, text = reply
    media_type = None if text is None else "application/json"
    return Response(text, status, {**_HEADERS, **headers}, media_type)


def _parameters(operation: Operation, request: Request) -> dict[str, Any]:
    try:
        return dict(operation.parameters(**{**request.query_params, **request.path_params}))
    except ValidationError as error:
        first = error.errors()[0]
        if (name := first["loc"][0]) in operation.path_names:
            raise NotFound(f"There is no such {name}: {first['msg']}.") from None
        _refuse(error)


def _body(operation: Operation, raw: bytes, most_depth: int) -> Any:
    assert operation.body is not None
    raw = raw.strip() or b"{}"
    # Parsed, four megabytes of tiny values would take fifty times as much memory.
    if raw.count(b"{") + raw.count(b"[") > MOST_VALUES * 2 or raw.count(b",") > MOST_VALUES * 8:
        raise TooLarge(f"A body may have at most {MOST_VALUES:,} values.")
    try:
        data = orjson.loads(raw)
    except orjson.JSONDecodeError as error:
        raise Refusal(f"The body is not JSON in UTF-8: {error}.", code="invalid_json") from None
    _require_shallow(data, most_depth)
    try:
        return operation.body.model_validate(data)
    except ValidationError as error:
        _refuse(error)


def _require_shallow(data: Any, most: int) -> None:
    level = [data]
    for _ in range(most + 1):
        nested = [value for value in level if isinstance(value, dict | list)]
        if not nested:
            return
        level = [v for each in nested for v in (each.values() if isinstance(each, dict) else each)]
    raise Invalid(f"JSON may be nested at most {most} deep.", code="too_deep", field="body")


def _refuse(error: ValidationError) -> NoReturn:
    first = error.errors()[0]
    field = ".".join(map(str, first["loc"]))[:200] or "body"
    raise Invalid(first["msg"].removeprefix("Value error, ") + ".", field=field) from None
