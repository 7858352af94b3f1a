"""Setting read policies and embargoes. They belong to the item, so they hold for every version."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import get_args
from uuid import UUID

from resolver import audit
from resolver.access import rules
from resolver.accounts.users import user_id_of
from resolver.errors import NotFound
from resolver.gateway import Transaction
from resolver.model.access import OPEN, Access, Policy, strictest
from resolver.model.items import Item
from resolver.versions import decisions
from resolver.versions.changes import announce, lock_version
from resolver.versions.reading import get_version

_BY_THE_CLOCK = "embargo_ended"  # which nobody decides


@dataclass(slots=True)
class ItemAccess:
    """An item's own rule, its named readers, and the rules of its files by index."""

    item: Access
    readers: list[str]
    files: dict[int, Access]


async def get_access(tx: Transaction, item: UUID) -> ItemAccess:
    tx.actor.require_login()
    current = (await get_version(tx, item)).item
    tx.actor.require(rules.works_on(tx.actor, current), "This is for the item's own people.")
    readers = await tx.connection.fetch(
        "SELECT email FROM users WHERE id = ANY($1) ORDER BY email", current.readers
    )
    files = await tx.connection.fetch(
        "SELECT index, policy, embargo_until FROM file_access WHERE item_id = $1 ORDER BY 1", item
    )
    return ItemAccess(
        current.access,
        [row["email"] for row in readers],
        {index: Access(policy, until) for index, policy, until in files},
    )


async def set_item_access(
    tx: Transaction,
    item: UUID,
    access: Access,
    readers: Sequence[str] | None = None,
    *,
    action: str = "set_access",
) -> None:
    """`readers` are the addresses of users who may read whatever the policies say."""
    current = (await lock_version(tx, item)).item
    _require_may_set(tx, current, was_public=current.head is not None)
    before = await get_access(tx, item)
    await tx.connection.execute(
        "UPDATE items SET policy = $2, embargo_until = $3 WHERE id = $1",
        item,
        access.policy,
        access.embargo_until,
    )
    if readers is not None:
        ids = {await user_id_of(tx, email, "readers") for email in readers}
        await tx.connection.execute("DELETE FROM readers WHERE item_id = $1", item)
        query = "INSERT INTO readers SELECT $1, unnest($2::bigint[])"
        await tx.connection.execute(query, item, list(ids))
    after = await get_access(tx, item)
    if after != before:
        imposed = await _imposed_rules(tx, current)
        _require_as_strict(tx, access, imposed.get(None))
        # A named reader passes every rule, those of files too.
        tx.actor.require(
            not imposed or set(after.readers) <= set(before.readers),
            "A curator has closed this item or a file of it, so only a curator may add readers.",
        )
        if after.item != before.item and action != _BY_THE_CLOCK:
            await decisions.record_on_item(tx.connection, item, "access")
        if after.readers != before.readers:
            await decisions.record_on_item(tx.connection, item, "readers")
        old, new = ({**asdict(a.item), "readers": a.readers} for a in (before, after))
        await audit.record(tx, action, old, new, item=item)
        await announce(tx, action, item)


async def set_file_access(
    tx: Transaction, item: UUID, index: int, access: Access, *, action: str = "set_access"
) -> None:
    current = (await lock_version(tx, item)).item
    was_public = await tx.connection.fetchval(
        "SELECT bool_or(published_at IS NOT NULL) FROM versions v"
        " JOIN files f ON f.version_id = v.id WHERE v.item_id = $1 AND f.index = $2",
        item,
        index,
    )
    _require_may_set(tx, current, was_public=bool(was_public))
    before = (await get_access(tx, item)).files.get(index, OPEN)
    if was_public is None and before == OPEN:
        raise NotFound(f"The item has no file {index}.")
    if before == access:
        return
    _require_as_strict(tx, access, (await _imposed_rules(tx, current)).get(index))
    await _write_file_rule(tx, item, index, before, access, action)


async def _write_file_rule(
    tx: Transaction, item: UUID, index: int, before: Access, access: Access, action: str
) -> None:
    query = "DELETE FROM file_access WHERE item_id = $1 AND index = $2"
    await tx.connection.execute(query, item, index)
    if access != OPEN:
        query = "INSERT INTO file_access VALUES ($1, $2, $3, $4)"
        await tx.connection.execute(query, item, index, access.policy, access.embargo_until)
    if action != _BY_THE_CLOCK:
        await decisions.record_file_access(tx.connection, item, index)
    old, new = ({"file": index, **asdict(a)} for a in (before, access))
    await audit.record(tx, action, old, new, item=item)
    await announce(tx, action, item)


async def close_at_least(tx: Transaction, item: UUID, index: int | None, stated: Access) -> bool:
    """Tighten the rule of an item, or of a file index, and return whether that changed it."""
    tx.actor.require_admin()
    await lock_version(tx, item)
    access = await get_access(tx, item)
    held = access.item if index is None else access.files.get(index, OPEN)
    if (rule := strictest([held, stated])) == held:
        return False
    if index is None:
        await set_item_access(tx, item, rule)
        return True
    # The file may be lost and come back by an import, so its index is kept for it.
    query = "UPDATE items SET last_file_index = greatest(last_file_index, $2) WHERE id = $1"
    await tx.connection.execute(query, item, index)
    await _write_file_rule(tx, item, index, held, rule, "set_access")
    return True


async def _imposed_rules(tx: Transaction, item: Item) -> dict[int | None, Access]:
    """What others have closed and a submitter must leave closed, by file index; None is the item.

    The trail knows who set each rule. An entry that changed only the readers sets none.
    """
    if rules.curates(tx.actor, item):
        return {}
    rows = await tx.connection.fetch(
        """
        SELECT DISTINCT ON (1) (after->>'file')::int, after->>'policy', after->>'embargo_until'
        FROM audit WHERE item_id = $1 AND action = 'set_access' AND user_id IS DISTINCT FROM $2
            AND (before->>'policy', before->>'embargo_until')
                IS DISTINCT FROM (after->>'policy', after->>'embargo_until')
        ORDER BY 1, id DESC
        """,
        item.id,
        tx.actor.id,
    )
    found = {
        index: Access(policy, datetime.fromisoformat(until) if until else None)
        for index, policy, until in rows
    }
    return {index: rule for index, rule in found.items() if not rule.open}


def _require_as_strict(tx: Transaction, access: Access, imposed: Access | None) -> None:
    if imposed is None:
        return
    strictness = get_args(Policy).index
    until, wanted = imposed.embargo_until if imposed.embargoed else None, access.embargo_until
    lasts = until is None or (wanted is not None and wanted >= until)
    tx.actor.require(
        lasts and strictness(access.policy) >= strictness(imposed.policy),
        "A curator has set this embargo or restriction, so only a curator may ease it.",
    )


def _require_may_set(tx: Transaction, item: Item, *, was_public: bool) -> None:
    may = rules.may_amend if was_public else rules.works_on
    tx.actor.require(may(tx.actor, item), "You may not change who can read this.")
