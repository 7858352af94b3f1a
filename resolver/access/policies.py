"""Setting read policies and embargoes. They belong to the item, so they hold for every version."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from uuid import UUID

from resolver import audit
from resolver.access import rules
from resolver.accounts.users import user_id_of
from resolver.errors import NotFound
from resolver.gateway import Transaction
from resolver.versions.changes import announce, lock_version
from resolver.versions.model import OPEN, Access, Item
from resolver.versions.reading import get_version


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
    query = "DELETE FROM file_access WHERE item_id = $1 AND index = $2"
    await tx.connection.execute(query, item, index)
    if access != OPEN:
        query = "INSERT INTO file_access VALUES ($1, $2, $3, $4)"
        await tx.connection.execute(query, item, index, access.policy, access.embargo_until)
    old, new = ({"file": index, **asdict(a)} for a in (before, access))
    await audit.record(tx, action, old, new, item=item)
    await announce(tx, action, item)


def _require_may_set(tx: Transaction, item: Item, *, was_public: bool) -> None:
    may = rules.may_amend if was_public else rules.works_on
    tx.actor.require(may(tx.actor, item), "You may not change who can read this.")
