"""Brings a database up to date from the numbered SQL files, forward only."""

import asyncio
from pathlib import Path

import asyncpg

from resolver.db.pool import Connection
from resolver.errors import SetupError

_PACKAGED = Path(__file__).parent / "migrations"
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "migrations"
OLDEST_POSTGRES = 15

# Waiting DDL blocks every later reader of its table, so it gives way soon and tries again.
LOCK_TIMEOUT = "2s"
RETRY_PAUSES = (0.5, 1.0, 2.0, 4.0, 8.0)
_ADVISORY_LOCK = int.from_bytes(b"resolver")

_CREATE_LEDGER = """
    CREATE TABLE IF NOT EXISTS schema_migrations (
        version integer PRIMARY KEY,
        name text NOT NULL,
        applied_at timestamptz NOT NULL DEFAULT now()
    )
"""


def latest_version() -> int:
    return max(_files())


async def current_version(connection: Connection) -> int:
    """The highest migration applied, or 0 for an empty database."""
    return max(await _applied(connection), default=0)


async def migrate(connection: Connection, upto: int | None = None) -> list[str]:
    """Apply what is missing, each file in a transaction of its own, and return the names."""
    await _check_server(connection)
    files, applied = _files(), await _applied(connection)
    if unknown := applied - files.keys():
        raise SetupError(
            f"The database is newer than this release: it has migration {max(unknown)}, which "
            "this release lacks. Upgrade resolver-gateway, or restore an earlier backup."
        )
    names = []
    for version in sorted(files.keys() - applied):
        wanted = upto is None or version <= upto
        if wanted and await _apply_patiently(connection, version, files[version]):
            names.append(files[version].stem)
    return names


def _files() -> dict[int, Path]:
    files: dict[int, Path] = {}
    for path in sorted(FOLDER.glob("[0-9][0-9][0-9][0-9]_*.sql")):
        first = files.setdefault(int(path.name[:4]), path)
        if first != path:
            raise SetupError(f"The migrations {first.name} and {path.name} share a number.")
    if not files:
        raise SetupError(f"There are no migrations in {FOLDER}. Reinstall resolver-gateway.")
    return files


async def _check_server(connection: Connection) -> None:
    major = connection.get_server_version().major
    if major < OLDEST_POSTGRES:
        raise SetupError(f"PostgreSQL {OLDEST_POSTGRES} or later is needed, and this is {major}.")
    encoding = await connection.fetchval("SHOW server_encoding")
    if encoding != "UTF8":
        raise SetupError(
            f"The database's encoding is {encoding}, and UTF-8 is needed. "
            "Make one with: createdb --encoding=UTF8 --template=template0 NAME"
        )


async def _applied(connection: Connection) -> set[int]:
    if await connection.fetchval("SELECT to_regclass('schema_migrations') IS NULL"):
        return set()
    return {row[0] for row in await connection.fetch("SELECT version FROM schema_migrations")}


async def _apply_patiently(connection: Connection, version: int, path: Path) -> bool:
    pauses = list(RETRY_PAUSES)
    while True:
        try:
            return await _apply(connection, version, path)
        except (asyncpg.LockNotAvailableError, asyncpg.DeadlockDetectedError) as error:
            if not pauses:
                raise SetupError(
                    f"Migration {path.stem} needs a table that another session keeps locked. "
                    "Let that transaction end, then start again."
                ) from error
            await asyncio.sleep(pauses.pop(0))
        except asyncpg.PostgresError as error:
            raise SetupError(f"Migration {path.stem} failed and was undone: {error}") from error


async def _apply(connection: Connection, version: int, path: Path) -> bool:
    """False if another process got there first."""
    async with connection.transaction(isolation="read_committed"):
        # Nothing here outlives the transaction, so it works through a pooler.
        await connection.execute("SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0")
        await connection.execute(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})")
        await connection.execute(f"SET LOCAL lock_timeout = '{LOCK_TIMEOUT}'; {_CREATE_LEDGER}")
        if version in await _applied(connection):
            return False
        await connection.execute(path.read_text(encoding="utf-8"))
        await connection.execute(
            "INSERT INTO schema_migrations (version, name) VALUES ($1, $2)", version, path.stem
        )
    return True
