"""Connections to PostgreSQL."""

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import asyncpg
import orjson

if TYPE_CHECKING:
    from asyncpg.pool import PoolConnectionProxy

    OwnConnection: TypeAlias = asyncpg.Connection[asyncpg.Record]
    Connection: TypeAlias = OwnConnection | PoolConnectionProxy[asyncpg.Record]
    Pool: TypeAlias = asyncpg.Pool[asyncpg.Record]
else:
    OwnConnection = Connection = asyncpg.Connection
    Pool = asyncpg.Pool

CONNECT_SECONDS = 3
# What is raised when the server is down, restarting, full or silent. Time-outs are OSErrors.
AWAY = (
    OSError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    asyncpg.OperatorInterventionError,
    asyncpg.PostgresConnectionError,
    asyncpg.ReadOnlySQLTransactionError,
    asyncpg.TooManyConnectionsError,
)
# Whatever the driver raises, for loops that reconnect and carry on.
ANY_FAULT = (OSError, asyncpg.PostgresError, asyncpg.InterfaceError, asyncpg.InternalClientError)


Dial = Callable[..., Awaitable[OwnConnection]]


async def dial(url: str, **options: Any) -> OwnConnection:
    """Whatever the server's reason for turning a connection down, it counts as away."""
    try:
        connection: OwnConnection = await asyncpg.connect(url, **options)
    except asyncpg.PostgresError as error:
        raise ConnectionRefusedError(str(error)) from error
    return connection


async def open_pool(url: str, size: int = 10, *, prepared: bool = True, via: Dial = dial) -> Pool:
    """A pool whose `json` and `jsonb` columns read and write Python values.

    It connects when it is first used.
    """
    options = {"connect": via, "init": use_json, "reset": _keep_session, **_options(prepared)}
    return await asyncpg.create_pool(url, min_size=0, max_size=size, **options)


async def open_connection(url: str, *, prepared: bool = True, via: Dial = dial) -> OwnConnection:
    connection = await via(url, **_options(prepared))
    await use_json(connection)
    return connection


async def use_json(connection: Connection) -> None:
    await connection.set_type_codec(
        "json", schema="pg_catalog", encoder=orjson.dumps, decoder=orjson.loads, format="binary"
    )
    await connection.set_type_codec(
        "jsonb", schema="pg_catalog", encoder=_dump_text, decoder=orjson.loads
    )


def _options(prepared: bool) -> dict[str, Any]:
    return {
        "timeout": CONNECT_SECONDS,
        "statement_cache_size": 200 if prepared else 0,
        "max_cacheable_statement_size": 0,
    }


def _dump_text(value: Any) -> str:
    return orjson.dumps(value).decode()


async def _keep_session(connection: Connection) -> None:
    """Skip asyncpg's reset, a second round trip. Pooled code leaves no session state behind."""
