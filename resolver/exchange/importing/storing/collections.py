"""A source's collections and sets as collections here."""

import hashlib
import re
from collections.abc import Iterable, Mapping

from citation.text import one_line
from resolver.accounts.collections import DEFAULT, SLUG, add_collection, change_collection
from resolver.gateway import Transaction


def slug_of(key: str) -> str:
    """The handle 10255/3 becomes 10255-3."""
    slug = key.lower().replace("/", "-")
    if re.fullmatch(SLUG, slug):
        return slug
    readable = re.sub(r"[^a-z0-9._]+", "-", slug).strip("-._")[:80] or "set"
    return f"{readable}-{hashlib.sha256(key.encode()).hexdigest()[:6]}"


async def collection_ids(tx: Transaction, keys: Iterable[str]) -> dict[str, int]:
    """Those that are missing are made."""
    slugs = {key: slug_of(key) for key in sorted(set(keys))}
    rows = await tx.connection.fetch(
        "SELECT slug, id FROM collections WHERE slug = ANY($1) FOR KEY SHARE", slugs.values()
    )
    ids = {row["slug"]: row["id"] for row in rows}
    for key, slug in slugs.items():
        if slug not in ids:
            ids[slug] = (await add_collection(tx, slug, key[:200])).id
    return {key: ids[slug] for key, slug in slugs.items()}


async def untitled(tx: Transaction) -> set[str]:
    """The slugs of those that are still called by their source's key."""
    rows = await tx.connection.fetch("SELECT slug, name FROM collections")
    return {slug for slug, name in rows if slug == slug_of(name) and slug != DEFAULT}


async def give_titles(tx: Transaction, titles: Mapping[str, str]) -> bool:
    """By key. A name that was chosen here stays. Returns whether any was given."""
    rows = await tx.connection.fetch(
        "SELECT slug, name FROM collections WHERE slug = ANY($1)", list(map(slug_of, titles))
    )
    names = {row["slug"]: row["name"] for row in rows}
    given = False
    for key, text in titles.items():
        title = one_line(text)[:200]
        if names.get(slug_of(key)) == key[:200] and title not in ("", key):
            await change_collection(tx, slug_of(key), name=title)
            given = True
    return given
