"""Look-ups for anonymous readers: batched, and from the replica where that is safe."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import asyncpg

from resolver.db.batching import Batcher
from resolver.db.pool import AWAY, open_connection
from resolver.resolution.freshness import Freshness
from resolver.resolution.lookup import Resolved, lookup_sql, resolved_from
from resolver.settings import Settings

# A replica may cancel a query that is in the way of its replay.
_REPLICA_FAULTS = (*AWAY, asyncpg.PostgresError)
_REPLICA_REST_SECONDS = 5


class PublicReader:
    def __init__(self, settings: Settings, database_url: str, freshness: Freshness) -> None:
        self._freshness = freshness
        self._primary = _batchers(settings, database_url)
        replica = settings.replica_url
        self._replica = _batchers(settings, replica.get_secret_value()) if replica else None
        self._replica_rests_until = 0.0

    async def find(self, keys: Sequence[str], detailed: bool) -> tuple[Resolved | None, int]:
        """What the first public key leads to, and the number of the last change it includes."""
        if self._replica:
            row, includes = await self._from_either(self._replica[detailed], keys, detailed)
        else:
            includes = self._freshness.heard
            row = await self._primary[detailed].first_of(keys)
        return (resolved_from(row, detailed) if row else None), includes

    async def check(self) -> None:
        """Raises unless one of the databases answers."""
        if self._replica:
            with suppress(*_REPLICA_FAULTS):
                await self._replica[False].first_of([])
                return
        await self._primary[False].first_of([])

    async def close(self) -> None:
        await asyncio.gather(*(each.close() for each in (*self._primary, *(self._replica or ()))))

    async def _from_either(
        self, replica: Batcher, keys: Sequence[str], detailed: bool
    ) -> tuple[asyncpg.Record | None, int]:
        """The replica's row, unless it is known to be behind and the primary can do better."""
        freshness, row, answered = self._freshness, None, False
        includes = freshness.replicated
        if time.monotonic() >= self._replica_rests_until or not freshness.listening:
            try:
                row, answered = await replica.first_of(keys), True
            except _REPLICA_FAULTS:
                self._replica_rests_until = time.monotonic() + _REPLICA_REST_SECONDS
        if answered and self._is_current(row, includes):
            return row, includes
        try:
            if answered and freshness.primary_silent:
                raise TimeoutError("the primary is silent")
            heard = freshness.heard
            return await self._primary[detailed].first_of(keys), heard
        except AWAY:
            # An older answer beats none. But a replica that is behind cannot say "unknown".
            if row is None:
                raise
            return row, -1

    def _is_current(self, row: asyncpg.Record | None, includes: int) -> bool:
        if row is None:
            return includes == self._freshness.heard
        return self._freshness.is_current(row["item_id"], includes)


def _batchers(settings: Settings, url: str) -> tuple[Batcher, Batcher]:
    """Brief and detailed apart, so that a long history never keeps a citation waiting."""
    connect = partial(open_connection, url, prepared=settings.prepared_statements)
    return Batcher(connect, lookup_sql(False), 32), Batcher(connect, lookup_sql(True), 8)
