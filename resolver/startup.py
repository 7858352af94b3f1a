"""Putting the gateway together."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress

import asyncpg

from resolver.db.embedded import embedded_postgres
from resolver.db.migrate import current_version, latest_version, migrate
from resolver.db.pool import AWAY, OwnConnection, Pool, open_connection, open_pool
from resolver.db.watch import Watch
from resolver.errors import SetupError
from resolver.files.blobs import Blobs
from resolver.gateway import Gateway
from resolver.identifiers.minting import Minter
from resolver.plugins import load_plugin
from resolver.registration import hooks as registration
from resolver.resolution.freshness import Freshness
from resolver.resolution.public import PublicReader
from resolver.settings import Settings

log = logging.getLogger(__name__)


@contextmanager
def database(settings: Settings) -> Iterator[str]:
    """The URL of the configured database, or of the embedded one, which runs meanwhile."""
    if settings.database_url:
        yield settings.database_url.get_secret_value()
    else:
        with embedded_postgres(settings.data_dir) as url:
            yield url


@asynccontextmanager
async def open_gateway(
    settings: Settings, database_url: str, *, serving: bool = False, supervised: bool = False
) -> AsyncIterator[Gateway]:
    """`serving` lets a server that has a replica start while the primary is down.

    A `supervised` worker starts without either, since it may replace one that died in an outage.
    """
    minter = Minter(settings)
    load_plugin("resolver.copy_rules", settings.copy_rule)  # a misspelt name should stop the start
    try:
        await _prepare_database(settings, database_url, serving)
    except _Unreachable:
        if not supervised:
            raise
    await _check_other_urls(settings, serving)
    async with AsyncExitStack() as stack:
        prepared, watch = settings.prepared_statements, Watch(database_url)
        pool = await open_pool(database_url, settings.pool_size, prepared=prepared, via=watch.dial)
        stack.push_async_callback(_close, pool)
        freshness = Freshness()
        reader = PublicReader(settings, watch, freshness)
        stack.push_async_callback(reader.close)
        direct = settings.listen_url.get_secret_value() if settings.listen_url else database_url
        blobs = Blobs(pool, settings)
        gateway = Gateway(settings, direct, pool, blobs, minter, freshness, reader, watch)
        stack.callback(gateway.stylist.close)
        # Other processes hear of a change from PostgreSQL; this one must not wait for that.
        gateway.hooks.after_commit.append(freshness.note)
        registration.install(gateway)
        yield gateway


async def connect(settings: Settings, database_url: str) -> Pool:
    """A pool on a database that is left as it is, with no migration."""
    await (await _reach(settings, database_url)).close()
    return await open_pool(database_url)


async def _reach(settings: Settings, url: str, setting: str = "database_url") -> OwnConnection:
    try:
        return await open_connection(url, prepared=settings.prepared_statements)
    except ValueError:
        # The driver's message may quote the URL, password and all.
        raise SetupError(f"{setting} is no PostgreSQL URL: postgresql://user@host/name") from None
    except (*AWAY, asyncpg.PostgresError) as error:
        raise _Unreachable(f"The database cannot be reached: {str(error) or 'no answer'}") from None


class _Unreachable(SetupError):
    pass


async def _prepare_database(settings: Settings, url: str, serving: bool) -> None:
    try:
        connection = await _reach(settings, url)
    except _Unreachable as error:
        if not (serving and settings.replica_url):
            raise
        await _require_current_replica(settings, settings.replica_url.get_secret_value())
        log.warning("Serving from the replica alone. %s", error)
        return
    try:
        await migrate(connection)
    finally:
        await connection.close()


async def _check_other_urls(settings: Settings, serving: bool) -> None:
    """A malformed one stops the start. One that is only down is tried again later."""
    urls = {"listen_url": settings.listen_url, "replica_url": serving and settings.replica_url}
    for setting, url in urls.items():
        if url:
            try:
                (await _reach(settings, url.get_secret_value(), setting)).terminate()
            except _Unreachable as error:
                log.warning("%s: %s", setting, error)


async def _require_current_replica(settings: Settings, url: str) -> None:
    replica = await _reach(settings, url, "replica_url")
    try:
        if await current_version(replica) != latest_version():
            raise SetupError("The primary is down, and the replica is at another migration.")
    finally:
        await replica.close()


async def _close(pool: Pool) -> None:
    """A silent database must not keep the process from ending."""
    with suppress(*AWAY):
        await asyncio.wait_for(pool.close(), 5)
