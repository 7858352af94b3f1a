"""The trail of who changed what. It is append-only, but for an administrator's erasure."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from resolver.errors import NotFound
from resolver.gateway import Transaction
from resolver.paging import Page, page_of, position

State = Mapping[str, Any]
Order = Literal["oldest", "newest"]


@dataclass(slots=True)
class AuditEntry:
    """One change. `before` and `after` hold the parts that differ."""

    id: int
    at: datetime
    by: str | None
    action: str
    item: UUID | None
    number: int | None
    before: dict[str, Any] | None
    after: dict[str, Any] | None


async def record(
    tx: Transaction,
    action: str,
    before: State | None,
    after: State | None,
    *,
    item: UUID | None = None,
    number: int | None = None,
    keep_blobs: Collection[str] = (),
) -> int:
    """Returns the new entry's id."""
    entry: int = await tx.connection.fetchval(
        """
        WITH entry AS (
            INSERT INTO audit (user_id, action, item_id, number, before, after)
            VALUES ($1, $2, $3, $4, $5, $6) RETURNING id
        ), kept AS (INSERT INTO audit_blobs SELECT id, unnest($7::text[]) FROM entry)
        SELECT id FROM entry
        """,
        tx.actor.id,
        action,
        item,
        number,
        before,
        after,
        list(keep_blobs),
    )
    return entry


async def trail(
    tx: Transaction,
    item: UUID | None,
    cursor: str | None = None,
    limit: int = 100,
    order: Order = "oldest",
) -> Page[AuditEntry]:
    """The changes to one item, or to accounts and collections. `order` says which come first."""
    await _require_curator(tx, item)
    beyond, direction, start = (">", "ASC", 0) if order == "oldest" else ("<", "DESC", 2**62)
    rows = await tx.connection.fetch(
        f"""
        SELECT a.id, a.at, u.email, a.action, a.item_id, a.number, a.before, a.after
        FROM audit a LEFT JOIN users u ON u.id = a.user_id
        WHERE {"a.item_id = $1" if item else "a.item_id IS NULL AND $1::uuid IS NULL"}
            AND a.id {beyond} $2
        ORDER BY a.id {direction} LIMIT $3
        """,
        item,
        position(cursor, start),
        limit + 1,
    )
    if item and not rows and not cursor:
        raise NotFound(f"There is no item {item}.")
    return page_of([AuditEntry(*row) for row in rows], limit, lambda entry: entry.id)


async def kept_size(tx: Transaction, item: UUID, sha256: str) -> int:
    """The size of bytes that an item's trail keeps: a readme or licence as it once was."""
    await _require_curator(tx, item)
    size = await tx.connection.fetchval(
        "SELECT size FROM audit_blobs JOIN blobs USING (sha256) JOIN audit a ON a.id = audit_id"
        " WHERE sha256 = $2 AND a.item_id = $1",
        item,
        sha256,
    )
    if size is None:
        raise NotFound("The item's audit trail keeps no such bytes.")
    return int(size)


async def _require_curator(tx: Transaction, item: UUID | None) -> None:
    if not tx.actor.is_admin:
        owner = await tx.connection.fetchval("SELECT collection_id FROM items WHERE id = $1", item)
        tx.actor.require(tx.actor.curates(owner), "The audit trail is for curators.")
