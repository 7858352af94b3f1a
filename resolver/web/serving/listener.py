"""Hearing of other processes' changes, and proving that none was missed.

PostgreSQL delivers the notices of all that was committed before a query began ahead of that
query's reply. So each answered heartbeat vouches for the time up to which it was sent.
"""

import asyncio
import logging
import secrets
import time
from contextlib import suppress
from uuid import UUID

from resolver.db.pool import ANY_FAULT, OwnConnection, dial, open_connection
from resolver.db.watch import SILENT_SECONDS, Silent, answered
from resolver.model.items import EVERYTHING
from resolver.web.gateway import WebGateway
from resolver.web.serving.freshness import Freshness

log = logging.getLogger(__name__)

CHANNEL = "resolver_changes"
STALE_SECONDS = 0.24
_BEAT_SECONDS = 0.06
_RETRY_SECONDS = 0.25
_DEAF_SECONDS = 30


class _Deaf(Exception):
    """The connection answers queries but gets no notices, as behind a transaction pooler."""


class _Position:
    """A place in the primary's log, which lies after the changes up to `Freshness.placed`."""

    lsn: int = 0


async def listen(gateway: WebGateway) -> None:
    """Runs until cancelled, reconnecting as needed."""
    position = _Position()
    async with asyncio.TaskGroup() as group:
        group.create_task(_keep_following(gateway, position))
        if gateway.settings.replica_url:
            group.create_task(_follow_replica(gateway, position))


async def _keep_following(gateway: WebGateway, position: _Position) -> None:
    freshness, warned = gateway.freshness, False
    while True:
        pause = _RETRY_SECONDS
        try:
            await _follow(gateway, position)
        except (*ANY_FAULT, _Deaf) as error:
            pause = _DEAF_SECONDS if isinstance(error, _Deaf) else pause
            if freshness.listening or not warned:
                log.warning("The cache is off until changes can be heard: %r", error)
            warned = True
        finally:
            freshness.listening, freshness.trusted_until = False, 0
        await asyncio.sleep(pause)


async def _follow(gateway: WebGateway, position: _Position) -> None:
    freshness = gateway.freshness
    prepared = gateway.settings.prepared_statements
    connection = await open_connection(gateway.database_url, prepared=prepared)
    try:
        await answered(connection.add_listener(CHANNEL, lambda *said: _note(freshness, said[-1])))
        await _prove_hearing(gateway, connection)
        freshness.note([EVERYTHING])
        freshness.listening = True
        while True:
            await _beat(connection, freshness, position)
            await asyncio.sleep(_BEAT_SECONDS)
    finally:
        connection.terminate()


async def _beat(connection: OwnConnection, freshness: Freshness, position: _Position) -> None:
    sent, heard = time.monotonic(), freshness.heard
    # The query fails on a standby, which gets no notices.
    lsn = await connection.fetchval("SELECT pg_current_wal_lsn()", timeout=SILENT_SECONDS)
    # The driver hands notices over through the event loop.
    await asyncio.sleep(0)
    freshness.trusted_until = sent + STALE_SECONDS
    position.lsn, freshness.placed = lsn, heard


async def _prove_hearing(gateway: WebGateway, connection: OwnConnection) -> None:
    """The probe takes the way that changes take, so a `listen_url` that leads elsewhere fails."""
    channel, arrived = f"resolver_probe_{secrets.token_hex(8)}", asyncio.Event()
    await answered(connection.add_listener(channel, lambda *notice: arrived.set()))
    sender = await answered(dial(gateway.watch.url, statement_cache_size=0))
    try:
        await answered(sender.execute(f"NOTIFY {channel}"))
    finally:
        sender.terminate()
    try:
        await answered(arrived.wait())
    except Silent:
        raise _Deaf("no notices arrive; behind a pooler, set listen_url") from None


def _note(freshness: Freshness, payload: object) -> None:
    item = EVERYTHING
    with suppress(ValueError):
        item = UUID(str(payload))
    freshness.note([item])


async def _follow_replica(gateway: WebGateway, position: _Position) -> None:
    assert gateway.settings.replica_url
    url, prepared = gateway.settings.replica_url, gateway.settings.prepared_statements
    while True:
        with suppress(*ANY_FAULT):
            connection = await open_connection(url.get_secret_value(), prepared=prepared)
            try:
                await _track_replay(connection, gateway.freshness, position)
            finally:
                connection.terminate()
        # It may come back from an earlier point in its log.
        gateway.freshness.replicated = -1
        await asyncio.sleep(_RETRY_SECONDS)


async def _track_replay(replica: OwnConnection, freshness: Freshness, position: _Position) -> None:
    """A goal is kept until it is reached, so that a replica that always lags still advances."""
    query = "SELECT coalesce(pg_last_wal_replay_lsn(), pg_current_wal_lsn())"
    while True:
        lsn, placed = position.lsn, freshness.placed
        # After a failover the log may have become shorter. What was heard before is void then.
        while await replica.fetchval(query, timeout=SILENT_SECONDS) < min(lsn, position.lsn):
            await asyncio.sleep(_BEAT_SECONDS)
        freshness.replicated = placed
        await asyncio.sleep(_BEAT_SECONDS)
