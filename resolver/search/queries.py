"""Search, and lists of items."""

from typing import Literal

from providers.syntax import InvalidIdentifier, readings
from resolver.access import rules
from resolver.accounts.collections import get_collection
from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.paging import Page, page_of, position
from resolver.resolution.lookup import Resolved, find
from resolver.search.ranking import ranked
from resolver.search.terms import fold_query
from resolver.text import checked_text
from resolver.versions.loading import load_versions

LONGEST_QUERY = 2000

Listing = Literal["published", "mine", "review"]


async def search(
    tx: Transaction,
    query: str,
    *,
    collection: str | None = None,
    cursor: str | None = None,
    limit: int = 20,
) -> Page[Version]:
    """Published versions by rank. A pasted identifier gives its own version, and only that."""
    if not checked_text(query, "q", LONGEST_QUERY).strip():
        return await list_items(tx, collection=collection, cursor=cursor, limit=limit)
    if (found := await find_pasted(tx, query)) and found.version.state == "published":
        return Page([found.version], None)
    skip = position(cursor, 0)
    latest = "true" if tx.settings.search_old_versions else "v.number = i.head"
    shown = f"{latest} AND {rules.readable_sql(tx.actor)} AND {await _within(tx, collection)}"
    ids = (await ranked(tx.connection, fold_query(query), shown, skip + limit + 1))[skip:]
    versions = await load_versions(tx.connection, ids[:limit])
    return Page(versions, str(skip + limit) if len(ids) > limit else None)


async def find_pasted(tx: Transaction, text: str) -> Resolved | None:
    """What the text leads to, if it is a name that the actor may read."""
    try:
        found = await find(tx.connection, readings(text), detailed=True)
    except InvalidIdentifier:
        return None
    return found if found and found.readable_by(tx.actor) else None


async def list_items(
    tx: Transaction,
    listing: Listing = "published",
    *,
    collection: str | None = None,
    cursor: str | None = None,
    limit: int = 20,
) -> Page[Version]:
    """One version for each item, the newest item first.

    `published` gives latest versions; `mine` the actor's items, by their open draft if there is
    one; `review` the submissions that wait for this curator.
    """
    rows = await tx.connection.fetch(
        f"""
        SELECT v.id, i.position FROM items i JOIN versions v ON v.item_id = i.id
        WHERE {_listed(tx, listing)} AND {await _within(tx, collection)} AND i.position < $1
        ORDER BY i.position DESC LIMIT $2
        """,
        position(cursor, 2**62),
        limit + 1,
    )
    page = page_of(rows, limit, lambda row: int(row["position"]))
    return Page(await load_versions(tx.connection, [row["id"] for row in page.results]), page.next)


def _listed(tx: Transaction, listing: Listing) -> str:
    actor = tx.actor
    if listing == "published":
        return f"v.number = i.head AND v.state = 'published' AND {rules.readable_sql(actor)}"
    actor.require_login()
    if listing == "mine":
        return f"""i.submitter_id = {actor.id or 0:d} AND v.number = coalesce(
            (SELECT number FROM versions WHERE item_id = i.id AND published_at IS NULL), i.head)"""
    actor.require(actor.role != "submitter", "The review queue is for curators.")
    return f"v.state = 'in_review' AND {rules.curates_sql(actor)}"


async def _within(tx: Transaction, slug: str | None) -> str:
    if slug is None:
        return "true"
    collection = (await get_collection(tx, slug, "collection")).id
    return f"""(i.collection_id = {collection:d} OR EXISTS (
        SELECT FROM mappings WHERE item_id = i.id AND collection_id = {collection:d}))"""
