"""The least that a Starlette route can do: a constant body, with or without one query."""

import os
import sys
from collections.abc import AsyncIterator
from contextlib import AbstractContextManager, asynccontextmanager

import asyncpg
import httpx
import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from benchmarks.servers import ROOT, free_port, serving


def server(size: int, database_url: str = "") -> AbstractContextManager[httpx.Client]:
    """The floor or, given a database, the query floor."""
    port = free_port()
    command = [sys.executable, "-m", "benchmarks.floors", str(port), str(size), database_url]
    return serving(command, port, "/resource/hdl:123456789/1", os.environ, ROOT)


def constant(body: bytes) -> Starlette:
    async def answer(request: Request) -> Response:
        return Response(body, media_type="text/plain")

    return Starlette(routes=[Route("/resource/{name:path}", answer)])


def querying(body: bytes, database_url: str) -> Starlette:
    pool: asyncpg.Pool

    async def no_reset(connection: asyncpg.Connection) -> None:
        """The pool's own reset would be a second round trip."""

    @asynccontextmanager
    async def connected(app: Starlette) -> AsyncIterator[None]:
        nonlocal pool
        async with asyncpg.create_pool(database_url, reset=no_reset) as pool:
            yield

    async def answer(request: Request) -> Response:
        key = request.path_params["name"].removeprefix("doi:").removeprefix("hdl:")
        item = await pool.fetchval("SELECT item_id FROM names WHERE key = $1", key)
        return Response(body, 200 if item else 404, media_type="text/plain")

    return Starlette(routes=[Route("/resource/{name:path}", answer)], lifespan=connected)


def main(port: str, size: str, database_url: str) -> None:
    body = b"x" * int(size)
    app = querying(body, database_url) if database_url else constant(body)
    # As in resolver/web/serving/server.py, less the guard on the size of a request's head.
    uvicorn.run(
        app,
        host="127.0.0.1",
        port=int(port),
        http="httptools",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=75,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
