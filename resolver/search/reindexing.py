"""Bringing the search entries into line with `field_map`, a few at a time beside the server."""

import asyncio
import time
from uuid import UUID

from resolver.db.bulk import by_columns
from resolver.db.pool import Connection
from resolver.gateway import Gateway
from resolver.settings import Settings
from resolver.versions.indexing import WORDS_SQL, weighted_text

BATCH = 200

_WORDS = WORDS_SQL.format("a", "b", "c", "d")
# An entry with another xmin was written since it was read, and so is newer than this one.
_REWRITE = f"""
    UPDATE search s SET words = {_WORDS}
    FROM unnest($1::uuid[], $2::text[], $3::text[], $4::text[], $5::text[], $6::text[])
        AS t(id, seen, a, b, c, d)
    WHERE s.version_id = t.id AND s.xmin::text = seen AND s.words <> ({_WORDS})"""


async def catch_up(gateway: Gateway) -> None:
    await gateway.pool.execute(
        "UPDATE search_progress SET field_map = $1, reached = $2 WHERE field_map <> $1",
        gateway.settings.field_map,
        UUID(int=0),
    )
    more = True
    while more:
        began = time.monotonic()
        async with gateway.pool.acquire() as connection, connection.transaction():
            more = await _next_batch(connection, gateway.settings)
        await asyncio.sleep(time.monotonic() - began)  # readers get the other half


async def _next_batch(connection: Connection, settings: Settings) -> bool:
    """False if all are done, or if another process is at it."""
    reached = await connection.fetchval(
        "SELECT reached FROM search_progress WHERE field_map = $1 AND reached IS NOT NULL"
        " FOR UPDATE SKIP LOCKED",
        settings.field_map,
    )
    if reached is None:
        return False
    rows = await connection.fetch(
        "SELECT version_id, xmin::text, (SELECT metadata FROM versions WHERE id = version_id)"
        f" FROM search WHERE version_id > $1 ORDER BY version_id LIMIT {BATCH}",
        reached,
    )
    entries = await asyncio.to_thread(
        lambda: [(id_, seen, *weighted_text(held, settings.vocabulary)) for id_, seen, held in rows]
    )
    await by_columns(connection, _REWRITE, entries)
    await connection.execute(
        "UPDATE search_progress SET reached = $1", rows[-1][0] if rows else None
    )
    return bool(rows)
