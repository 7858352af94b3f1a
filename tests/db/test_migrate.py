import asyncio
from contextlib import AsyncExitStack

import asyncpg
import pytest

from resolver.db import migrate as migrations
from resolver.db.migrate import current_version, latest_version, migrate
from resolver.errors import SetupError


@pytest.fixture
async def connect(empty_database_url):
    async with AsyncExitStack() as stack:

        async def open_one():
            connection = await asyncpg.connect(empty_database_url)
            stack.push_async_callback(connection.close)
            return connection

        yield open_one


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(migrations, "FOLDER", tmp_path)
    (tmp_path / "0001_first.sql").write_text("CREATE TABLE first ()")
    (tmp_path / "0003_third.sql").write_text("CREATE TABLE third ()")
    return tmp_path


async def test_simultaneous_starts_apply_each_real_migration_once(connect):
    connections = [await connect() for _ in range(5)]
    assert await current_version(connections[0]) == 0
    applied = await asyncio.gather(*map(migrate, connections))
    names = sorted(name for names in applied for name in names)
    assert names == sorted(path.stem for path in migrations.FOLDER.glob("*.sql"))
    assert await current_version(connections[0]) == latest_version()


async def test_upto_stops_early(connect, folder):
    connection = await connect()
    assert await migrate(connection, upto=2) == ["0001_first"]
    assert await migrate(connection) == ["0003_third"]


async def test_a_lower_number_that_comes_later_is_applied(connect, folder):
    connection = await connect()
    await migrate(connection)
    (folder / "0002_second.sql").write_text("CREATE TABLE second ()")
    assert await migrate(connection) == ["0002_second"]


async def test_nothing_is_locked_or_written_when_nothing_is_pending(connect, folder):
    connection, other = await connect(), await connect()
    await migrate(connection)
    await other.execute("SELECT pg_advisory_lock($1)", migrations._ADVISORY_LOCK)
    await connection.execute("SET default_transaction_read_only = on")
    assert await asyncio.wait_for(migrate(connection), 20) == []


async def test_a_failed_migration_is_named_and_leaves_nothing(connect, folder):
    (folder / "0002_broken.sql").write_text("CREATE TABLE half (); SELECT 1 / 0")
    connection = await connect()
    with pytest.raises(SetupError, match=r"0002_broken.*division by zero"):
        await migrate(connection)
    assert await connection.fetchval("SELECT to_regclass('half')") is None
    assert await current_version(connection) == 1


async def test_a_migration_gives_way_to_a_long_transaction(connect, folder, monkeypatch):
    monkeypatch.setattr(migrations, "LOCK_TIMEOUT", "20ms")
    monkeypatch.setattr(migrations, "RETRY_PAUSES", [0.01])
    connection, reader = await connect(), await connect()
    await migrate(connection)
    (folder / "0004_widen.sql").write_text("ALTER TABLE first ADD note text")
    async with reader.transaction():
        await reader.execute("TABLE first")
        with pytest.raises(SetupError, match="keeps locked"):
            await migrate(connection)
    assert await migrate(connection) == ["0004_widen"]
    assert await connection.fetchval("SHOW lock_timeout") == "0"


async def test_a_newer_database_is_refused(connect, folder):
    connection = await connect()
    await migrate(connection)
    (folder / "0003_third.sql").unlink()
    with pytest.raises(SetupError, match="newer than this release"):
        await migrate(connection)


async def test_an_older_postgres_is_refused(connect, monkeypatch):
    monkeypatch.setattr(migrations, "OLDEST_POSTGRES", 19)
    with pytest.raises(SetupError, match="PostgreSQL 19 or later is needed, and this is 18"):
        await migrate(await connect())


async def test_another_encoding_is_refused(connect, postgres):
    admin = await connect()
    await admin.execute(
        "CREATE DATABASE latin ENCODING 'LATIN1' LOCALE 'C' LOCALE_PROVIDER libc TEMPLATE template0"
    )
    connection = await asyncpg.connect(postgres.url("latin"))
    try:
        with pytest.raises(SetupError, match="LATIN1"):
            await migrate(connection)
    finally:
        await connection.close()
        await admin.execute("DROP DATABASE latin WITH (FORCE)")


def test_two_files_with_one_number_are_refused(folder):
    (folder / "0001_again.sql").touch()
    with pytest.raises(SetupError, match="share a number"):
        latest_version()
