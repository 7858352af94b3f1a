"""The latest public versions, in parts that each cover a fixed range of items."""

from datetime import datetime

from providers.syntax import Identifier
from resolver.access import rules
from resolver.gateway import Gateway
from resolver.identifiers.names import by_preference
from resolver.model.actor import ANONYMOUS
from resolver.versions.loading import names_sql

# An item stays in its part for ever, and a part costs the same wherever it lies.
PART_SIZE = 5000

# A page that only redirects to another repository is that repository's to list.
_LISTED = f"""
    FROM items i JOIN versions v ON v.item_id = i.id AND v.number = i.head
    WHERE v.state = 'published' AND {rules.readable_sql(ANONYMOUS)}
        AND NOT ($2 AND v.url IS NOT NULL)
        AND i.position > (part - 1) * $1::bigint AND i.position <= part * $1::bigint"""


async def parts(gateway: Gateway) -> list[int]:
    """The numbers of the parts that hold something."""
    rows = await gateway.pool.fetch(
        f"""
        SELECT part
        FROM generate_series(1, (SELECT max(position) FROM items) / $1::bigint + 1) part,
            LATERAL (SELECT {_LISTED} ORDER BY i.position LIMIT 1) held
        ORDER BY part
        """,
        PART_SIZE,
        gateway.settings.redirect_browsers,
    )
    return [row["part"] for row in rows]


async def entries(gateway: Gateway, part: int) -> list[tuple[Identifier, datetime]]:
    """Each item's best name, and when its latest version last changed."""
    rows = await gateway.pool.fetch(
        f"""
        SELECT listed.* FROM (SELECT $3::bigint AS part) asked, LATERAL (
            SELECT i.position, v.changed_at,
                {names_sql("item_id = i.id AND version_id IS NULL AND file_index IS NULL")} AS base,
                {names_sql("version_id = v.id AND file_index IS NULL")} AS own
            {_LISTED}
        ) listed ORDER BY position
        """,
        PART_SIZE,
        gateway.settings.redirect_browsers,
        part,
    )
    return [(_best(row["base"], row["own"]), row["changed_at"]) for row in rows]


def _best(base: list[str], own: list[str]) -> Identifier:
    """The base, unless only the version has a DOI or a handle."""
    name = by_preference(map(Identifier.stored, base))[0]
    if name.scheme != "uuid":
        return name
    return by_preference([name, *map(Identifier.stored, own)])[0]
