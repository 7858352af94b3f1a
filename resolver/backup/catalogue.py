"""What a database holds, as PostgreSQL itself lists it, so that a new table is never forgotten."""

from dataclasses import dataclass

from resolver.db.pool import Connection

# Worthless or harmful a day later. Every table that is not named here is backed up.
TRANSIENT = frozenset(
    {
        "blob_erasures",
        "blob_holds",
        "journal_queue",
        "pgqueuer",
        "pgqueuer_log",
        "pgqueuer_schedules",
        "pgqueuer_statistics",
        "sessions",
        "sign_in_counts",
        "store",
    }
)
LEDGER = "schema_migrations"

_OURS = """c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
    AND NOT EXISTS (SELECT FROM pg_depend
        WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')"""


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    types: dict[str, str]  # by column, less the generated ones

    @property
    def is_kept(self) -> bool:
        return self.name != LEDGER and self.name not in TRANSIENT

    def travels_as_text(self, column: str) -> bool:
        """As text, JSON keeps its key order and its digits, and its null is not SQL's."""
        return self.types[column] in ("json", "jsonb")


@dataclass(frozen=True, slots=True)
class ForeignKey:
    name: str
    definition: str
    table: str
    columns: list[str]
    target: str
    target_columns: list[str]

    @property
    def join(self) -> str:
        """The condition between a row `child` and its `parent`."""
        pairs = zip(self.columns, self.target_columns, strict=True)
        return " AND ".join(f"child.{quoted(own)} = parent.{quoted(its)}" for own, its in pairs)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


async def tables(connection: Connection) -> list[Table]:
    rows = await connection.fetch(
        f"""
        SELECT c.relname, array_agg(a.attname::text ORDER BY a.attnum),
            array_agg(format_type(a.atttypid, a.atttypmod) ORDER BY a.attnum)
        FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
        WHERE {_OURS} AND c.relkind IN ('r', 'p') AND NOT c.relispartition
            AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated = ''
        GROUP BY c.relname ORDER BY c.relname
        """
    )
    return [Table(name, dict(zip(columns, types, strict=True))) for name, columns, types in rows]


async def foreign_keys(connection: Connection) -> list[ForeignKey]:
    def names(table: str, numbers: str) -> str:
        return f"""ARRAY(SELECT attname::text FROM pg_attribute
            WHERE attrelid = {table} AND attnum = ANY({numbers})
            ORDER BY array_position({numbers}, attnum))"""

    rows = await connection.fetch(
        f"""
        SELECT k.conname, pg_get_constraintdef(k.oid), c.relname, {names("k.conrelid", "k.conkey")},
            (SELECT relname FROM pg_class WHERE oid = k.confrelid),
            {names("k.confrelid", "k.confkey")}
        FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid
        WHERE {_OURS} AND k.contype = 'f' AND k.conparentid = 0 ORDER BY k.oid
        """
    )
    return [ForeignKey(*row) for row in rows]


async def triggers(connection: Connection, *, enabled: bool) -> list[tuple[str, str]]:
    """Each with its table first."""
    rows = await connection.fetch(
        f"""
        SELECT c.relname, t.tgname FROM pg_trigger t JOIN pg_class c ON c.oid = t.tgrelid
        WHERE {_OURS} AND NOT t.tgisinternal AND (t.tgenabled IN ('O', 'A')) = $1 ORDER BY 1, 2
        """,
        enabled,
    )
    return [(table, name) for table, name in rows]


async def counters(connection: Connection) -> dict[str, int]:
    """The number that each sequence gives next."""
    names = await connection.fetch(
        f"SELECT relname FROM pg_class c WHERE {_OURS} AND relkind = 'S' ORDER BY relname"
    )
    query = "SELECT last_value + is_called::int FROM {}"
    return {name: await connection.fetchval(query.format(quoted(name))) for (name,) in names}


async def counted_columns(connection: Connection) -> list[tuple[str, str, str]]:
    """Each table and column that a sequence fills, and that sequence."""
    rows = await connection.fetch(
        f"""
        SELECT t.relname, a.attname, c.relname FROM pg_class c
        JOIN pg_depend d ON d.classid = 'pg_class'::regclass AND d.objid = c.oid
        JOIN pg_class t ON d.refclassid = 'pg_class'::regclass AND t.oid = d.refobjid
        JOIN pg_attribute a ON a.attrelid = t.oid AND a.attnum = d.refobjsubid
        WHERE {_OURS} AND c.relkind = 'S' ORDER BY 1, 2
        """
    )
    return [(table, column, sequence) for table, column, sequence in rows]


async def migrations(connection: Connection) -> list[str]:
    rows = await connection.fetch(f"SELECT name FROM {LEDGER} ORDER BY version")
    return [name for (name,) in rows]


async def blob_in_use_sql(connection: Connection) -> str:
    """A condition on `blobs parent`. The other rows are uploads under way, or await clean-up."""
    return " OR ".join(
        f"EXISTS (SELECT FROM {quoted(key.table)} child WHERE {key.join})"
        for key in await foreign_keys(connection)
        if key.target == "blobs" and key.table not in TRANSIENT
    )


async def begin_snapshot(connection: Connection) -> None:
    """The first thing to do in a transaction that reads for as long as it takes."""
    await connection.execute(
        """
        SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY;
        SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0;
        SET LOCAL timezone = 'UTC'; SET LOCAL intervalstyle = 'iso_8601';
        SET LOCAL bytea_output = 'hex'; SET LOCAL extra_float_digits = 3
        """
    )
