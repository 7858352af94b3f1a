"""Checking a running store: its invariants, and every stored file against its checksums."""

import asyncio
import hashlib
from collections.abc import Callable
from contextlib import aclosing
from datetime import UTC, datetime, timedelta

from resolver.backup import catalogue
from resolver.backup.invariants import broken_invariants
from resolver.backup.openness import wrongly_open
from resolver.backup.together import for_each_file
from resolver.db.pool import Pool
from resolver.errors import Unavailable
from resolver.files.blobs import Blob, Blobs
from resolver.files.store import BytesMissing
from resolver.gateway import Gateway
from resolver.journal.keeping import waiting_since

_PAGE = 500
_MOST_HOLDERS = 5


async def verify_store(gateway: Gateway, report: Callable[[str], None]) -> int:
    """Reports each fault, and returns how many stored files it read."""
    async with gateway.pool.acquire() as connection, connection.transaction():
        await catalogue.begin_snapshot(connection)
        async for fault in broken_invariants(connection):
            report(fault)
        in_use = await catalogue.blob_in_use_sql(connection)

    async def check(blob: Blob) -> None:
        if fault := await _damage(gateway.blobs, blob):
            holders = await _holders(gateway.pool, blob.sha256)
            report(f"The stored file {blob.sha256} {fault}. {holders}")

    # Page by page and with no snapshot, since reading may take days.
    count, after = 0, ""
    while True:
        async with gateway.blobs.pause_clean_up():
            rows = await gateway.pool.fetch(
                f"SELECT sha256, size, md5 FROM blobs parent WHERE sha256 > $1 AND ({in_use})"
                f" ORDER BY sha256 LIMIT {_PAGE}",
                after,
            )
            await for_each_file((Blob(*row) for row in rows), check)
        if not rows:
            return count
        count, after = count + len(rows), rows[-1]["sha256"]


async def warn_of_doubts(gateway: Gateway, warn: Callable[[str], None]) -> None:
    """Of what is no fault of the store, but needs looking into."""
    since = await waiting_since(gateway.pool)
    if since and datetime.now(UTC) - since > timedelta(minutes=1):
        warn(f"The journal lacks the changes since {since:%Y-%m-%d %H:%M} UTC. See the log.")
    async with gateway.pool.acquire() as connection, connection.transaction():
        await catalogue.begin_snapshot(connection)
        async for warning in wrongly_open(connection):
            warn(warning)


async def _damage(blobs: Blobs, blob: Blob) -> str | None:
    sha256, md5, size = hashlib.sha256(), hashlib.md5(usedforsecurity=False), 0
    try:
        async with aclosing(blobs.read(blob.sha256)) as chunks:
            async for chunk in chunks:
                size += len(chunk)
                await asyncio.to_thread(sha256.update, chunk)
                await asyncio.to_thread(md5.update, chunk)
    except BytesMissing:
        return "is missing"
    except Unavailable:
        return "cannot be read"
    if size != blob.size:
        return f"has {size:,} bytes, and should have {blob.size:,}"
    if sha256.hexdigest() != blob.sha256:
        return "does not match its SHA-256"
    return None if md5.hexdigest() == blob.md5 else "does not match its recorded MD5"


async def _holders(pool: Pool, sha256: str) -> str:
    rows = await pool.fetch(
        """
        SELECT f.name, v.number, v.item_id, count(*) OVER () AS total
        FROM files f JOIN versions v ON v.id = f.version_id
        WHERE f.sha256 = $1 ORDER BY v.item_id, v.number, f.index LIMIT $2
        """,
        sha256,
        _MOST_HOLDERS,
    )
    if not rows:
        return "Only the audit trail refers to it."
    places = [f"{name!r} in version {number} of item {item}" for name, number, item, _ in rows]
    more = rows[0]["total"] - len(rows)
    return f"It is {', '.join(places)}" + (f" and {more:,} more." if more else ".")
