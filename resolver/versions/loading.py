"""Reading versions from the database, each with all that belongs to it, in one query."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

import asyncpg

from providers.syntax import Identifier
from resolver.db.pool import Connection
from resolver.identifiers.names import by_preference
from resolver.model.access import OPEN, Access, Policy
from resolver.model.items import File, HistoryEntry, Item, Version


def names_sql(where: str, version: str = "v") -> str:
    """An array of names. Reserved ones belong to the draft, and are seen with it alone."""
    return f"""ARRAY(
        SELECT name FROM names WHERE {where} AND (public OR {version}.published_at IS NULL)
        ORDER BY position)"""


# The column lists are for a query over `items i` and `versions v`.
BRIEF_COLUMNS = """
    i.id AS item_id, i.collection_id, i.submitter_id, i.head, i.policy, i.embargo_until,
    v.id, v.number, v.state, v.metadata, v.url, v.reason, v.published_at, v.default_publisher,
    v.lost, coalesce(v.site_name, (SELECT name FROM first_site_name LIMIT 1)) AS site_name,
    (SELECT default_type FROM collections WHERE id = i.collection_id) AS default_type,
    NOT v.imported OR v.number > 1 OR i.last_number > 1 AND (
        SELECT true FROM versions later
        WHERE later.item_id = i.id AND later.number > 1 AND later.published_at IS NOT NULL LIMIT 1
    ) IS NOT NULL AS numbered"""


_FILES = f"""(
        SELECT json_agg(json_build_array(
            f.index, f.counter, f.name, f.role, f.media_type, f.metadata, f.sha256, f.url,
            b.size, b.md5, a.policy, a.embargo_until,
            {names_sql("item_id = i.id AND version_id IS NULL AND file_index = f.index")},
            {names_sql("version_id = v.id AND file_index = f.index")},
            CASE WHEN v.number > 1 THEN (
                SELECT counter FROM files WHERE index = f.index AND version_id = (
                    SELECT id FROM versions WHERE item_id = i.id AND number < v.number
                    ORDER BY number DESC LIMIT 1)) END
        ) ORDER BY f.index)
        FROM files f
        LEFT JOIN blobs b ON b.sha256 = f.sha256
        LEFT JOIN file_access a ON a.item_id = i.id AND a.index = f.index
        WHERE f.version_id = v.id
    )"""


def history_sql(file_index: str = "NULL::int") -> str:
    return f"""(
        SELECT json_agg(json_build_array(
            h.number, h.state, h.published_at, h.summary,
            coalesce((SELECT name FROM users WHERE id = h.created_by), ''),
            {names_sql("version_id = h.id AND file_index IS NULL", "h")},
            CASE WHEN {file_index} IS NOT NULL THEN
                (SELECT counter FROM files WHERE version_id = h.id AND index = {file_index}) END,
            CASE WHEN {file_index} IS NULL THEN ARRAY[]::text[]
                ELSE {names_sql(f"version_id = h.id AND file_index = {file_index}", "h")} END,
            CASE WHEN (SELECT imported FROM versions WHERE item_id = i.id ORDER BY number LIMIT 1)
                THEN coalesce(h.metadata #>> '{{datacite.version,0,value}}', '')
                ELSE '' END,
            h.lost IS NOT NULL
        ) ORDER BY h.number)
        FROM versions h WHERE h.item_id = i.id
    ) AS history"""


FULL_COLUMNS = f"""{BRIEF_COLUMNS},
    {names_sql("item_id = i.id AND version_id IS NULL AND file_index IS NULL")} AS base_names,
    {names_sql("version_id = v.id AND file_index IS NULL")} AS names,
    v.summary, v.edition, v.imported, v.created_at, v.changed_at, v.license_accepted_at, v.datacite,
    v.primary_file, coalesce((SELECT name FROM users WHERE id = v.created_by), '') AS editor,
    (SELECT json_build_array(slug, name, needs_review, default_publisher)
        FROM collections WHERE id = i.collection_id) AS collection,
    ARRAY(SELECT slug FROM mappings m JOIN collections c ON c.id = m.collection_id
        WHERE m.item_id = i.id ORDER BY slug) AS mapped,
    ARRAY(SELECT user_id FROM readers WHERE item_id = i.id ORDER BY user_id) AS readers,
    {_FILES} AS files"""

_FROM = "FROM versions v JOIN items i ON i.id = v.item_id"


async def load_version(
    connection: Connection, item: UUID, number: int | None, *, history: bool = False
) -> Version | None:
    """One version, whoever asks. With no number: the one the base leads to, else the draft."""
    row = await connection.fetchrow(
        f"SELECT {FULL_COLUMNS} {', ' + history_sql() if history else ''} {_FROM}"
        " WHERE i.id = $1 AND v.number = coalesce($2, i.head, i.last_number)",
        item,
        number,
    )
    return full_version(row) if row else None


async def load_versions(
    connection: Connection, ids: Sequence[UUID], *, history: bool = False
) -> list[Version]:
    """Versions in the order of their ids, whoever asks."""
    rows = await connection.fetch(
        f"SELECT {FULL_COLUMNS} {', ' + history_sql() if history else ''} {_FROM}"
        " JOIN unnest($1::uuid[]) WITH ORDINALITY AS wanted(id, place) ON wanted.id = v.id"
        " ORDER BY place",
        ids,
    )
    return [full_version(row) for row in rows]


def brief_version(row: asyncpg.Record) -> Version:
    """From `BRIEF_COLUMNS`: enough for a citation, once it is given its names."""
    item = Item(
        row["item_id"],
        row["collection_id"],
        row["submitter_id"],
        row["head"],
        _access(row["policy"], row["embargo_until"]),
        [],
        default_type=row["default_type"],
    )
    return Version(
        item,
        row["id"],
        row["number"],
        row["state"],
        row["metadata"],
        [],
        row["url"],
        row["reason"],
        row["published_at"],
        numbered=row["numbered"],
        site_name=row["site_name"],
        default_publisher=row["default_publisher"],
        lost=row["lost"],
    )


def brief_file(index: int, columns: list[Any]) -> File:
    """A file as far as its citation goes, which says nothing of its content."""
    counter, name, role, media_type, metadata, policy, embargo_until = columns
    file = File(index, counter, name, role, media_type, metadata, None, None)
    if policy:
        file.access = Access(policy, _time(embargo_until))
    return file


def full_version(row: asyncpg.Record) -> Version:
    version = brief_version(row)
    version.names, version.item.names = ranked_names(row["names"]), ranked_names(row["base_names"])
    version.files = [_file(*columns) for columns in row["files"] or ()]
    item = version.item
    item.collection, item.collection_name, item.needs_review, publisher = row["collection"]
    if version.is_open:
        version.site_name, version.default_publisher = None, publisher
    version.primary_file = row["primary_file"]
    item.mapped, item.readers = row["mapped"], row["readers"]
    version.summary, version.editor = row["summary"], row["editor"]
    version.edition, version.imported = row["edition"], row["imported"]
    version.created_at, version.changed_at = row["created_at"], row["changed_at"]
    version.license_accepted_at, version.datacite = row["license_accepted_at"], row["datacite"]
    history = row.get("history") or ()
    version.history = [
        HistoryEntry(
            number,
            state,
            _time(at),
            summary,
            editor,
            ranked_names(own),
            counter,
            ranked_names(file),
            *more,
        )
        for number, state, at, summary, editor, own, counter, file, *more in history
    ]
    return version


def _file(*columns: Any) -> File:
    file = File(*columns[:10])
    policy, embargo_until, base_names, names, file.previous_counter = columns[10:]
    file.access = _access(policy or "public", _time(embargo_until))
    file.base_names, file.names = ranked_names(base_names), ranked_names(names)
    return file


def _access(policy: Policy, embargo_until: datetime | None) -> Access:
    return OPEN if policy == "public" and embargo_until is None else Access(policy, embargo_until)


def ranked_names(stored: list[str]) -> list[Identifier]:
    names = [Identifier.stored(name) for name in stored]
    return by_preference(names) if len(names) > 1 else names


def _time(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text).astimezone(UTC) if text else None
