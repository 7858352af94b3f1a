"""Moving an item to another collection, and mapping it into further ones."""

from collections.abc import Sequence
from uuid import UUID

from resolver import audit
from resolver.access import rules
from resolver.accounts.collections import get_collection
from resolver.gateway import Transaction
from resolver.versions import decisions
from resolver.versions.changes import announce, lock_version


async def place(
    tx: Transaction,
    item: UUID,
    *,
    collection: str | None = None,
    mapped: Sequence[str] | None = None,
) -> None:
    """The actor must curate the item, and every collection that it newly enters."""
    current = (await lock_version(tx, item)).item
    tx.actor.require(rules.curates(tx.actor, current), "Only the item's curators may move it.")
    owner = await get_collection(tx, collection or current.collection, "collection")
    slugs = sorted(set(current.mapped if mapped is None else mapped) - {owner.slug})
    others = [await get_collection(tx, slug, "mapped") for slug in slugs]
    for entered in [owner, *(other for other in others if other.slug not in current.mapped)]:
        tx.actor.require(tx.actor.curates(entered.id), f"You do not curate {entered.slug}.")
    before = {"collection": current.collection, "mapped": list(current.mapped)}
    after = {"collection": owner.slug, "mapped": slugs}
    if before == after:
        return
    await tx.connection.execute("UPDATE items SET collection_id = $2 WHERE id = $1", item, owner.id)
    await tx.connection.execute("DELETE FROM mappings WHERE item_id = $1", item)
    await tx.connection.execute(
        "INSERT INTO mappings SELECT $1, unnest($2::bigint[])", item, [c.id for c in others]
    )
    await decisions.record_on_item(tx.connection, item, "place")
    action = "map" if owner.slug == current.collection else "move"
    await audit.record(tx, action, before, after, item=item)
    await announce(tx, action, item)
