"""Making, editing and discarding drafts."""

import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from uuid import UUID, uuid4

from citation.record import Metadata, Value
from providers.syntax import InvalidIdentifier, parse
from resolver import audit
from resolver.access import rules
from resolver.accounts.collections import DEFAULT, get_collection
from resolver.errors import Conflict, Invalid
from resolver.gateway import Transaction
from resolver.identifiers import names
from resolver.identifiers.names import Binding
from resolver.model.items import Version
from resolver.model.metadata import amended, edited, read_metadata
from resolver.plugins import load_plugin
from resolver.text import checked_text, checked_url
from resolver.versions import clearing, imprint
from resolver.versions.changes import (
    announce,
    lock_version,
    record_change,
    require_state,
    snapshot,
)
from resolver.versions.copying import Content
from resolver.versions.detail import standing
from resolver.versions.files import copy_files, require_editable

LONGEST_SUMMARY = 10_000

_PLACES = "dc.coverage.spatial"
_NEIGHBOURS = re.compile(r"dc\.relation\.(replaces|isreplacedby|is(new|previous)versionof)", re.I)


async def create_item(
    tx: Transaction,
    metadata: object,
    *,
    collection: str | None = None,
    identifiers: Sequence[str] = (),
    url: str | None = None,
) -> Version:
    """A new item with its draft 1. Given identifiers take the place of minted base names."""
    tx.actor.require_login()
    owner = await get_collection(tx, collection or DEFAULT, "collection")
    if identifiers:
        tx.actor.require(tx.actor.curates(owner.id), "Only curators may give identifiers.")
    given = names.read_given(identifiers, tx.settings.max_identifier_bytes)
    content = amended({}, metadata)
    item = uuid4()
    await tx.connection.execute(
        "INSERT INTO items (id, collection_id, submitter_id) VALUES ($1, $2, $3)",
        item,
        owner.id,
        tx.actor.id,
    )
    if given:
        await names.reserve(tx.connection, [Binding(name, item, origin="given") for name in given])
    draft, number = await _insert_draft(tx, item, content, "", checked_url(url) if url else None)
    await tx.gateway.minter.mint(tx.connection, item, draft)
    return await record_change(tx, "create", item, number, None)


async def start_version(tx: Transaction, item: UUID, summary: str = "") -> Version:
    """A draft copy of the version that the base leads to."""
    latest = await _lock_for_new_version(tx, item, None)
    return await _copy(tx, "new_version", latest, summary)


async def restore(tx: Transaction, item: UUID, number: int, summary: str = "") -> Version:
    """A draft copy of an earlier version."""
    source = await _lock_for_new_version(tx, item, number)
    require_state(source, "restored", "published", "withdrawn")
    return await _copy(tx, "restore", source, summary or f"Restored from version {number}")


async def edit(
    tx: Transaction,
    item: UUID,
    number: int,
    *,
    metadata: object = None,
    summary: str | None = None,
    url: str | None = None,
) -> Version:
    """Replace what is given, in place. An empty list clears a field, and an empty URL the URL."""
    version = await lock_version(tx, item, number)
    require_editable(tx, version)
    content = amended(version.metadata, {} if metadata is None else metadata)
    content = imprint.still_dated(version, content, tx.settings.vocabulary)
    had, has = (tx.settings.vocabulary.values(m, "title") for m in (version.metadata, content))
    if version.state != "draft" and had and not has:
        raise Invalid("Only a draft may be without a title.", field="metadata.dc.title")
    await tx.connection.execute(
        "UPDATE versions SET metadata = $2, summary = $3, url = $4 WHERE id = $1",
        version.id,
        content,
        version.summary if summary is None else checked_text(summary, "summary", LONGEST_SUMMARY),
        version.url if url is None else (checked_url(url) if url else None),
    )
    after = await record_change(tx, "edit", item, number, version)
    named = isinstance(metadata, Mapping) and _PLACES in metadata
    return await clearing.follow_edit(
        tx, version, after, no_places=named and _PLACES not in content
    )


async def discard(tx: Transaction, item: UUID, number: int) -> None:
    """Drop a draft and its reserved names. Its number is not used again."""
    draft = await lock_version(tx, item, number)
    tx.actor.require(rules.works_on(tx.actor, draft.item), "This item is not yours to change.")
    require_state(draft, "discarded", "draft", "in_review")
    await names.delete(tx.connection, item)
    await tx.connection.execute("DELETE FROM versions WHERE id = $1", draft.id)
    if draft.item.head is None:
        await tx.connection.execute("DELETE FROM items WHERE id = $1", item)
    await audit.record(tx, "discard", snapshot(draft), None, item=item, number=number)
    await announce(tx, "discard", item, ())


async def open_draft_number(tx: Transaction, item: UUID) -> int | None:
    number: int | None = await tx.connection.fetchval(
        "SELECT number FROM versions WHERE item_id = $1 AND published_at IS NULL", item
    )
    return number


async def _lock_for_new_version(tx: Transaction, item: UUID, number: int | None) -> Version:
    source = await lock_version(tx, item, number)
    tx.actor.require(
        rules.may_start_version(tx.actor, source.item, tx.settings),
        "You may not start a version of this item.",
    )
    if draft := await open_draft_number(tx, item):
        raise Conflict(f"Version {draft} is still open. Publish or discard it.", code="draft_open")
    return source


async def _copy(tx: Transaction, action: str, source: Version, summary: str) -> Version:
    item = source.item.id
    files = [] if source.state == "removed" else [file.name for file in source.files]
    rule = load_plugin("resolver.copy_rules", tx.settings.copy_rule)
    content: Content = rule(
        Content(deepcopy(_inheritable(source)), files), tx.settings.reset_fields
    )
    # Only the rule's own work is checked: an import may hold more than a user could send.
    new = {name: v for name, v in content.metadata.items() if v != source.metadata.get(name)}
    metadata = edited(content.metadata, read_metadata(new))
    metadata = imprint.without_copied_date(metadata, source.metadata, tx.settings)
    detail = standing(source.datacite, metadata)
    # The outside page shows the source version, so the copy must not claim it.
    draft, number = await _insert_draft(
        tx, item, metadata, summary, None, detail, source.primary_file
    )
    await copy_files(tx, source, draft, number, set(content.files) & set(files))
    await tx.gateway.minter.mint(tx.connection, item, draft)
    return await record_change(tx, action, item, number, None)


def _inheritable(source: Version) -> Metadata:
    """Without what the system that an imported version came from wrote of its names and place."""
    if not source.imported:
        return source.metadata
    own = {name.key for name in source.names}
    changes: dict[str, list[Value]] = {}
    for field, values in source.metadata.items():
        if _NEIGHBOURS.fullmatch(field):
            changes[field] = []
        elif field.startswith("dc.identifier"):
            changes[field] = [value for value in values if _key_of(value["value"]) not in own]
    return edited(source.metadata, changes)


def _key_of(text: str) -> str:
    try:
        return parse(text).key
    except InvalidIdentifier:
        return ""


async def _insert_draft(
    tx: Transaction,
    item: UUID,
    metadata: Metadata,
    summary: str,
    url: str | None,
    datacite: object = None,
    primary_file: str = "",
) -> tuple[UUID, int]:
    draft = uuid4()
    number = await tx.connection.fetchval(
        """
        INSERT INTO versions
            (id, item_id, number, state, metadata, summary, url, datacite, created_by, primary_file)
        SELECT $1, id, last_number + 1, 'draft', $3, $4, $5, $6, $7, $8 FROM items WHERE id = $2
        RETURNING number
        """,
        draft,
        item,
        metadata,
        checked_text(summary, "summary", LONGEST_SUMMARY),
        url,
        datacite,
        tx.actor.id,
        primary_file,
    )
    return draft, number
