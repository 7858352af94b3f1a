"""Operations on whole items, and search."""

from uuid import UUID

from pydantic import Field
from typing_extensions import TypedDict

from resolver import audit
from resolver.audit import AuditEntry
from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.paging import Page
from resolver.search import queries
from resolver.versions import comparison, drafts, placement, policies, reading
from resolver.versions.changes import lock_version
from resolver.versions.comparison import Comparison
from resolver.versions.documents import (
    AccessDocument,
    VersionDocument,
    access_document,
    version_document,
)
from resolver.web.api.bodies import AccessRule, GivenMetadata, Names
from resolver.web.api.operation import Body, Cursor, Limit, Number, Operation


class NewItem(Body):
    metadata: GivenMetadata
    collection: str | None = None
    identifiers: list[str] = Field([], max_length=100)
    url: str | None = None


class Placement(Body):
    collection: str | None = None
    mapped: Names | None = None


class ItemRule(AccessRule):
    readers: Names | None = None


class ItemDocument(TypedDict):
    """`latest` is the number that the base leads to. `next` continues a very long history."""

    item: str
    latest: int | None
    collection: str
    mapped: list[str]
    versions: list[VersionDocument]
    next: str | None


class ItemRules(AccessDocument):
    readers: list[str]
    files: dict[str, AccessDocument]


async def create_item(tx: Transaction, body: NewItem) -> Version:
    """Create an item, with its draft 1."""
    return await drafts.create_item(
        tx, body.metadata, collection=body.collection, identifiers=body.identifiers, url=body.url
    )


async def list_items(
    tx: Transaction,
    show: queries.Listing = "published",
    collection: str | None = None,
    cursor: Cursor = None,
    limit: Limit = 20,
) -> Page[VersionDocument]:
    """List published items, your own, or those that wait for your review."""
    page = await queries.list_items(tx, show, collection=collection, cursor=cursor, limit=limit)
    return _documents(tx, page)


async def search(
    tx: Transaction,
    q: str = "",
    collection: str | None = None,
    cursor: Cursor = None,
    limit: Limit = 20,
) -> Page[VersionDocument]:
    """Search titles, authors, subjects and abstracts, or find an identifier."""
    page = await queries.search(tx, q, collection=collection, cursor=cursor, limit=limit)
    return _documents(tx, page)


async def get_item(tx: Transaction, item: UUID, cursor: Cursor = None) -> ItemDocument:
    """Read an item's history."""
    head = await reading.get_version(tx, item)
    page = _documents(tx, await reading.list_versions(tx, head, cursor))
    return {
        "item": str(item),
        "latest": head.item.head,
        "collection": head.item.collection,
        "mapped": list(head.item.mapped),
        "versions": page.results,
        "next": page.next,
    }


async def place_item(tx: Transaction, item: UUID, body: Placement) -> ItemDocument:
    """Move an item to another collection, or set those it is mapped into."""
    await placement.place(tx, item, collection=body.collection, mapped=body.mapped)
    return await get_item(tx, item)


async def compare(tx: Transaction, item: UUID, a: Number, b: Number) -> Comparison:
    """List the fields and files that differ between two versions."""
    return await comparison.compare(tx, item, a, b)


async def item_audit(
    tx: Transaction,
    item: UUID,
    cursor: Cursor = None,
    limit: Limit = 100,
    order: audit.Order = "oldest",
) -> Page[AuditEntry]:
    """Read an item's audit trail."""
    return await audit.trail(tx, item, cursor, limit, order)


async def get_access(tx: Transaction, item: UUID) -> ItemRules:
    """Read the policies and embargoes of an item and its files."""
    access = await policies.get_access(tx, item)
    return {
        **access_document(access.item),
        "readers": access.readers,
        "files": {str(index): access_document(rule) for index, rule in access.files.items()},
    }


async def set_item_access(tx: Transaction, item: UUID, body: ItemRule) -> ItemRules:
    """Set an item's policy, embargo and named readers, for all its versions."""
    access = body.as_access()
    if body.model_fields_set == {"readers"}:
        # Nobody who names a reader means to open the item to all.
        access = (await lock_version(tx, item)).item.access
    await policies.set_item_access(tx, item, access, body.readers)
    return await get_access(tx, item)


async def set_file_access(
    tx: Transaction, item: UUID, index: Number, body: AccessRule
) -> ItemRules:
    """Set a file's policy and embargo, for all versions."""
    await policies.set_file_access(tx, item, index, body.as_access())
    return await get_access(tx, item)


def _documents(tx: Transaction, page: Page[Version]) -> Page[VersionDocument]:
    return Page([version_document(tx.gateway, tx.actor, v) for v in page.results], page.next)


OPERATIONS = [
    Operation("POST", "/items", create_item, status=201),
    Operation("GET", "/items", list_items, public=True),
    Operation("GET", "/search", search, public=True),
    Operation("GET", "/items/{item}", get_item, public=True),
    Operation("PATCH", "/items/{item}", place_item),
    Operation("GET", "/items/{item}/compare/{a}/{b}", compare, public=True),
    Operation("GET", "/items/{item}/audit", item_audit),
    Operation("GET", "/items/{item}/access", get_access),
    Operation("PUT", "/items/{item}/access", set_item_access),
    Operation("PUT", "/items/{item}/files/{index}/access", set_file_access),
]
