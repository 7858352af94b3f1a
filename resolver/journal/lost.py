"""Giving the database the public names that it lacks, with tombstones for their records."""

from collections import defaultdict
from collections.abc import AsyncGenerator, Sequence
from itertools import groupby
from uuid import UUID, uuid4

from resolver.accounts.collections import DEFAULT
from resolver.db.bulk import by_columns
from resolver.db.pool import Connection
from resolver.gateway import Transaction
from resolver.identifiers import counter, names
from resolver.journal.places import Held, Missing, Places, items_to_read

REASON = (
    "The record was lost when the repository's database went back to an earlier state. "
    "Its name is kept, and will never lead to another work."
)
_ITEMS_AT_ONCE = 200


async def keep_lost_names(tx: Transaction) -> tuple[int, list[str]]:
    """From the table `journal_names`. Returns how many there were, and a note for each draft."""
    connection = tx.connection
    await connection.execute(
        """
        CREATE TEMPORARY TABLE journal_missing ON COMMIT DROP AS SELECT * FROM journal_names j
        WHERE NOT EXISTS (SELECT FROM names WHERE key = j.key AND public);
        CREATE INDEX ON journal_missing (item); ANALYZE journal_missing"""
    )
    count, after, drafts = 0, UUID(int=0), dict[UUID, None]()
    while rows := await connection.fetch(
        f"""
        SELECT {", ".join(Missing._fields)} FROM journal_missing WHERE item = ANY(ARRAY(
            SELECT DISTINCT item FROM journal_missing WHERE item > $1 ORDER BY 1 LIMIT $2))
        ORDER BY item, line
        """,
        after,
        _ITEMS_AT_ONCE,
    ):
        lines = [Missing(*row) for row in rows]
        drafts |= dict.fromkeys(await _keep(connection, lines))
        count, after = count + len(lines), lines[-1].item
    await connection.execute("DROP TABLE journal_missing")
    # Last, when no name that was public is still free.
    return count, [await _name_draft(tx, item) for item in drafts]


async def lost_names(connection: Connection) -> AsyncGenerator[str, None]:
    """The DOIs and handles that lead to a lost record. Call it inside a transaction."""
    async for (name,) in connection.cursor(
        """
        SELECT name FROM names n WHERE public AND name NOT LIKE 'uuid:%'
            AND item_id IN (SELECT item_id FROM versions WHERE lost IS NOT NULL)
            AND (SELECT bool_and(lost IS NOT NULL) FROM versions v
                WHERE item_id = n.item_id AND id = coalesce(n.version_id, id)
                    AND published_at IS NOT NULL AND (n.file_index IS NULL OR EXISTS (
                        SELECT FROM files WHERE version_id = v.id AND index = n.file_index)))
        ORDER BY key
        """
    ):
        yield name


async def _keep(connection: Connection, lines: Sequence[Missing]) -> list[UUID]:
    """Returns the items whose drafts had to give up their names."""
    places = await _read_places(connection, lines)
    for _, own in groupby(lines, lambda line: line.item):
        places.add(list(own))
    await _write_items(connection, places, lines)
    drafts = await _move_drafts(connection, places)
    await _write_tombstones(connection, places)
    keys = [binding.name.key for binding in places.names.values()]
    await names.reserve_free(connection, list(places.names.values()))
    await connection.execute("DELETE FROM registrations WHERE key = ANY($1) AND NOT owned", keys)
    await counter.pass_over(connection, keys)
    await _audit(connection, places, lines)
    return drafts


async def _read_places(connection: Connection, lines: Sequence[Missing]) -> Places:
    items = await connection.fetch(
        "SELECT id FROM items WHERE id = ANY($1) ORDER BY id FOR UPDATE", items_to_read(lines)
    )
    held = await connection.fetch(
        """
        SELECT id, item_id, number, imported, lost IS NOT NULL,
            ARRAY(SELECT index FROM files WHERE version_id = v.id)
        FROM versions v WHERE (item_id = ANY($1) OR id = ANY($2)) AND published_at IS NOT NULL
        """,
        [row["id"] for row in items],
        {line.version for line in lines if line.version},
    )
    return Places({row["id"] for row in items}, {row[0]: Held(*row[1:]) for row in held})


async def _write_items(connection: Connection, places: Places, lines: Sequence[Missing]) -> None:
    """The counters move past all that the journal knows of, wherever its tombstone is."""
    rows = [(stone.item, stone.number, 0) for stone in places.tombstones.values()]
    rows += [(bound.item, 0, bound.file_index or 0) for bound in places.names.values()]
    rows += [(m.item, m.number or 0, m.file or 0) for m in lines if m.item in places.items]
    await by_columns(
        connection,
        f"""
        INSERT INTO items (id, collection_id, last_number, last_file_index)
        SELECT id, (SELECT id FROM collections WHERE slug = '{DEFAULT}'), max(number), max(index)
        FROM unnest($1::uuid[], $2::int[], $3::int[]) AS given(id, number, index) GROUP BY id
        ON CONFLICT (id) DO UPDATE SET
            last_number = greatest(items.last_number, EXCLUDED.last_number),
            last_file_index = greatest(items.last_file_index, EXCLUDED.last_file_index)
        """,
        rows,
    )


async def _move_drafts(connection: Connection, places: Places) -> list[UUID]:
    """A draft here may be an early state of what was published, so it becomes the next version."""
    keys = [binding.name.key for binding in places.names.values()]
    drafts = await connection.fetch(
        """
        SELECT id, item_id FROM versions WHERE published_at IS NULL AND item_id = ANY($1::uuid[] ||
            ARRAY(SELECT item_id FROM names WHERE key = ANY($2) AND NOT public))
        """,
        {stone.item for stone in places.tombstones.values()},
        keys,
    )
    await connection.execute("DELETE FROM names WHERE key = ANY($1) AND NOT public", keys)
    for draft, item in drafts:
        await connection.execute(
            "DELETE FROM names WHERE item_id = $1 AND NOT public AND origin = 'minted'", item
        )
        await connection.execute(
            """
            WITH moved AS (UPDATE files SET version_id = $2 WHERE version_id = $1),
                decided AS (UPDATE decisions SET version_id = $2 WHERE version_id = $1)
            UPDATE versions v SET id = $2, edition = edition + 1,
                number = (SELECT last_number + 1 FROM items WHERE id = v.item_id)
            WHERE id = $1
            """,
            draft,
            uuid4(),
        )
    return [item for _, item in drafts]


async def _write_tombstones(connection: Connection, places: Places) -> None:
    await by_columns(
        connection,
        """
        INSERT INTO versions (id, item_id, number, published_at, reason, state, lost, metadata)
        SELECT *, 'removed', 'published', '{}'
        FROM unnest($1::uuid[], $2::uuid[], $3::int[], $4::timestamptz[], $5::text[])
        """,
        [(id_, s.item, s.number, s.at, REASON) for id_, s in places.tombstones.items()],
    )
    await by_columns(
        connection,
        """
        INSERT INTO files (version_id, index, counter, name, role, media_type)
        SELECT *, 'File ' || index, 'data', 'application/octet-stream'
        FROM unnest($1::uuid[], $2::int[], $3::int[]) AS given(version, index, counter)
        ON CONFLICT DO NOTHING
        """,
        [(*file, counted) for file, counted in places.files.items()],
    )


async def _audit(connection: Connection, places: Places, lines: Sequence[Missing]) -> None:
    kept: dict[UUID, list[str]] = defaultdict(list)
    for line in lines:
        kept[places.names[line.name].item].append(line.name)
    await by_columns(
        connection,
        "INSERT INTO audit (action, item_id, after)"
        " SELECT 'lost', * FROM unnest($1::uuid[], $2::json[])",
        [(item, {"names": own}) for item, own in kept.items()],
    )


async def _name_draft(tx: Transaction, item: UUID) -> str:
    query = "SELECT id, number FROM versions WHERE item_id = $1 AND published_at IS NULL"
    [(draft, number)] = await tx.connection.fetch(query, item)
    # A file's counter stands for one content, and nobody knows what the lost ones stood for.
    await tx.connection.execute(
        """
        WITH used AS (
            SELECT f.index, f.counter, v.lost FROM versions v JOIN files f ON f.version_id = v.id
            WHERE v.item_id = $1 AND v.id <> $2
        )
        UPDATE files f SET counter = (SELECT max(counter) + 1 FROM used WHERE index = f.index)
        WHERE version_id = $2 AND (SELECT bool_and(lost IS NOT NULL) FROM used
            WHERE (index, counter) = (f.index, f.counter))
        """,
        item,
        draft,
    )
    await tx.gateway.minter.mint(tx.connection, item, draft)
    return f"The draft of item {item} had names that were public. It is version {number} instead."
