"""Loading the earlier records that new ones have to do with."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from uuid import UUID

import asyncpg

from resolver.db.pool import Connection
from resolver.exchange.importing.model import (
    Attachment,
    Content,
    Facts,
    Note,
    Placing,
    Record,
)
from resolver.versions.model import Access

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
        links = await _linked(connection, frontier)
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


async def _linked(connection: Connection, records: Sequence[Record]) -> list[asyncpg.Record]:
    return await connection.fetch(
        """
        SELECT key, (SELECT item_id FROM import_records WHERE id = record_id) FROM (
            SELECT key, record_id FROM import_keys WHERE key = ANY($1)
            UNION ALL SELECT key, record_id FROM import_keys WHERE key = ANY($2) AND kind < 'wanted'
        ) AS links
        """,
        {key for record in records for key in record.facts.offered},
        {key for record in records for key in record.facts.wanted},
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
        SELECT r.id, r.item_id, r.role, r.facts, r.place, r.content, i.policy, i.embargo_until,
            v.number, v.state, v.reason, v.metadata, v.datacite, v.url, v.summary, v.published_at
        FROM import_records r JOIN items i ON i.id = r.item_id LEFT JOIN versions v ON v.id = r.id
        WHERE r.item_id = ANY($1)
        """,
        items,
    )
    files = await _load_files(connection, [row["id"] for row in rows if row["number"]])
    records = [_record(row) for row in rows]
    for record in records:
        if record.role == "file":
            _take_file_rows(record, files)
    for record in records:
        if record.role == "version":
            record.content.files = list(files[record.id].values())
    return records


def _record(row: asyncpg.Record) -> Record:
    access = Access(row["policy"], row["embargo_until"])
    if row["role"] == "version":
        content = Content(
            row["state"],
            row["reason"],
            row["metadata"],
            row["datacite"],
            row["url"],
            row["summary"],
            row["published_at"],
            access,
            [],
        )
    else:
        content = Content.restored(row["content"])
    facts, placing = Facts(**row["facts"]), Placing(**row["place"])
    return Record(row["id"], facts, content, row["item_id"], row["role"], row["number"], placing)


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


def _take_file_rows(record: Record, files: Files) -> None:
    """Curators may have changed the rows that a file record became, and those changes stay."""
    content = record.content
    rows = [files[UUID(version)].pop(index, None) for version, index in record.placing.rows]
    if main := rows[0]:
        content.metadata, content.access = main.metadata, main.access
    beside = [file for file in content.files if file.role != "data"]
    data = [file for file in content.files if file.role == "data"]
    content.files = [replace(file, access=content.access) for file in data]
    for file, row in zip(beside, rows[1:], strict=False):
        if row:
            content.files.append(replace(row, name=file.name))
