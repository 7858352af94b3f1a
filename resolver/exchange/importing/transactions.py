"""The transactions of one run. A dry run does all the work in one, and rolls that back."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager

from resolver.db.bulk import by_columns
from resolver.db.pool import Connection, Pool
from resolver.exchange.entry import Opener
from resolver.exchange.importing.arriving.arrivals import BLOCK
from resolver.files.blobs import Blob
from resolver.gateway import Gateway, Transaction
from resolver.model.actor import OPERATOR

# Imports take turns, batch by batch. Every statement here looks rows up by key, but a plan made
# while a table was small would scan it for ever after, and the whole would grow as a square.
_BEGIN = """
    SELECT pg_advisory_xact_lock(hashtext('resolver import'));
    SET LOCAL resolver.regrouping = on;
    SET LOCAL enable_seqscan = off;
    SET LOCAL enable_mergejoin = off;
    SET LOCAL enable_hashjoin = off;
    SET LOCAL jit = off;
    SET LOCAL plan_cache_mode = force_generic_plan;
    SET CONSTRAINTS ALL DEFERRED"""
_GROWING = "items, versions, names, files, audit, import_records, import_keys"


class Session:
    def __init__(self, gateway: Gateway, rehearsal: Connection | None) -> None:
        self.gateway = gateway
        self._rehearsal = rehearsal

    @property
    def database(self) -> Pool | Connection:
        return self._rehearsal or self.gateway.pool

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Transaction]:
        gateway, connection = self.gateway, self._rehearsal
        if connection is None:
            async with gateway.transaction(OPERATOR) as tx:
                await tx.connection.execute(_BEGIN)
                yield tx
            return
        async with connection.transaction():
            await connection.execute(_BEGIN)
            yield Transaction(gateway, gateway.settings, connection, OPERATOR)
            await connection.execute("SET CONSTRAINTS ALL IMMEDIATE")

    async def hold(self, payload: Sequence[tuple[Blob, Opener]], stack: AsyncExitStack) -> None:
        """Store the bytes that are not there yet. They are safe until the stack closes."""
        rows = await self.database.fetch(
            "SELECT sha256 FROM unnest($1::text[]) AS given(sha256)"
            ' WHERE EXISTS (SELECT FROM files WHERE sha256 = given.sha256 COLLATE "C")',
            [blob.sha256 for blob, _ in payload],
        )
        stored = {row["sha256"] for row in rows}
        missing = {blob: opener for blob, opener in payload if blob.sha256 not in stored}
        if self._rehearsal:
            await by_columns(
                self._rehearsal,
                "INSERT INTO blobs SELECT * FROM unnest($1::text[], $2::bigint[], $3::text[])"
                " ON CONFLICT DO NOTHING",
                [(blob.sha256, blob.size, blob.md5) for blob in missing],
            )
            return
        for blob, opener in missing.items():
            receiving = self.gateway.blobs.receive(
                _blocks(opener), expected={"sha256": blob.sha256}
            )
            await stack.enter_async_context(receiving)

    async def analyze(self) -> None:
        """Keep the server's plans in step with the tables, sooner than autovacuum would."""
        if self._rehearsal is None:
            await self.gateway.pool.execute(f"ANALYZE (SKIP_LOCKED) {_GROWING}")


@asynccontextmanager
async def open_session(gateway: Gateway, *, dry_run: bool) -> AsyncIterator[Session]:
    if not dry_run:
        yield Session(gateway, None)
        return
    async with gateway.pool.acquire() as connection:
        everything = connection.transaction()
        await everything.start()
        try:
            yield Session(gateway, connection)
        finally:
            await everything.rollback()


async def _blocks(opener: Opener) -> AsyncIterator[bytes]:
    with opener() as stream:
        while block := await asyncio.to_thread(stream.read, BLOCK):
            yield block
