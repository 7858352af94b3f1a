"""Collections, which decide who curates an item and whether it is reviewed."""

import re
from dataclasses import asdict, dataclass

from resolver import audit
from resolver.errors import Conflict, Invalid, NotFound
from resolver.gateway import Transaction
from resolver.model.items import EVERYTHING
from resolver.text import checked_text

DEFAULT = "default"
SLUG = r"^[a-z0-9][a-z0-9._-]{0,99}$"

_COLUMNS = "id, slug, name, description, needs_review, default_type, default_publisher"


@dataclass(slots=True)
class Collection:
    id: int
    slug: str
    name: str
    description: str
    needs_review: bool
    default_type: str = ""  # for its works that state no type, or a vaguer one
    default_publisher: str = ""  # for those published from now on that name none


async def add_collection(
    tx: Transaction,
    slug: str,
    name: str = "",
    description: str = "",
    needs_review: bool = False,
    default_type: str = "",
    default_publisher: str = "",
) -> Collection:
    tx.actor.require_admin()
    if not re.fullmatch(SLUG, slug):
        raise Invalid("Use up to 100 small letters, digits, dots and hyphens.", field="slug")
    row = await tx.connection.fetchrow(
        "INSERT INTO collections"
        " (slug, name, description, needs_review, default_type, default_publisher)"
        f" VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING RETURNING {_COLUMNS}",
        slug,
        checked_text(name.strip(), "name", 200) or slug,
        checked_text(description, "description", 10_000),
        needs_review,
        _checked_type(tx, default_type),
        _checked_publisher(default_publisher),
    )
    if row is None:
        raise Conflict(f"There is already a collection {slug}.", code="collection_exists")
    collection = Collection(*row)
    await audit.record(tx, "add_collection", None, asdict(collection))
    return collection


async def change_collection(
    tx: Transaction,
    slug: str,
    *,
    name: str | None = None,
    description: str | None = None,
    needs_review: bool | None = None,
    default_type: str | None = None,
    default_publisher: str | None = None,
) -> Collection:
    tx.actor.require_admin()
    found = await get_collection(tx, slug)
    await tx.connection.execute("SELECT FROM collections WHERE id = $1 FOR NO KEY UPDATE", found.id)
    before = await get_collection(tx, slug)
    await tx.connection.execute(
        "UPDATE collections SET name = $2, description = coalesce($3, description),"
        " needs_review = coalesce($4, needs_review), default_type = coalesce($5, default_type),"
        " default_publisher = coalesce($6, default_publisher) WHERE id = $1",
        before.id,
        checked_text((name or "").strip(), "name", 200) or before.name,
        description and checked_text(description, "description", 10_000),
        needs_review,
        default_type and _checked_type(tx, default_type),
        default_publisher and _checked_publisher(default_publisher),
    )
    after = await get_collection(tx, slug)
    if after != before:
        tx.changed_items.add(EVERYTHING)
        await audit.record(tx, "change_collection", asdict(before), asdict(after))
    return after


async def delete_collection(tx: Transaction, slug: str) -> None:
    tx.actor.require_admin()
    collection = await get_collection(tx, slug)
    if slug == DEFAULT:
        raise Conflict("The default collection stays.", code="collection_in_use")
    await tx.connection.execute("SELECT FROM collections WHERE id = $1 FOR UPDATE", collection.id)
    in_use = await tx.connection.fetchval(
        "SELECT EXISTS (SELECT FROM items WHERE collection_id = $1)"
        " OR EXISTS (SELECT FROM mappings WHERE collection_id = $1)",
        collection.id,
    )
    if in_use:
        raise Conflict(f"{slug} still holds items. Move them first.", code="collection_in_use")
    await tx.connection.execute("DELETE FROM curators WHERE collection_id = $1", collection.id)
    await tx.connection.execute("DELETE FROM collections WHERE id = $1", collection.id)
    await audit.record(tx, "delete_collection", asdict(collection), None)


async def get_collection(tx: Transaction, slug: str, field: str | None = None) -> Collection:
    """With `field`, the slug came as input, and an unknown one is that field's fault."""
    row = None
    if re.fullmatch(SLUG, slug):
        query = f"SELECT {_COLUMNS} FROM collections WHERE slug = $1"
        row = await tx.connection.fetchrow(query, slug)
    if row is None:
        message = f"There is no collection {slug[:100]!r}."
        raise Invalid(message, field=field) if field else NotFound(message)
    return Collection(*row)


async def list_collections(tx: Transaction) -> list[Collection]:
    rows = await tx.connection.fetch(f"SELECT {_COLUMNS} FROM collections ORDER BY name, slug")
    return [Collection(*row) for row in rows]


def _checked_type(tx: Transaction, text: str) -> str:
    text = checked_text(text.strip(), "default_type", 200)
    if text and not tx.settings.vocabulary.type_of(text):
        message = f"{text!r} is no known type. Give one such as Dataset, Thesis or Report."
        raise Invalid(message, field="default_type")
    return text


def _checked_publisher(text: str) -> str:
    return checked_text(text.strip(), "default_publisher", 500)
