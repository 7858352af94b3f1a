"""Filling a schema's tables, with no more rights than their owner has."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from pathlib import Path

from resolver.backup import catalogue, layout
from resolver.backup.catalogue import Table, quoted
from resolver.backup.layout import Contents
from resolver.db.pool import Connection

_BYTES_AT_ONCE = 1 << 21


@asynccontextmanager
async def unguarded(connection: Connection) -> AsyncIterator[None]:
    """Inside a transaction: let rows arrive in any order, and check their references afterwards.

    The triggers would take old rows for new acts: they would refuse the files of a published
    version, and ask for an audit entry of this very moment.
    """
    keys = await catalogue.foreign_keys(connection)
    triggers = await catalogue.triggers(connection, enabled=True)

    async def alter(changes: list[tuple[str, str]]) -> None:
        await connection.execute("; ".join(f"ALTER TABLE {quoted(t)} {how}" for t, how in changes))

    await alter(
        [(key.table, f"DROP CONSTRAINT {quoted(key.name)}") for key in keys]
        + [(table, f"DISABLE TRIGGER {quoted(name)}") for table, name in triggers]
    )
    yield
    await connection.execute("SET CONSTRAINTS ALL IMMEDIATE")
    await alter(
        [(key.table, f"ADD CONSTRAINT {quoted(key.name)} {key.definition}") for key in keys]
        + [(table, f"ENABLE TRIGGER {quoted(name)}") for table, name in triggers]
    )


async def load_backup(connection: Connection, folder: Path, contents: Contents) -> list[str]:
    """Returns the tables and columns that have no place here, as someone added them by hand."""
    tables = {table.name: table for table in await catalogue.tables(connection)}
    placeless = []
    async with unguarded(connection):
        await _clear(
            connection, [n for n in tables if n in contents.tables or n in catalogue.TRANSIENT]
        )
        for name, entry in contents.tables.items():
            if name not in tables or name == catalogue.LEDGER:
                placeless.append(name)
                continue
            table = tables[name]
            placeless += [
                f"{name}.{column}" for column in entry.columns if column not in table.types
            ]
            columns = [column for column in entry.columns if column in table.types]
            await _load_table(connection, table, columns, folder / layout.table_path(name))
    await _set_counters(connection, contents.counters)
    return placeless


async def copy_schema(
    connection: Connection, schema: str, tables: list[Table], counters: Mapping[str, int]
) -> None:
    """Replace the rows here by those of another schema that has had the same migrations."""
    async with unguarded(connection):
        await _clear(connection, [t.name for t in tables if t.name != catalogue.LEDGER])
        for table in tables:
            if table.is_kept:
                # By way of text, as each schema has enumerations of its own.
                values = ", ".join(f"{quoted(c)}::text::{kind}" for c, kind in table.types.items())
                source = f"{quoted(schema)}.{quoted(table.name)}"
                await connection.execute(
                    f"{_insert(table, list(table.types))} SELECT {values} FROM {source}"
                )
    await _set_counters(connection, counters)


async def _clear(connection: Connection, tables: list[str]) -> None:
    """Of the rows that migrations seed, such as the default collection, the backup has its own."""
    await connection.execute("; ".join(f"DELETE FROM {quoted(table)}" for table in tables))


async def _load_table(connection: Connection, table: Table, columns: list[str], path: Path) -> None:
    shape = ", ".join(
        f"{quoted(c)} {'text' if table.travels_as_text(c) else table.types[c]}" for c in columns
    )
    values = ", ".join(f"{quoted(c)}::{table.types[c]}" for c in columns)
    statement = (
        f"{_insert(table, columns)} SELECT {values}"
        f" FROM json_to_recordset(convert_from($1, 'UTF8')::json) AS given({shape})"
    )
    with path.open("rb") as file:
        while lines := file.readlines(_BYTES_AT_ONCE):
            await connection.execute(statement, b"[" + b",".join(lines) + b"]")


def _insert(table: Table, columns: list[str]) -> str:
    names = ", ".join(map(quoted, columns))
    return f"INSERT INTO {quoted(table.name)} ({names}) OVERRIDING SYSTEM VALUE"


async def _set_counters(connection: Connection, counters: Mapping[str, int]) -> None:
    """Unlike `setval`, this is undone with the transaction."""
    for name in counters.keys() & await catalogue.counters(connection):
        await connection.execute(f"ALTER SEQUENCE {quoted(name)} RESTART WITH {counters[name]:d}")
