"""Erasing what a removed version, or a replaced readme, has left behind. This is final."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

import orjson

from resolver import audit
from resolver.db.pool import Connection
from resolver.errors import Invalid
from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.text import checked_text
from resolver.versions import holds, import_remains
from resolver.versions.changes import lock_version, require_state
from resolver.versions.detail import standing
from resolver.versions.publishing import LONGEST_REASON
from resolver.versions.remains import (
    CONTENT,
    ERASED,
    Entry,
    OldFile,
    Remains,
    find_remains,
    redacted,
)

MOST_HOLDERS = 20


@dataclass(frozen=True, slots=True)
class Holder:
    """A version that has the content, or whose audit trail keeps it."""

    item: UUID
    number: int
    in_trail: bool


@dataclass(slots=True)
class KeptFile:
    name: str
    content: str  # its SHA-256 or outside URL
    held_by: list[Holder]


@dataclass(slots=True)
class Erasure:
    """How many files, audit entries and import sources were erased, and what had to stay.

    `kept_fields` gives the numbers of the item's versions that still have a value of each field.
    """

    files: int
    entries: int
    sources: int
    kept_files: list[KeptFile]
    kept_fields: dict[str, list[int]]


@dataclass(slots=True)
class Plan:
    remains: Remains
    entries: list[Entry]  # as they are to read
    sources: list[tuple[UUID, str]]
    files: list[OldFile]  # that the item lets go of
    outcome: Erasure


async def plan(tx: Transaction, version: Version, only: Sequence[str] | None = None) -> Plan:
    """What `erase` would do."""
    tx.actor.require(tx.actor.is_admin, "Only administrators may erase.")
    require_state(version, "erased from", "published", "withdrawn", "removed")
    if only is not None and version.state == "removed":
        raise Invalid("Of a removed version, all is erased at once.", field="files")
    remains = await find_remains(tx.connection, version, only)
    if unknown := set(only or ()) - {file.content for file in remains.files}:
        message = (
            f"Version {version.number} has no earlier readme or licence {min(unknown)[:200]!r}."
        )
        raise Invalid(message, field="files")
    texts, parts = remains.texts, CONTENT if version.state == "removed" else ["files"]
    entries = []
    for old in remains.entries:
        before, after = (redacted(state, texts, parts) for state in (old.before, old.after))
        if (before, after) != (old.before, old.after):
            entries.append(old._replace(before=before, after=after))
    sources = await import_remains.telling_sources(tx.connection, version, remains.records, texts)
    kept = await _kept_files(tx.connection, remains)
    gone = {file.content for file in remains.files} - {file.content for file in kept}
    outcome = Erasure(len(gone), len(entries), len(sources), kept, remains.fields)
    return Plan(
        remains, entries, sources, [f for f in remains.files if f.content in texts], outcome
    )


async def erase(
    tx: Transaction, item: UUID, number: int, reason: str = "", files: Sequence[str] | None = None
) -> Erasure:
    """`files` chooses among a version's earlier readmes and licences, by checksum or URL."""
    version = await lock_version(tx, item, number)
    planned = await plan(tx, version, files)
    reason = checked_text(reason.strip(), "reason", LONGEST_REASON)
    await _erase_from_trail(tx, version, planned, reason)
    contents = [(file.file_index, file.content) for file in planned.files]
    await holds.remember(tx, version, contents, erased=True)
    remains = planned.remains
    await import_remains.erase_sources(tx.connection, planned.sources)
    await import_remains.erase_parked(tx.connection, remains.records, remains.texts)
    await _erase_from_replies(tx.connection, remains)
    await _erase_from_addresses(tx.connection, item, remains.texts)
    if version.state == "removed":
        await _drop_hidden_detail(tx.connection, item)
    return planned.outcome


async def _erase_from_trail(tx: Transaction, version: Version, planned: Plan, reason: str) -> None:
    """PostgreSQL lets only the entries change that this transaction's own erasure lists."""
    ids = sorted(entry.id for entry in planned.entries)
    outcome = planned.outcome
    said = {"reason": reason, "entries": ids, "contents": outcome.files, "sources": outcome.sources}
    own = await audit.record(tx, "erase", None, said, item=version.item.id, number=version.number)
    await tx.connection.execute("SELECT set_config('resolver.erasure', $1, true)", str(own))
    await tx.connection.executemany(
        "UPDATE audit SET before = $2, after = $3 WHERE id = $1",
        [(entry.id, entry.before, entry.after) for entry in planned.entries],
    )
    await tx.connection.execute(
        "DELETE FROM audit_blobs WHERE audit_id = ANY($1) AND sha256 = ANY($2)",
        ids,
        [file.content for file in planned.files],
    )


async def _erase_from_replies(connection: Connection, remains: Remains) -> None:
    """Their keys stay, so that a late retry still does nothing."""
    rows = await connection.fetch(
        "SELECT user_id, key, response FROM idempotency_keys WHERE response->>2 LIKE ANY($1)",
        [f"%{item}%" for item in remains.items],
    )
    for user, key, (status, headers, text) in rows:
        reply = orjson.loads(text)
        if (rest := redacted(reply, remains.texts, [*CONTENT, "kept_files"])) != reply:
            await connection.execute(
                "UPDATE idempotency_keys SET response = $3 WHERE user_id = $1 AND key = $2",
                user,
                key,
                (status, headers, orjson.dumps(rest).decode()),
            )


async def _erase_from_addresses(connection: Connection, item: UUID, texts: set[str]) -> None:
    """An address from before a regrouping knows its file by checksum or outside URL."""
    rows = await connection.fetch(
        """
        SELECT id, files FROM former_files WHERE id IN (
            SELECT files_id FROM former_addresses JOIN names USING (key) WHERE item_id = $1)
        """,
        item,
    )
    for id_, files in rows:
        rest = {name: [ERASED if was in texts else was, to] for name, (was, to) in files.items()}
        if rest != files:
            await connection.execute("UPDATE former_files SET files = $2 WHERE id = $1", id_, rest)


async def _drop_hidden_detail(connection: Connection, item: UUID) -> None:
    """Other versions may store inherited detail that they no longer show."""
    query = (
        "SELECT id, datacite, metadata FROM versions WHERE item_id = $1 AND datacite IS NOT NULL"
    )
    for id_, detail, metadata in await connection.fetch(query, item):
        if (rest := standing(detail, metadata)) != detail:
            await connection.execute("UPDATE versions SET datacite = $2 WHERE id = $1", id_, rest)


async def _kept_files(connection: Connection, remains: Remains) -> list[KeptFile]:
    rows = await connection.fetch(
        """
        SELECT content, h.* FROM unnest($1::text[]) AS content, LATERAL (
            SELECT item_id, number, false FROM versions WHERE id IN (
                SELECT version_id FROM files WHERE sha256 = content
                UNION SELECT version_id FROM files
                WHERE url = content AND content_mark(url) = content_mark(content))
            UNION SELECT item_id, number, true FROM audit_blobs JOIN audit ON id = audit_id
            WHERE sha256 = content AND item_id <> ALL($2)
            ORDER BY 3, 1, 2 LIMIT $3
        ) h
        """,
        {file.content for file in remains.files},
        remains.items,
        MOST_HOLDERS,
    )
    names = {file.content: file.name for file in remains.files}
    kept: dict[str, KeptFile] = {}
    for content, *holder in rows:
        file = kept.setdefault(content, KeptFile(names[content], content, []))
        file.held_by.append(Holder(*holder))
    return sorted(kept.values(), key=lambda file: file.name)
