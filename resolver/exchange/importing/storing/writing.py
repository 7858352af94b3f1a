"""Carrying a plan out on the tables of items, versions, files and names."""

from collections.abc import Iterator, Sequence
from typing import Any
from uuid import UUID

from resolver.db.bulk import by_columns, copy
from resolver.db.pool import Connection
from resolver.exchange.importing.joining.item_layouts import Layout
from resolver.exchange.importing.joining.plan import NameRow, Plan, collections_of
from resolver.exchange.importing.records import Record
from resolver.exchange.importing.storing.collections import collection_ids
from resolver.gateway import Transaction
from resolver.model.items import Change
from resolver.versions.imprint import fix_default_publisher
from resolver.versions.indexing import WORDS_SQL, weighted_text


async def existing_names(connection: Connection, plan: Plan) -> list[NameRow]:
    rows = await connection.fetch(
        """
        SELECT key, name, item_id, version_id, file_index FROM names WHERE item_id = ANY($1)
        UNION SELECT key, name, item_id, version_id, file_index FROM names WHERE key = ANY($2)
        """,
        plan.before.keys(),
        [key for layout in plan.items for key in layout.names],
    )
    return [NameRow(*row) for row in rows]


async def build(tx: Transaction, plan: Plan) -> None:
    """Everything but clearing away, which has to wait until nothing refers to what goes."""
    await _write_items(tx, plan)
    await _write_versions(tx, plan)
    await _write_files(tx.connection, plan)
    await copy(
        tx.connection,
        "names",
        "key name item_id version_id file_index public origin",
        [(*row, True, "imported") for row in plan.new_names],
    )
    await by_columns(
        tx.connection,
        """
        UPDATE names n SET (item_id, version_id, file_index) = (m.item, m.version, m.index)
        FROM unnest($1::text[], $2::text[], $3::uuid[], $4::uuid[], $5::int[])
            AS m(key, name, item, version, index)
        WHERE n.key = m.key COLLATE "C"
        """,
        plan.moved_names,
    )


async def clear_away(connection: Connection, plan: Plan) -> None:
    if not plan.before:
        return
    demoted = [
        record.id
        for versions in plan.before.values()
        for record in versions
        if plan.home[record].roles[record] != "version"
    ]
    await connection.execute("DELETE FROM versions WHERE id = ANY($1)", demoted)
    await connection.execute("DELETE FROM items WHERE id = ANY($1)", plan.dissolved)
    await connection.execute(
        """
        UPDATE items i SET last_number = greatest(
            (SELECT max(number) FROM versions WHERE item_id = i.id),
            (SELECT max(number) FROM audit WHERE item_id = i.id AND action = 'discard'))
        WHERE id = ANY($1)
        """,
        plan.before.keys(),
    )


async def announce(tx: Transaction, plan: Plan) -> None:
    """The audit trail and the hooks, for all the plan's items at once."""
    entries = list(_audit_entries(plan))
    rows = [(tx.actor.id, *entry) for entry in entries]
    await copy(tx.connection, "audit", "user_id action item_id number before after", rows)
    versions = {
        item: [r.id for r in layout.history.versions] for layout, item in plan.items.items()
    }
    for item, action in {item: action for action, item, *_ in entries}.items():
        tx.changed_items.add(item)
        for hook in tx.gateway.hooks.on_change:
            await hook(tx, Change(action, item, versions.get(item, ())))


def _audit_entries(plan: Plan) -> Iterator[tuple[str, UUID, int | None, Any, Any]]:
    for layout, item in plan.items.items():
        versions = layout.history.versions
        for record, role in layout.roles.items():
            if record.item is None:
                after = {"name": record.name, "as": role, "state": record.content.state}
                yield "import", item, versions.get(record), None, after
    for item, old in plan.before.items():
        before = {"versions": {record.name: record.number for record in old}}
        now = {record.name: _whereabouts(plan, record) for record in old}
        yield "regroup", item, None, before, {"versions": now}
    for layout, item in plan.items.items():
        moved = {r.name: str(r.item) for r in layout.roles if r.item not in (None, item)}
        if moved:
            yield "regroup", item, None, None, {"taken_from": moved}


def _whereabouts(plan: Plan, record: Record) -> dict[str, Any]:
    layout = plan.home[record]
    number = layout.history.versions.get(record)
    return {"item": str(plan.items[layout]), "as": layout.roles[record], "number": number}


async def _write_items(tx: Transaction, plan: Plan) -> None:
    placed = {layout: keys for layout in plan.items if (keys := _new_place(plan, layout))}
    ids = await collection_ids(tx, (key for keys in placed.values() for key in keys))
    new: list[tuple[Any, ...]] = []
    kept: list[tuple[Any, ...]] = []
    mappings: list[tuple[UUID, int]] = []
    for layout, item in plan.items.items():
        owner, *others = [ids[key] for key in placed[layout]] if layout in placed else [0]
        access = layout.access
        last_index = max((row.index for row in layout.files), default=0)
        row = (item, owner, access.policy, access.embargo_until, last_index)
        (kept if item in plan.before else new).append(row)
        mappings += [(item, other) for other in set(others) - {owner}]
    columns = "id collection_id policy embargo_until last_file_index"
    await copy(tx.connection, "items", columns, new)
    await by_columns(
        tx.connection,
        """
        WITH given AS (
            SELECT * FROM unnest($1::uuid[], $2::bigint[], $3::text[], $4::timestamptz[], $5::int[])
                AS given(id, collection, policy, until, last_index)
        ), unmapped AS (
            DELETE FROM mappings WHERE item_id IN (SELECT id FROM given WHERE collection > 0)
        )
        UPDATE items i SET collection_id = coalesce(nullif(collection, 0), collection_id),
            policy = given.policy, embargo_until = until,
            last_file_index = greatest(last_file_index, last_index)
        FROM given WHERE i.id = given.id
        """,
        kept,
    )
    await copy(tx.connection, "mappings", "item_id collection_id", mappings)
    readers = [
        (item, reader)
        for layout, item in plan.items.items()
        if item not in plan.before
        for reader in {reader for record in layout.roles for reader in record.home.readers}
    ]
    await copy(tx.connection, "readers", "item_id user_id", readers)


def _new_place(plan: Plan, layout: Layout) -> Sequence[str]:
    """Its collections, or none if it stays where it is. A curator's choice goes first."""
    if chosen := layout.chosen_places:
        return chosen.pop()
    stated, old = collections_of(layout.history.versions), plan.before.get(plan.items[layout])
    return () if old and list(stated) == list(collections_of(old)) else stated


async def _write_versions(tx: Transaction, plan: Plan) -> None:
    connection, settings = tx.connection, tx.settings
    new, kept, moved, words = [], [], [], []
    for layout, item in plan.items.items():
        for record, number in layout.history.versions.items():
            c = record.content
            if record.role == "version":
                kept.append(record.id)
                if (record.item, record.number) != (item, number):
                    moved.append((record.id, item, number))
                continue
            said = (c.state, c.reason, c.metadata, c.datacite, c.url, c.summary, c.published_at)
            new.append((record.id, item, number, True, *said, settings.site_name))
            if c.state == "published":
                words.append((record.id, *weighted_text(c.metadata, settings.vocabulary)))
    await by_columns(
        connection,
        """
        UPDATE versions v SET (item_id, number) = (m.item, m.number)
        FROM unnest($1::uuid[], $2::uuid[], $3::int[]) AS m(id, item, number) WHERE v.id = m.id
        """,
        moved,
    )
    if kept:
        await connection.execute("UPDATE versions SET changed_at = now() WHERE id = ANY($1)", kept)
    columns = "id item_id number imported state reason metadata datacite url summary published_at"
    await copy(connection, "versions", f"{columns} site_name", new)
    await fix_default_publisher(connection, [row[0] for row in new])
    await by_columns(
        connection,
        f"""
        INSERT INTO search SELECT id, {WORDS_SQL.format("a", "b", "c", "d")}
        FROM unnest($1::uuid[], $2::text[], $3::text[], $4::text[], $5::text[]) AS t(id, a, b, c, d)
        """,
        words,
    )


async def _write_files(connection: Connection, plan: Plan) -> None:
    if plan.before:
        old = [record.id for versions in plan.before.values() for record in versions]
        await connection.execute("DELETE FROM files WHERE version_id = ANY($1)", old)
        query = "DELETE FROM file_access WHERE item_id = ANY($1)"
        await connection.execute(query, plan.before.keys())
    rows = []
    rules: list[tuple[Any, ...]] = []
    for layout, item in plan.items.items():
        for row in layout.files:
            f = row.file
            said = (f.name, f.role, f.media_type, f.metadata, f.sha256, f.url)
            rows.append((row.version.id, row.index, row.counter, *said))
        if layout.files:
            rules += [(item, i, r.policy, r.embargo_until) for i, r in layout.file_rules().items()]
    columns = "version_id index counter name role media_type metadata sha256 url"
    await copy(connection, "files", columns, rows)
    await copy(connection, "file_access", "item_id index policy embargo_until", rules)
