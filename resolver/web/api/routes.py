"""The API's routes, made from the tables of operations."""

from functools import cache, partial

import orjson
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from resolver.model.actor import ANONYMOUS
from resolver.web.answers import answer
from resolver.web.api import accounts, citations, files, items, registrars, statistics, versions
from resolver.web.api.calling import run
from resolver.web.api.openapi import openapi_document
from resolver.web.api.operation import PREFIX, Operation
from resolver.web.requests import gateway_of

OPERATIONS = [
    *items.OPERATIONS,
    *versions.OPERATIONS,
    *files.OPERATIONS,
    *accounts.OPERATIONS,
    *registrars.OPERATIONS,
    *statistics.OPERATIONS,
    *citations.OPERATIONS,
]


async def openapi(request: Request) -> Response:
    body = _openapi_bytes(gateway_of(request).settings.base_url)
    return answer(request, ANONYMOUS, body, "application/json")


@cache
def _openapi_bytes(base_url: str) -> bytes:
    return orjson.dumps(openapi_document(OPERATIONS, base_url))


async def _dispatch(by_method: dict[str, Operation], request: Request) -> Response:
    return await run(by_method["GET" if request.method == "HEAD" else request.method], request)


def _routes() -> list[Route]:
    """One route for each path, so that a 405 lists all its methods."""
    paths: dict[str, dict[str, Operation]] = {}
    for operation in OPERATIONS:
        paths.setdefault(operation.path, {})[operation.method] = operation
    return [
        Route(PREFIX + path, partial(_dispatch, by_method), methods=list(by_method))
        for path, by_method in paths.items()
    ]


ROUTES = [Route(f"{PREFIX}/openapi.json", openapi), *_routes()]
