"""Look-ups for anonymous readers: batched, and from the replica where that is safe."""

import asyncio
import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from enum import IntEnum
from functools import partial

import asyncpg

from resolver.db.batching import Batcher
from resolver.db.pool import AWAY, Dial, dial, open_connection
from resolver.db.watch import Watch
from resolver.resolution.lookup import Resolved, lookup_sql, resolved_from
from resolver.settings import Settings
from resolver.web.serving.freshness import Freshness

log = logging.getLogger(__name__)

# A replica may cancel a query that is in the way of its replay.
_REPLICA_FAULTS = (*AWAY, asyncpg.PostgresError)
_REPLICA_REST_SECONDS = 5
# How long the primary gets to confirm a row of the replica's against which nothing is known.
_CONFIRM_SECONDS = 1

_Answer = tuple[asyncpg.Record | None, int]


class Depth(IntEnum):
    """How much a look-up loads. Each holds all of the one before."""

    CITATION = 0
    FILES = 1
    HISTORY = 2


class PublicReader:
    def __init__(self, settings: Settings, primary: Watch, freshness: Freshness) -> None:
        self._freshness = freshness
        self._primary = _batchers(settings, primary.url, primary.dial)
        replica = settings.replica_url
        self._replica = _batchers(settings, replica.get_secret_value(), dial) if replica else None
        self._replica_rests_until = 0.0

    async def find(self, keys: Sequence[str], depth: Depth) -> tuple[Resolved | None, int]:
        """What the first public key leads to, and the number of the last change it includes."""
        if self._replica:
            row, includes = await self._from_either(self._replica[depth], keys, depth)
        else:
            includes = self._freshness.heard
            row = await self._primary[depth].first_of(keys)
        return (resolved_from(row, depth is not Depth.CITATION) if row else None), includes

    async def check(self) -> None:
        """Raises unless one of the databases answers."""
        try:
            await self._primary[Depth.CITATION].first_of([])
        except AWAY:
            if not self._replica:
                raise
            await self._replica[Depth.CITATION].first_of([])

    async def close(self) -> None:
        await asyncio.gather(*(each.close() for each in (*self._primary, *(self._replica or ()))))

    async def _from_primary(self, keys: Sequence[str], depth: Depth) -> _Answer:
        heard = self._freshness.heard
        return await self._primary[depth].first_of(keys), heard

    async def _from_either(self, replica: Batcher, keys: Sequence[str], depth: Depth) -> _Answer:
        """The replica's row if it is known to be current, or if the primary cannot do better."""
        freshness = self._freshness
        # Out of touch with the replica, no request should have to find out that it is silent.
        if freshness.replicated < 0 or time.monotonic() < self._replica_rests_until:
            with suppress(*AWAY):
                return await self._from_primary(keys, depth)
        includes = freshness.replicated
        try:
            row = await replica.first_of(keys)
        except _REPLICA_FAULTS as error:
            self._rest_replica(error)
            return await self._from_primary(keys, depth)
        unchanged = self._is_current(row, includes)
        if unchanged and freshness.trusted:
            return row, includes
        # An older answer beats none, but not "unknown", nor one that may since have been hidden.
        if row is None or freshness.replica_lacks(row["item_id"], includes):
            return await self._from_primary(keys, depth)
        with suppress(*AWAY):
            async with asyncio.timeout(_CONFIRM_SECONDS if unchanged else None):
                return await self._from_primary(keys, depth)
        return row, -1

    def _is_current(self, row: asyncpg.Record | None, includes: int) -> bool:
        if row is None:
            return includes == self._freshness.heard
        return self._freshness.is_current(row["item_id"], includes)

    def _rest_replica(self, error: Exception) -> None:
        if time.monotonic() >= self._replica_rests_until:
            log.warning("The replica failed, so the primary is asked: %r", error)
        self._replica_rests_until = time.monotonic() + _REPLICA_REST_SECONDS


def _batchers(settings: Settings, url: str, via: Dial) -> tuple[Batcher, ...]:
    """One for each depth, so that a long history never keeps a citation or a download waiting."""
    connect = partial(open_connection, url, prepared=settings.prepared_statements, via=via)
    return (
        Batcher(connect, lookup_sql(False), 12),
        Batcher(connect, lookup_sql(True, history=False), 8),
        Batcher(connect, lookup_sql(True), 8),
    )
