"""Writing many rows in one statement."""

from collections.abc import Sequence
from typing import Any

from resolver.db.pool import Connection

Rows = Sequence[Sequence[Any]]


async def copy(connection: Connection, table: str, columns: str, rows: Rows) -> None:
    if rows:
        await connection.copy_records_to_table(table, records=rows, columns=columns.split())


async def by_columns(connection: Connection, statement: str, rows: Rows) -> None:
    """Run a statement that takes one array for each column of the rows."""
    if rows:
        await connection.execute(statement, *map(list, zip(*rows, strict=True)))
