"""The importer's own tables: its records, their keys and their source texts."""

from collections.abc import Iterable, Iterator, Sequence
from uuid import UUID

from resolver.db.bulk import by_columns, copy
from resolver.db.pool import Connection, Pool
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.joining.plan import Plan
from resolver.exchange.importing.records import Content, Facts
from resolver.resolution.lookup import Resolved

Key = tuple[str, str, UUID]


async def write_records(connection: Connection, plan: Plan, fresh: Sequence[Arrival]) -> None:
    _note_file_rows(plan)
    arrivals = {arrival.id: arrival for arrival in fresh}
    new, moved = [], []
    for record, layout in plan.home.items():
        role = layout.roles[record]
        parked = None if role == "version" else record.content
        row = (record.id, plan.items[layout], role, record.placing, parked)
        if arrival := arrivals.get(record.id):
            entry = arrival.entry
            read = (entry.format, arrival.digest, entry.datestamp, record.facts.stored())
            new.append((*row, *read, None if arrival.names else arrival.turn))
        else:
            moved.append(row)
    columns = "id item_id role place content format digest datestamp facts unnamed"
    await copy(connection, "import_records", columns, new)
    await by_columns(
        connection,
        """
        UPDATE import_records r
        SET (item_id, role, place, content) = (m.item, m.role, m.place, m.content)
        FROM unnest($1::uuid[], $2::uuid[], $3::text[], $4::json[], $5::json[])
            AS m(id, item, role, place, content)
        WHERE r.id = m.id
        """,
        moved,
    )
    keys = [key for arrival in fresh for key in _arrival_keys(arrival)]
    await copy(connection, "import_keys", "key kind record_id", keys)
    sources = [(a.id, a.digest, a.entry.format, a.origin, a.entry.source) for a in fresh]
    await copy(connection, "import_sources", "subject digest format origin source", sources)


async def keep_source(connection: Connection, subject: UUID, arrival: Arrival) -> None:
    """Only its digest, if an earlier text was erased: this one may say the same."""
    erased = await was_erased(connection, subject)
    await connection.execute(
        """
        INSERT INTO import_sources (subject, digest, format, origin, source)
        VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING
        """,
        subject,
        arrival.digest,
        arrival.entry.format,
        arrival.origin,
        "" if erased else arrival.entry.source,
    )


async def was_erased(connection: Connection, subject: UUID) -> bool:
    query = "SELECT FROM import_sources WHERE subject = $1 AND source = '' LIMIT 1"
    return bool(await connection.fetch(query, subject))


async def taken_in_as(connection: Connection, item: UUID, digest: str) -> UUID | None:
    """The record or version of the item for which this content has come before."""
    subject: UUID | None = await connection.fetchval(
        """
        SELECT subject FROM import_sources WHERE digest = $2 AND subject = ANY(ARRAY(
            SELECT id FROM versions WHERE item_id = $1
            UNION SELECT id FROM import_records WHERE item_id = $1)) LIMIT 1
        """,
        item,
        digest,
    )
    return subject


async def parked(connection: Connection, record: UUID) -> Content:
    """The content of a record that is no version."""
    query = "SELECT content FROM import_records WHERE id = $1"
    return Content.restored(await connection.fetchval(query, record))


async def park(connection: Connection, record: UUID, content: Content) -> None:
    query = "UPDATE import_records SET content = $2 WHERE id = $1"
    await connection.execute(query, record, content)


async def stated_sequences(pool: Pool, found: Resolved) -> dict[str, int | None] | None:
    """The files that a name's source gave it, with their numbers. None if it has no source.

    For a version made here that is the source of the last imported one.
    """
    stated: dict[str, int | None] | None = await pool.fetchval(
        """
        SELECT coalesce(facts->'files', '{}') FROM import_records r LEFT JOIN versions v USING (id)
        WHERE r.item_id = $1
            AND (role = 'version' OR role = 'file' AND (place#>>'{rows,0,1}')::int = $3)
        ORDER BY role, coalesce(v.id, (place#>>'{rows,0,0}')::uuid) = $2 DESC, number DESC LIMIT 1
        """,
        found.version.item.id,
        found.version.id,
        found.file.index if found.file else None,
    )
    return stated


async def restate(connection: Connection, record: UUID, facts: Facts) -> None:
    """Keys that no longer hold are left: they only make joining look at one item more."""
    await connection.execute(
        "UPDATE import_records SET facts = $2 WHERE id = $1", record, facts.stored()
    )
    await add_keys(connection, _keys(record, facts, facts.keys))


async def add_keys(connection: Connection, keys: Iterable[Key]) -> None:
    await by_columns(
        connection,
        "INSERT INTO import_keys SELECT * FROM unnest($1::text[], $2::text[], $3::uuid[])"
        " ON CONFLICT DO NOTHING",
        list(keys),
    )


def _arrival_keys(arrival: Arrival) -> Iterator[Key]:
    own = {*arrival.facts.keys, *arrival.identity, *filter(None, [arrival.alias])}
    return _keys(arrival.id, arrival.facts, own)


def _keys(record: UUID, facts: Facts, own: Iterable[str]) -> Iterator[Key]:
    for kind, keys in (("own", own), ("shared", facts.shared), ("wanted", facts.sought_under)):
        yield from ((key, kind, record) for key in keys)


def _note_file_rows(plan: Plan) -> None:
    for record in plan.home:
        record.placing.rows = []
    for row in (row for layout in plan.items for row in layout.files):
        if row.record:
            row.record.placing.rows.append((str(row.version.id), row.index, row.source))
            row.version.placing.lend(row.record.id, row.source, row.file.name)
