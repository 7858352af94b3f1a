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

import asyncpg

from resolver.db.pool import OwnConnection, open_connection
from resolver.gateway import Gateway
from resolver.resolution.freshness import EVERYTHING, Freshness

log = logging.getLogger(__name__)

CHANNEL = "resolver_changes"
STALE_SECONDS = 0.24
_BEAT_SECONDS = 0.06
_SILENT_SECONDS = 3
_RETRY_SECONDS = 0.25
_FAULTS = (OSError, asyncpg.PostgresError, asyncpg.InterfaceError, asyncpg.InternalClientError)


class _Deaf(Exception):
    """The connection answers queries but gets no notices, as behind a transaction pooler."""


async def listen(gateway: Gateway) -> None:
    """Runs until cancelled, reconnecting as needed."""
    freshness, warned = gateway.freshness, False
    while True:
        pause = _RETRY_SECONDS
        try:
            await _follow(gateway)
        except (*_FAULTS, _Deaf) as error:
            freshness.primary_silent = isinstance(error, TimeoutError)
            pause = 30 if isinstance(error, _Deaf) else pause
            if freshness.listening or not warned:
                log.warning("The cache is off until changes can be heard: %r", error)
            warned = True
        finally:
            freshness.listening, freshness.trusted_until = False, 0
        await asyncio.sleep(pause)


async def _follow(gateway: Gateway) -> None:
    settings, freshness = gateway.settings, gateway.freshness
    url = settings.listen_url.get_secret_value() if settings.listen_url else gateway.database_url
    connection = await open_connection(url, prepared=settings.prepared_statements)
    replica = None
    try:
        async with asyncio.timeout(_SILENT_SECONDS):
            await connection.add_listener(CHANNEL, lambda *notice: _note(freshness, notice[-1]))
            freshness.primary_silent = False
        await _prove_hearing(gateway, connection)
        freshness.note([EVERYTHING])
        freshness.listening = True
        position = _Position()
        if settings.replica_url:
            replica = asyncio.create_task(_follow_replica(gateway, position))
        while True:
            await _beat(connection, freshness, position)
            await asyncio.sleep(_BEAT_SECONDS)
    finally:
        connection.terminate()
        if replica:
            replica.cancel()


class _Position:
    """A place in the primary's log, and the number of the last change that lies before it."""

    lsn: int = 0
    heard: int = -1


async def _beat(connection: OwnConnection, freshness: Freshness, position: _Position) -> None:
    sent, heard = time.monotonic(), freshness.heard
    # The query fails on a standby, which gets no notices.
    lsn = await connection.fetchval("SELECT pg_current_wal_lsn()", timeout=_SILENT_SECONDS)
    # The driver hands notices over through the event loop.
    await asyncio.sleep(0)
    freshness.trusted_until = sent + STALE_SECONDS
    position.lsn, position.heard = lsn, heard


async def _prove_hearing(gateway: Gateway, connection: OwnConnection) -> None:
    channel, arrived = f"resolver_probe_{secrets.token_hex(8)}", asyncio.Event()

    def on_probe(*notice: object) -> None:
        arrived.set()

    try:
        async with asyncio.timeout(_SILENT_SECONDS):
            await connection.add_listener(channel, on_probe)
            prepared = gateway.settings.prepared_statements
            sender = await open_connection(gateway.database_url, prepared=prepared)
            try:
                await sender.execute(f"NOTIFY {channel}")
            finally:
                sender.terminate()
            await arrived.wait()
    except TimeoutError:
        raise _Deaf("no notices arrive; behind a pooler, set listen_url") from None


def _note(freshness: Freshness, payload: object) -> None:
    item = EVERYTHING
    with suppress(ValueError):
        item = UUID(str(payload))
    freshness.note([item])


async def _follow_replica(gateway: Gateway, position: _Position) -> None:
    assert gateway.settings.replica_url
    url, prepared = gateway.settings.replica_url, gateway.settings.prepared_statements
    while True:
        with suppress(*_FAULTS):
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
        lsn, heard = position.lsn, position.heard
        while await replica.fetchval(query, timeout=_SILENT_SECONDS) < lsn:
            await asyncio.sleep(_BEAT_SECONDS)
        freshness.replicated = heard
        await asyncio.sleep(_BEAT_SECONDS)
