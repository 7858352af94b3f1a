"""Bringing a backup into an empty store. Nothing here runs a rule, so no registrar hears of it."""

import asyncio
import sys
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import asyncpg

from resolver.backup import catalogue, layout
from resolver.backup.catalogue import quoted
from resolver.backup.checking import backup_faults, open_backup
from resolver.backup.invariants import broken_invariants
from resolver.backup.layout import Contents
from resolver.backup.loading import copy_schema, load_backup
from resolver.backup.together import for_each_file
from resolver.db.migrate import migrate
from resolver.db.pool import Connection, open_connection
from resolver.errors import Conflict, Invalid, Refusal
from resolver.exchange.exporting.destinations import naming_disk_faults
from resolver.files.blobs import Blob, Blobs
from resolver.files.store import CHUNK, Store
from resolver.gateway import Gateway
from resolver.journal import mending

_MOST_NAMED = 20
_WORKSHOP = "resolver_restoring"
# All that is worth keeping hangs on these. Other tables may hold what a migration seeds, what a
# server notes on starting, or the bytes that an interrupted restore left.
_SIGNS_OF_USE = {
    "items": "items",
    "accounts": "users",
    "collections": "collections WHERE slug <> 'default'",
    "an audit trail": "audit",
}


@dataclass(slots=True)
class Restored:
    contents: Contents
    notes: list[str]  # what the operator has to know or do next


async def restore(gateway: Gateway, folder: Path, journal: Store | None = None) -> Restored:
    """`journal` is another store, whose journal counts beside the target's own."""
    with naming_disk_faults(folder):
        contents = open_backup(folder)
        async with _alone(gateway) as connection:
            await _require_empty(connection)
            await _require_sound(folder, contents)
            role = await mending.role_for_restore(gateway, connection)
            async with gateway.blobs.pause_clean_up():
                await _store_files(gateway, folder, contents)
                try:
                    async with _loaded(connection, folder, contents) as placeless:
                        since = await mending.join_restored(
                            gateway, connection, role, journal, contents.journal
                        )
                except asyncpg.PostgresError as error:
                    # Only the message: the detail would quote the row, password hash and all.
                    cause = error.args[0]
                    raise Refusal(
                        f"Nothing was restored, as the database refused: {cause}"
                    ) from None
            await connection.execute("ANALYZE")
            notes = await _notes(connection, contents, placeless)
    return Restored(contents, notes + since + await mending.fill_journal(gateway))


@asynccontextmanager
async def _alone(gateway: Gateway) -> AsyncIterator[Connection]:
    """A connection of its own, since the lock and the search path outlast a transaction."""
    connection = await open_connection(gateway.database_url, prepared=False)
    try:
        if not await connection.fetchval("SELECT pg_try_advisory_lock(hashtext($1))", _WORKSHOP):
            raise Conflict("Another restore into this database is running.")
        await connection.execute(
            "SET statement_timeout = 0; SET idle_session_timeout = 0;"
            f" DROP SCHEMA IF EXISTS {_WORKSHOP} CASCADE"
        )
        yield connection
    finally:
        await connection.close()


async def _require_empty(connection: Connection) -> None:
    used = [
        sign
        for sign, rows in _SIGNS_OF_USE.items()
        if await connection.fetchval(f"SELECT EXISTS (SELECT FROM {rows})")
    ]
    if used:
        raise Conflict(
            f"The store is not empty: it has {', '.join(used)}. Nothing was changed. "
            "Restore into a new data_dir, or a new database.",
            code="not_empty",
        )


async def _require_sound(folder: Path, contents: Contents) -> None:
    faults = []
    async with aclosing(backup_faults(folder, contents)) as found:
        async for fault in found:
            faults.append(fault)
            if len(faults) == _MOST_NAMED:
                faults.append("`resolver verify` with this folder lists any others.")
                break
    if faults:
        raise Invalid("\n".join(["The backup is damaged, so nothing was restored.", *faults]))


async def _store_files(gateway: Gateway, folder: Path, contents: Contents) -> None:
    """Before the rows, so that no name ever leads to bytes that are not there."""
    # What was accepted once comes back, whatever the limit on uploads is today. It needs no
    # custody: the database is about to join this store, and clean-up is paused.
    blobs = Blobs(gateway.pool, gateway.settings.model_copy(update={"max_upload_mb": sys.maxsize}))
    lost = set(contents.lost_files)

    async def store(blob: Blob) -> None:
        if blob.sha256 not in lost:
            async with (
                aclosing(_chunks(folder / layout.file_path(blob.sha256))) as chunks,
                blobs.receive(chunks, expected={"sha256": blob.sha256}),
            ):
                pass

    await for_each_file(layout.stored_files(folder), store)


async def _chunks(path: Path) -> AsyncGenerator[bytes, None]:
    with path.open("rb") as file:
        while chunk := await asyncio.to_thread(file.read, CHUNK):
            yield chunk


@asynccontextmanager
async def _loaded(
    connection: Connection, folder: Path, contents: Contents
) -> AsyncIterator[list[str]]:
    """Yields what had no place, inside the one transaction in which the store itself changes."""
    if contents.migrations == await catalogue.migrations(connection):
        async with _taking_over(connection):
            yield await load_backup(connection, folder, contents)
        return

    # An older backup goes into a schema of its own day, which is then migrated like any store.
    await connection.execute(f"CREATE SCHEMA {_WORKSHOP}; SET search_path = {_WORKSHOP}")
    try:
        await migrate(connection, upto=max(int(name[:4]) for name in contents.migrations))
        async with connection.transaction():
            placeless = await load_backup(connection, folder, contents)
        await migrate(connection)
        tables, counters = await catalogue.tables(connection), await catalogue.counters(connection)
        await connection.execute("RESET search_path")
        async with _taking_over(connection):
            await copy_schema(connection, _WORKSHOP, tables, counters)
            yield placeless
    finally:
        with suppress(asyncpg.InterfaceError):  # with the connection lost, the next run drops it
            await connection.execute(f"DROP SCHEMA {_WORKSHOP} CASCADE")


@asynccontextmanager
async def _taking_over(connection: Connection) -> AsyncIterator[None]:
    """Asks again under a lock, since a server may have taken a deposit meanwhile."""
    async with connection.transaction(isolation="read_committed"):
        names = [quoted(table.name) for table in await catalogue.tables(connection)]
        await connection.execute(f"LOCK {', '.join(names)}")
        await _require_empty(connection)
        yield


async def _notes(connection: Connection, contents: Contents, placeless: list[str]) -> list[str]:
    notes = [f"{name} was not restored: no migration makes it." for name in placeless]
    notes += [f"The stored file {sha256} is not in the backup." for sha256 in contents.lost_files]
    async with connection.transaction():
        notes += [f"As in the backup: {fault}" async for fault in broken_invariants(connection)]
    if unsent := await connection.fetchval(
        "SELECT count(*) FROM registrations WHERE status IN ('waiting', 'pending')"
    ):
        notes.append(
            f"Names that were on their way to a registrar: {unsent:,}. "
            "`resolver registrar retry` sends them."
        )
    return notes
