"""A version's way through review to publication, and on to its tombstone."""

from uuid import UUID

from resolver import audit
from resolver.access import rules
from resolver.errors import Invalid
from resolver.gateway import Transaction
from resolver.identifiers import names
from resolver.model.items import EVERYTHING, State, Version
from resolver.model.metadata import citation_part
from resolver.text import checked_text
from resolver.versions import decisions, holds, imprint
from resolver.versions.changes import announce, lock_version, record_change, require_state

LONGEST_REASON = 10_000


async def submit(tx: Transaction, item: UUID, number: int, *, accept_license: bool) -> Version:
    """Hand a draft in. Where its collection needs no review, that publishes it."""
    draft = await lock_version(tx, item, number)
    tx.actor.require(rules.works_on(tx.actor, draft.item), "This item is not yours to submit.")
    require_state(draft, "submitted", "draft")
    if not accept_license:
        raise Invalid(
            f"Accept the deposit licence: {tx.settings.deposit_license}",
            code="license_not_accepted",
            field="accept_license",
        )
    _require_title(tx, draft)
    query = "UPDATE versions SET license_accepted_at = now() WHERE id = $1"
    await tx.connection.execute(query, draft.id)
    if draft.item.needs_review or await _is_held_back(tx, draft):
        return await _move(tx, "submit", draft, "in_review")
    return await _publish(tx, draft)


async def publish(tx: Transaction, item: UUID, number: int) -> Version:
    """Approve a submission, or publish a draft directly."""
    draft = await _lock_as_curator(tx, item, number, "publish; others submit")
    require_state(draft, "published", "draft", "in_review")
    _require_title(tx, draft)
    return await _publish(tx, draft)


async def reject(tx: Transaction, item: UUID, number: int, reason: str) -> Version:
    version = await _lock_as_curator(tx, item, number, "reject")
    require_state(version, "rejected", "in_review")
    query = "UPDATE versions SET license_accepted_at = NULL WHERE id = $1"
    await tx.connection.execute(query, version.id)
    return await _move(tx, "reject", version, "draft", _required(reason))


async def withdraw(tx: Transaction, item: UUID, number: int, reason: str) -> Version:
    version = await _lock_as_curator(tx, item, number, "withdraw")
    if version.lost == "published":
        return await _settle_lost(tx, "withdraw", version, "withdrawn", _required(reason))
    require_state(version, "withdrawn", "published")
    return await _move(tx, "withdraw", version, "withdrawn", _required(reason))


async def reinstate(tx: Transaction, item: UUID, number: int) -> Version:
    version = await _lock_as_curator(tx, item, number, "reinstate")
    if version.lost == "withdrawn":
        return await _settle_lost(tx, "reinstate", version, "published")
    require_state(version, "reinstated", "withdrawn")
    return await _move(tx, "reinstate", version, "published")


async def remove(tx: Transaction, item: UUID, number: int, reason: str = "") -> Version:
    """Keep just the citations, of the version and of its data files. This is final."""
    version = await lock_version(tx, item, number)
    tx.actor.require(tx.actor.is_admin, "Only administrators may remove a published version.")
    if version.lost:
        return await _settle_lost(tx, "remove", version, None, reason)
    require_state(version, "removed", "published", "withdrawn")
    vocabulary = tx.settings.vocabulary
    await tx.connection.execute(
        "UPDATE versions SET state = 'removed', reason = $2, metadata = $3, datacite = NULL,"
        " url = NULL, summary = '', primary_file = '' WHERE id = $1",
        version.id,
        checked_text(reason.strip(), "reason", LONGEST_REASON) or version.reason,
        citation_part(version.metadata, vocabulary),
    )
    contents = [(f.index, held) for f in version.files if (held := f.sha256 or f.url)]
    await holds.remember(tx, version, contents)
    await tx.connection.executemany(
        "UPDATE files SET sha256 = NULL, url = NULL, metadata = $3"
        " WHERE version_id = $1 AND index = $2",
        [(version.id, f.index, citation_part(f.metadata, vocabulary)) for f in version.files],
    )
    return await record_change(tx, "remove", item, number, version)


async def _settle_lost(
    tx: Transaction, action: str, version: Version, state: State | None, reason: str = ""
) -> Version:
    """Say in which state an import may bring a lost version back, or that none may."""
    reason = checked_text(reason.strip(), "reason", LONGEST_REASON)
    await tx.connection.execute(
        "UPDATE versions SET lost = $2, reason = $3, edition = edition + 1 WHERE id = $1",
        version.id,
        state,
        version.reason if state else reason or version.reason,
    )
    if state is None:
        await decisions.carry(tx.connection, [(version.id, decisions.STATE)])
    item, number = version.item.id, version.number
    after = {"lost": state, "reason": reason}
    await audit.record(tx, action, {"lost": version.lost}, after, item=item, number=number)
    tx.changed_items.add(item)
    return await lock_version(tx, item, number)


async def _is_held_back(tx: Transaction, draft: Version) -> bool:
    if rules.curates(tx.actor, draft.item):
        return False
    return bool(await holds.held_back(tx, draft.item, holds.offers_of(draft.files)))


async def _publish(tx: Transaction, draft: Version) -> Version:
    item = draft.item.id
    # The providers or prefixes may have changed since the draft was made.
    await tx.gateway.minter.mint(tx.connection, item, draft.id)
    renamed = await names.register(tx.connection, item)
    now = await tx.connection.fetchval("SELECT clock_timestamp()")
    await tx.connection.execute(
        "UPDATE versions SET state = 'published', reason = '', published_at = $2, metadata = $3,"
        " site_name = $4, default_publisher = $5 WHERE id = $1",
        draft.id,
        now,
        await imprint.numbered_on(tx, draft, await imprint.dated(tx, draft, now)),
        tx.settings.site_name,
        draft.default_publisher,
    )
    published = await record_change(tx, "publish", item, draft.number, draft)
    if any("/citation/" in name.key for name in published.item.names):
        tx.changed_items.add(EVERYTHING)  # It takes over what was another name's address.
    # The predecessor now has a successor, and earlier versions may have caught up on names.
    earlier = await tx.connection.fetch(
        """
        SELECT number FROM versions WHERE item_id = $1 AND number < $2 AND (id = ANY($3)
            OR number = (SELECT max(number) FROM versions WHERE item_id = $1 AND number < $2))
        """,
        item,
        draft.number,
        list(renamed),
    )
    if others := {row["number"] for row in earlier} - {draft.item.head}:
        await announce(tx, "publish", item, others)
    return published


async def _move(
    tx: Transaction, action: str, version: Version, state: State, reason: str = ""
) -> Version:
    await tx.connection.execute(
        "UPDATE versions SET state = $2, reason = $3 WHERE id = $1", version.id, state, reason
    )
    return await record_change(tx, action, version.item.id, version.number, version)


async def _lock_as_curator(tx: Transaction, item: UUID, number: int, verb: str) -> Version:
    version = await lock_version(tx, item, number)
    tx.actor.require(rules.curates(tx.actor, version.item), f"Only the item's curators may {verb}.")
    return version


def _require_title(tx: Transaction, version: Version) -> None:
    if not version.title_in(tx.settings.vocabulary):
        raise Invalid("A title is needed to publish.", code="no_title", field="metadata.dc.title")


def _required(reason: str) -> str:
    if not reason.strip():
        raise Invalid("Give a reason.", field="reason")
    return checked_text(reason.strip(), "reason", LONGEST_REASON)
