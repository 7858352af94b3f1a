"""Making an item, or its next version, from a deposit, by the rules that every change obeys."""

from contextlib import suppress
from uuid import UUID

from citation.record import Metadata, Value
from providers.syntax import InvalidIdentifier, parse
from resolver.access import rules
from resolver.errors import Conflict, NotFound
from resolver.exchange.deposits.model import Deposit, Intent
from resolver.exchange.deposits.restrictions import honour_restrictions, stop_waiting
from resolver.gateway import Transaction
from resolver.identifiers import names
from resolver.model.items import Version
from resolver.model.metadata import PRIVATE_FIELD
from resolver.versions import drafts, files, imprint, publishing
from resolver.versions.changes import lock_version
from resolver.versions.reading import get_version

# The repository's own notes, which no depositor's record would repeat.
_NEVER_CLEARED = (PRIVATE_FIELD, "dc.date.accessioned")


async def current_version(tx: Transaction, item: UUID, *, history: bool = False) -> Version:
    """The open draft for the item's own people, and else the version that the base leads to."""
    head = await get_version(tx, item, history=history)
    if not head.is_open and rules.works_on(tx.actor, head.item):
        draft = await drafts.open_draft_number(tx, item)
        return await get_version(tx, item, draft, history=history) if draft else head
    return head


def require_allowed(tx: Transaction, version: Version, intent: Intent) -> None:
    """Everything that can be refused before the bytes arrive."""
    tx.actor.require(rules.works_on(tx.actor, version.item), "This item is not yours to change.")
    if version.is_open:
        files.require_editable(tx, version)
    elif not _amends(tx, version, intent):
        allowed = rules.may_start_version(tx.actor, version.item, tx.settings)
        tx.actor.require(allowed, "You may not start a version of this item.")
    if intent.named_file is not None and not version.file_named(intent.named_file):
        raise NotFound(f"Version {version.number} has no file named {intent.named_file!r}.")


async def create(tx: Transaction, collection: str, deposit: Deposit, intent: Intent) -> Version:
    draft = await drafts.create_item(tx, deposit.metadata, collection=collection)
    draft = await _put_files(tx, draft, deposit, None, last=not intent.in_progress)
    return draft if intent.in_progress else await _hand_in(tx, draft, deposit.label)


async def revise(tx: Transaction, item: UUID, deposit: Deposit, intent: Intent) -> Version:
    """Continue the open draft, amend metadata in place, or else make the next version."""
    version = before = await _lock(tx, item)
    require_allowed(tx, version, intent)
    stays_open = intent.in_progress or (intent.leaves_draft_open and version.is_open)
    if not (version.is_open or _amends(tx, version, intent)):
        version = await drafts.start_version(tx, item, f"Deposited through {intent.protocol}")
    if deposit.metadata or intent.metadata == "replace":
        version = await _describe(tx, version, deposit, intent)
    if dropped := _dropped_files(version, deposit, intent):
        version = await files.delete_files(tx, item, version.number, dropped)
    version = await _put_files(tx, version, deposit, before, last=not stays_open)
    return version if stays_open else await _hand_in(tx, version, deposit.label)


async def complete(tx: Transaction, item: UUID, intent: Intent) -> Version:
    """Hand the open draft in. Saying so again changes nothing."""
    version = await _lock(tx, item)
    tx.actor.require(rules.works_on(tx.actor, version.item), "This item is not yours to submit.")
    return version if intent.in_progress else await _hand_in(tx, version, "")


async def discard(tx: Transaction, item: UUID) -> None:
    version = await _lock(tx, item)
    tx.actor.require(rules.works_on(tx.actor, version.item), "This item is not yours to change.")
    if not version.is_open:
        raise Conflict(
            "A published version may have been cited, so it is not deleted. "
            "A curator can withdraw it.",
            code="published",
        )
    await drafts.discard(tx, item, version.number)


async def _lock(tx: Transaction, item: UUID) -> Version:
    await lock_version(tx, item)
    return await current_version(tx, item)


def _amends(tx: Transaction, version: Version, intent: Intent) -> bool:
    """Whether a version that was published is edited in place."""
    if intent.files != "keep" or intent.in_progress:
        return False
    if version.state == "withdrawn":
        return rules.curates(tx.actor, version.item)
    return version.state == "published" and rules.may_amend(tx.actor, version.item)


async def _describe(tx: Transaction, version: Version, deposit: Deposit, intent: Intent) -> Version:
    old = version.metadata
    if intent.metadata == "keep" and old:
        return version
    given: Metadata = deposit.metadata
    if version.is_open:
        given = await imprint.without_repeated_date(tx, version.item.id, given)
    changes = await _without_own_names(tx, version, given)
    held, stated = (imprint.dates_in(each, tx.settings.vocabulary) for each in (old, changes))
    if intent.metadata == "replace":
        changes = {field: [] for field in old if field not in _NEVER_CLEARED} | changes
    else:
        for field, values in changes.items():
            known = {value["value"] for value in old.get(field, ())}
            changes[field] = [*old.get(field, ()), *(v for v in values if v["value"] not in known)]
    # A work has one date, and a published one does not lose it to a record that states none.
    if stated or not version.is_open:
        dates = stated or held
        changes |= {field: list(dates.get(field, ())) for field in (*held, *stated)}
    return await drafts.edit(tx, version.item.id, version.number, metadata=changes)


async def _without_own_names(
    tx: Transaction, version: Version, metadata: Metadata
) -> dict[str, list[Value]]:
    """A record that was fetched here and is sent back holds derived lineage, soon out of date."""
    bindings = await names.lookup(tx.connection, version.item.id, everything=True)
    keys = {binding.name.key for binding in bindings}

    def is_derived(field: str, value: Value) -> bool:
        if field.startswith(("dc.identifier", "dc.relation")):
            with suppress(InvalidIdentifier):
                return parse(value["value"]).key in keys
        return False

    return {
        field: [value for value in values if not is_derived(field, value)]
        for field, values in metadata.items()
    }


def _dropped_files(version: Version, deposit: Deposit, intent: Intent) -> list[str]:
    """A licence outlasts a replacement, since DSpace's packages leave it out."""
    brought = {file.name for file in deposit.files}
    return [
        file.name
        for file in version.files
        if file.name not in brought
        and (
            file.name == intent.named_file or (intent.files == "replace" and file.role != "license")
        )
    ]


async def _put_files(
    tx: Transaction, version: Version, deposit: Deposit, before: Version | None, *, last: bool
) -> Version:
    if deposit.files:
        version = await files.put_files(tx, version.item.id, version.number, deposit.files)
    primary = (n for n, file in deposit.members.items() if file.primary and file.role == "data")
    if version.is_open and (name := next(primary, "")):
        query = "UPDATE versions SET primary_file = $2 WHERE id = $1"
        await tx.connection.execute(query, version.id, name)
    return await honour_restrictions(tx, version, deposit, before, last=last)


async def _hand_in(tx: Transaction, version: Version, label: str) -> Version:
    if version.state != "draft":
        return version
    item, number = version.item.id, version.number
    await stop_waiting(tx, version)
    # Only now, so that a title which arrives after the file does not come second.
    if not version.title_in(tx.settings.vocabulary) and version.files:
        title = label.strip() or version.files[0].name
        await drafts.edit(tx, item, number, metadata={"dc.title": [title]})
    return await publishing.submit(tx, item, number, accept_license=True)
