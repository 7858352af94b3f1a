"""Deleting bytes that nothing refers to.

The row goes first, in a transaction that also notes the erasure; the bytes go after the commit.
So nothing can name bytes that are half gone, and a crash leaves only work to finish. An erasure
is claimed for a time and not by a lock, as a lost connection would free a lock while the store
still has the request.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from datetime import timedelta

import asyncpg

from resolver.db.pool import Pool
from resolver.files.store import Store, store_away

BATCH = 50
ERASE_SECONDS = 30
CLAIM = timedelta(seconds=2 * ERASE_SECONDS)

# Transaction-level advisory locks. Deleters take turns, so one that misses PAUSE met a pause.
TURN = 0x626C6F6273_01
PAUSE = 0x626C6F6273_02

UNUSED = """
    NOT EXISTS (SELECT FROM files WHERE sha256 = blobs.sha256)
    AND NOT EXISTS (SELECT FROM audit_blobs WHERE sha256 = blobs.sha256)
    AND NOT EXISTS (SELECT FROM blob_holds WHERE sha256 = blobs.sha256)
"""


async def delete_all_unused(pool: Pool, store: Store, may: Callable[[], Awaitable[bool]]) -> int:
    """`may` is asked before each batch."""
    await pool.execute("DELETE FROM blob_holds WHERE expires_at < now()")
    count = 0
    while await may() and (abandoned := await _claim_abandoned(pool)):
        count += await _erase(pool, store, abandoned)
    after = ""
    while rows := await pool.fetch(
        f"SELECT sha256 FROM blobs WHERE sha256 > $1 AND {UNUSED} ORDER BY sha256 LIMIT $2",
        after,
        BATCH,
    ):
        if not await may():
            break
        count += await delete_if_unused(pool, store, [row["sha256"] for row in rows])
        after = rows[-1]["sha256"]
    return count


async def delete_if_unused(pool: Pool, store: Store, hashes: Sequence[str]) -> int:
    async with pool.acquire() as connection, connection.transaction(isolation="read_committed"):
        await connection.execute("SELECT pg_advisory_xact_lock($1)", TURN)
        if not await connection.fetchval("SELECT pg_try_advisory_xact_lock($1)", PAUSE):
            return 0
        # A transaction that is naming a blob has its row locked, through the foreign key.
        locked = await connection.fetch(
            "SELECT sha256 FROM blobs WHERE sha256 = ANY($1) FOR UPDATE SKIP LOCKED", hashes
        )
        # A statement of its own, so that it sees all that was committed before the locks.
        claimed = await connection.fetch(
            f"""
            WITH gone AS (DELETE FROM blobs WHERE sha256 = ANY($1) AND {UNUSED} RETURNING sha256)
            INSERT INTO blob_erasures SELECT sha256, clock_timestamp() + $2 FROM gone
            ON CONFLICT DO NOTHING RETURNING sha256, busy_until
            """,
            [row["sha256"] for row in locked],
            CLAIM,
        )
    return await _erase(pool, store, claimed) if claimed else 0


async def outwait_erasure(pool: Pool, sha256: str) -> None:
    """Return once nobody is erasing these bytes. The caller's hold keeps new erasures away."""
    while await pool.fetchval("SELECT true FROM blob_erasures WHERE sha256 = $1", sha256):
        await pool.execute(
            "DELETE FROM blob_erasures WHERE sha256 = $1 AND busy_until < now()", sha256
        )
        await asyncio.sleep(0.05)


@asynccontextmanager
async def paused(pool: Pool) -> AsyncIterator[None]:
    # If the connection is lost so is the pause, and the commit then fails to say so.
    async with pool.acquire() as connection, connection.transaction(isolation="read_committed"):
        await connection.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        await connection.execute(f"SELECT pg_advisory_xact_lock_shared({PAUSE})")
        yield


async def _claim_abandoned(pool: Pool) -> list[asyncpg.Record]:
    return await pool.fetch(
        """
        UPDATE blob_erasures SET busy_until = now() + $2 WHERE sha256 = ANY(ARRAY(
            SELECT sha256 FROM blob_erasures WHERE busy_until < now()
            LIMIT $1 FOR UPDATE SKIP LOCKED
        )) RETURNING sha256, busy_until
        """,
        BATCH,
        CLAIM,
    )


async def _erase(pool: Pool, store: Store, claimed: list[asyncpg.Record]) -> int:
    try:
        async with asyncio.timeout(ERASE_SECONDS):
            await store.delete([row["sha256"] for row in claimed])
    except TimeoutError:
        raise store_away() from None
    await pool.executemany(
        "DELETE FROM blob_erasures WHERE sha256 = $1 AND busy_until = $2",
        [tuple(row) for row in claimed],
    )
    return len(claimed)
