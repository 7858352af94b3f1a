"""Loading the earlier records that new ones have to do with."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from uuid import UUID

import asyncpg

from resolver.db.pool import Connection
from resolver.exchange.importing.records import (
    Attachment,
    Content,
    Facts,
    Home,
    Note,
    Placing,
    Record,
    Shelved,
)
from resolver.model.access import Access
from resolver.versions import decisions
from resolver.versions.decisions import STATE, Decision

Files = dict[UUID, dict[int, Attachment]]  # by version and index


def settled_sql(item: str) -> str:
    """Whether an item is past regrouping: it has a version made here, or files were removed."""
    return f"""EXISTS (
        SELECT FROM versions own WHERE own.item_id = {item} AND (NOT own.imported
            OR own.state = 'removed' AND EXISTS (SELECT FROM files WHERE version_id = own.id)))"""


async def load_relatives(
    connection: Connection, fresh: Sequence[Record], items: Collection[UUID], note: Note
) -> list[Record]:
    """All records of the given items, and of those linked to the fresh records, however far.

    Their items are locked, so that nobody starts a version meanwhile.
    """
    found: list[Record] = []
    seen: set[UUID] = set()
    frontier, further = fresh, set(items)
    while True:
        links = await linked(connection, [record.facts for record in frontier])
        further = (further | {link["item_id"] for link in links}) - seen
        if not further:
            return found
        seen |= further
        await connection.execute(
            "SELECT FROM items WHERE id = ANY($1) ORDER BY id FOR UPDATE", further
        )
        rows = await connection.fetch(
            f"SELECT id FROM items WHERE id = ANY($1) AND {settled_sql('items.id')}", further
        )
        settled = {row["id"] for row in rows}
        _note_settled(frontier, {link["key"] for link in links if link["item_id"] in settled}, note)
        frontier = await _load(connection, further - settled)
        found += frontier


async def linked(connection: Connection, records: Sequence[Facts]) -> list[asyncpg.Record]:
    return await connection.fetch(
        """
        SELECT key, (SELECT item_id FROM import_records WHERE id = record_id) FROM (
            SELECT key, record_id FROM import_keys WHERE key = ANY($1)
            UNION ALL SELECT key, record_id FROM import_keys WHERE key = ANY($2) AND kind < 'wanted'
        ) AS links
        """,
        {key for facts in records for key in facts.offered},
        {key for facts in records for key in facts.wanted},
    )


def _note_settled(records: Sequence[Record], keys: set[str], note: Note) -> None:
    for record in records if keys else ():
        facts = record.facts
        if shared := keys & {*facts.offered, *facts.wanted}:
            note(
                record,
                f"It is linked through {min(shared).removeprefix('in ')} to an item with versions "
                "that were made or removed here. "
                "Such an item is not regrouped, so the two stay apart.",
            )


async def _load(connection: Connection, items: Collection[UUID]) -> list[Record]:
    rows = await connection.fetch(
        """
        SELECT r.id, r.item_id, r.role, r.facts, r.place, r.content,
            v.number, v.state, v.reason, v.metadata, v.datacite, v.url, v.summary, v.published_at
        FROM import_records r LEFT JOIN versions v ON v.id = r.id
        WHERE r.item_id = ANY($1)
        """,
        items,
    )
    files = await _load_files(connection, [row["id"] for row in rows if row["number"]])
    homes = await _load_homes(connection, items)
    decided = await decisions.on_versions(connection, [row["id"] for row in rows])
    records = [_record(row, homes[row["item_id"]], decided[row["id"]]) for row in rows]
    versions = {record.id: record for record in records if record.role == "version"}
    for version in versions.values():
        held = files[version.id].items()
        version.shelf = {index: Shelved(f.name, f.content, version.id) for index, f in held}
    histories: dict[UUID | None, list[Record]] = defaultdict(list)
    for version in versions.values():
        histories[version.item].append(version)
    served: dict[UUID | None, set[str]] = defaultdict(set)
    for version in versions.values():
        served[version.item].update(file.name for file in version.shelf.values() if file.content)
    for record in records:
        if record.role != "version":
            record.beside = served[record.item]
        if record.role == "file":
            _take_file_rows(record, versions, files)
            record.hidden = _are_taken_down([versions[host] for host in record.held])
        elif record.role == "base":
            record.hidden = _are_taken_down(histories[record.item])
    for version in versions.values():
        version.content.files = list(files[version.id].values())
    return records


async def _load_homes(connection: Connection, items: Collection[UUID]) -> dict[UUID, Home]:
    rows = await connection.fetch(
        """
        SELECT id, policy, embargo_until,
            ARRAY(SELECT user_id FROM readers WHERE item_id = i.id ORDER BY 1),
            (SELECT slug FROM collections WHERE id = i.collection_id) || ARRAY(
                SELECT (SELECT slug FROM collections WHERE id = m.collection_id)
                FROM mappings m WHERE item_id = i.id ORDER BY 1),
            ARRAY(SELECT json_object_keys(files) FROM former_files WHERE id = ANY(ARRAY(
                SELECT files_id FROM names JOIN former_addresses USING (key) WHERE item_id = i.id)))
        FROM items i WHERE id = ANY($1)
        """,
        items,
    )
    return {
        item: Home(Access(policy, until), tuple(readers), tuple(slugs), set(former))
        for item, policy, until, readers, slugs, former in rows
    }


def _record(row: asyncpg.Record, home: Home, decided: set[Decision]) -> Record:
    if row["role"] == "version":
        content = Content(
            row["state"],
            row["reason"],
            row["metadata"],
            row["datacite"],
            row["url"],
            row["summary"],
            row["published_at"],
            home.access,
            [],
        )
    else:
        content = Content.restored(row["content"])
    facts, placing = Facts(**row["facts"]), Placing(**row["place"])
    where = (row["item_id"], row["role"], row["number"], placing, home)
    return Record(row["id"], facts, content, *where, decided)


async def _load_files(connection: Connection, versions: list[UUID]) -> Files:
    rows = await connection.fetch(
        """
        SELECT f.version_id, f.index, coalesce(a.policy, 'public'), a.embargo_until,
            f.name, f.role, f.media_type, f.metadata, f.sha256, f.url
        FROM files f JOIN versions v ON v.id = f.version_id
        LEFT JOIN file_access a ON a.item_id = v.item_id AND a.index = f.index
        WHERE f.version_id = ANY($1) ORDER BY f.index
        """,
        versions,
    )
    files: Files = defaultdict(dict)
    for version, index, policy, until, *columns in rows:
        files[version][index] = replace(Attachment(*columns), access=Access(policy, until))
    return files


def _take_file_rows(record: Record, versions: dict[UUID, Record], files: Files) -> None:
    """Curators may have changed the rows that a file record became, and those changes stay."""
    content, rows = record.content, {}
    for version, index, source in record.placing.shelved(content):
        host, row = versions[version], files[version].pop(index, None)
        if row is None:
            continue
        host.shelf[index] = Shelved(row.name, row.content, record.id)
        host.placing.lend(record.id, source, row.name)
        record.held.setdefault(version, {})[source] = row
        decided = {d._replace(file=source) for d in host.decided if d.file == row.name}
        if source not in rows or not decided <= record.decided:
            rows[source] = row
        record.decided |= decided
    if main := rows.pop("", None):
        content.metadata, content.access = main.metadata, main.access
    data = [replace(file, access=content.access) for file in content.files if file.role == "data"]
    content.files = [*data, *(replace(row, name=source) for source, row in rows.items())]


def _are_taken_down(versions: Sequence[Record]) -> bool:
    shown = any(version.content.state == "published" for version in versions)
    return not shown and any(STATE in version.decided for version in versions)
