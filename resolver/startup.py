"""Putting the gateway together."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from functools import partial

import asyncpg

from resolver.db.embedded import embedded_postgres
from resolver.db.migrate import current_version, latest_version, migrate
from resolver.db.pool import AWAY, OwnConnection, Pool, open_connection, open_pool
from resolver.db.watch import Watch
from resolver.errors import SetupError, StorageFull, Unavailable
from resolver.files.blobs import Blobs
from resolver.files.custody import Custody, Intent
from resolver.files.opening import address_of, open_store
from resolver.gateway import Gateway
from resolver.identifiers.minting import Minter
from resolver.journal import keeping
from resolver.journal.joining import LostDatabase, signs_of
from resolver.plugins import load_plugin
from resolver.registration import hooks as registration
from resolver.settings import Settings
from resolver.versions.imprint import keep_first_site_name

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
    settings: Settings,
    database_url: str,
    *,
    serving: bool = False,
    supervised: bool = False,
    intent: Intent = Intent.WRITE,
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
        direct = settings.listen_url.get_secret_value() if settings.listen_url else database_url
        custody = Custody(pool, settings, Intent.SERVE if serving else intent)
        blobs = Blobs(pool, settings, custody)
        gateway = Gateway(settings, direct, pool, custody, blobs, minter, watch)
        registration.install(gateway)
        minter.guard = partial(keeping.require_compared, custody)
        await _compare_with_journal(gateway)
        stack.push_async_callback(_finish_journal, gateway)
        yield gateway


async def _compare_with_journal(gateway: Gateway) -> None:
    """With the primary or the store away, names can still be resolved."""
    try:
        async with gateway.pool.acquire() as connection:
            await keeping.compare(gateway, connection)
    except (*AWAY, Unavailable, StorageFull) as error:
        log.warning("The journal will be compared with the database once both answer: %s", error)


async def _finish_journal(gateway: Gateway) -> None:
    if gateway.custody.compared is None:
        return
    flushing = asyncio.create_task(keeping.flush(gateway))
    done, _ = await asyncio.wait([flushing], timeout=5)
    if not done:
        # Cancelling a query would itself wait for a silent database.
        gateway.pool.terminate()
        flushing.cancel()
    if fault := flushing.exception() if done else TimeoutError():
        log.warning("The newest names wait in the database for the journal: %r", fault)


def require_no_lost_database(settings: Settings) -> None:
    """Asked before an embedded one is made, which would be in the way of the right one."""
    if settings.database_url or has_embedded_data(settings):
        return
    with suppress(Unavailable):
        if not asyncio.run(signs_of(open_store(settings))).unused:
            raise LostDatabase(address_of(settings))


def has_embedded_data(settings: Settings) -> bool:
    # An unreadable folder counts, so that joining it can say what is wrong.
    try:
        (settings.data_dir / "postgres" / "data").stat()
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return True


def require_existing_store(settings: Settings) -> None:
    """For what only reads. Cron starts elsewhere, and would else be shown a new, empty store."""

    async def is_migrated(url: str) -> bool:
        connection = await _reach(settings, url)
        try:
            return await current_version(connection) > 0
        finally:
            await connection.close()

    if settings.database_url:
        if not asyncio.run(is_migrated(settings.database_url.get_secret_value())):
            raise SetupError("There is no store in that database. Check database_url.")
    elif not has_embedded_data(settings):
        require_no_lost_database(settings)
        raise SetupError(
            f"There is no store in {settings.data_dir.absolute()}. Run this where resolver.toml "
            "is, or name that file in RESOLVER_CONFIG, or the folder in RESOLVER_DATA_DIR."
        )


async def connect(settings: Settings, database_url: str) -> Pool:
    """A pool on a database that is left as it is, with no migration."""
    await (await _reach(settings, database_url)).close()
    return await open_pool(database_url, prepared=settings.prepared_statements)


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
        # Not for a command, which may run without the server's settings.
        if serving:
            await keep_first_site_name(connection, settings.site_name)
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
