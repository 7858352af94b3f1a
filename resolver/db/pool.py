"""Connections to PostgreSQL."""

from typing import TYPE_CHECKING, Any, TypeAlias

import asyncpg
import orjson

if TYPE_CHECKING:
    from asyncpg.pool import PoolConnectionProxy

    Connection: TypeAlias = asyncpg.Connection[asyncpg.Record] | PoolConnectionProxy[asyncpg.Record]
    Pool: TypeAlias = asyncpg.Pool[asyncpg.Record]
else:
    Connection = asyncpg.Connection
    Pool = asyncpg.Pool


async def open_pool(url: str, size: int = 10) -> Pool:
    """A pool whose `json` and `jsonb` columns read and write Python values."""
    return await asyncpg.create_pool(
        url, min_size=1, max_size=size, init=use_json, reset=_keep_session
    )


async def use_json(connection: Connection) -> None:
    await connection.set_type_codec(
        "json", schema="pg_catalog", encoder=orjson.dumps, decoder=orjson.loads, format="binary"
    )
    await connection.set_type_codec(
        "jsonb", schema="pg_catalog", encoder=_dump_text, decoder=orjson.loads
    )


def _dump_text(value: Any) -> str:
    return orjson.dumps(value).decode()


async def _keep_session(connection: Connection) -> None:
    """Skip asyncpg's reset, a second round trip. Pooled code leaves no session state behind."""
