"""Putting the gateway together."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import asyncpg

from resolver.db.embedded import embedded_postgres
from resolver.db.migrate import migrate
from resolver.db.pool import Pool, open_pool
from resolver.errors import SetupError
from resolver.files.blobs import Blobs
from resolver.gateway import Gateway
from resolver.identifiers.minting import Minter
from resolver.plugins import load_plugin
from resolver.registration import hooks as registration
from resolver.settings import Settings


@contextmanager
def database(settings: Settings) -> Iterator[str]:
    """The URL of the configured database, or of the embedded one, which runs meanwhile."""
    if settings.database_url:
        yield settings.database_url.get_secret_value()
    else:
        with embedded_postgres(settings.data_dir) as url:
            yield url


@asynccontextmanager
async def open_gateway(settings: Settings, database_url: str) -> AsyncIterator[Gateway]:
    minter = Minter(settings)
    load_plugin("resolver.copy_rules", settings.copy_rule)  # a misspelt name should stop the start
    pool = await connect(database_url)
    try:
        async with pool.acquire() as connection:
            await migrate(connection)
        gateway = Gateway(settings, database_url, pool, Blobs(pool, settings), minter)
        registration.install(gateway)
        yield gateway
    finally:
        await pool.close()


async def connect(database_url: str) -> Pool:
    try:
        return await open_pool(database_url)
    except ValueError:
        # The driver's message may quote the URL, password and all.
        raise SetupError("database_url is no PostgreSQL URL: postgresql://user@host/name") from None
    except (OSError, asyncpg.PostgresError) as error:
        raise SetupError(f"The database cannot be reached: {error}") from None
