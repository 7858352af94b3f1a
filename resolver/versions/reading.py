"""Versions as a given actor may read them."""

from collections.abc import Sequence
from dataclasses import replace
from uuid import UUID

from resolver.access import rules
from resolver.errors import Gone, NotFound
from resolver.gateway import Transaction
from resolver.model.actor import Actor
from resolver.model.items import File, HistoryEntry, Version
from resolver.model.metadata import public_part
from resolver.paging import Page, position
from resolver.settings import Settings
from resolver.versions.loading import load_version, load_versions

# Every version's document lists all its files, so a page of history is bounded by them too.
FILES_PER_PAGE = 10_000


async def get_version(
    tx: Transaction, item: UUID, number: int | None = None, *, history: bool = False
) -> Version:
    """With no number: the version that the base leads to, or else the first draft."""
    version = await load_version(tx.connection, item, number, history=history)
    missing = f"There is no item {item}" + (f" with a version {number}." if number else ".")
    return rules.require_readable(tx.actor, version, missing)


async def list_versions(
    tx: Transaction, head: Version, cursor: str | None = None, limit: int = 1000
) -> Page[Version]:
    """The history of the item that `head` is from, oldest first."""
    rows = await tx.connection.fetch(
        """
        SELECT id, (SELECT count(*) FROM files WHERE version_id = v.id) AS files
        FROM versions v WHERE item_id = $1 AND number > $2::bigint
            AND CASE WHEN published_at IS NULL THEN $3 ELSE $4 OR id = $5 END
        ORDER BY number LIMIT $6
        """,
        head.item.id,
        position(cursor, 0),
        rules.works_on(tx.actor, head.item),
        rules.may_see_history(tx.actor, tx.settings),
        head.id,
        limit + 1,
    )
    ids, files = [], 0
    for row in rows[:limit]:
        ids.append(row["id"])
        if (files := files + row["files"]) >= FILES_PER_PAGE:
            break
    versions = await load_versions(tx.connection, ids)
    return Page(versions, str(versions[-1].number) if versions and len(rows) > len(ids) else None)


def visible_history(actor: Actor, version: Version, settings: Settings) -> list[HistoryEntry]:
    """The versions that were ever public, if the history may be shown at all."""
    if not rules.may_see_history(actor, settings):
        return []
    return [entry for entry in version.history if entry.published_at]


def listed_files(actor: Actor, version: Version) -> Sequence[File]:
    """The files that the actor may know to exist. Each may still be closed to them."""
    if version.state == "removed":
        return ()
    if rules.works_on(actor, version.item):
        return version.files
    return () if version.state == "withdrawn" else [_public(file) for file in version.files]


def _public(file: File) -> File:
    metadata = public_part(file.metadata)
    return file if metadata is file.metadata else replace(file, metadata=metadata)


def readable_files(actor: Actor, version: Version) -> list[File]:
    return [f for f in listed_files(actor, version) if rules.may_read_file(actor, version.item, f)]


def file_to_download(actor: Actor, version: Version, name: str) -> File:
    if version.state == "removed" or (
        version.state == "withdrawn" and not rules.curates(actor, version.item)
    ):
        raise Gone(f"Version {version.number} was {version.state}, and its files with it.")
    file = version.file_named(name)
    if file is None or not rules.may_read_file(actor, version.item, file):
        # Any name might be a closed file's, so all get one answer and none can be guessed.
        for other in version.files:
            rules.require_file_readable(actor, version.item, other)
    if file is None:
        raise NotFound(f"Version {version.number} has no file named {name!r}.")
    if not (file.sha256 or file.url):
        raise NotFound(f"The record of {name!r} was imported without its content.")
    return file
