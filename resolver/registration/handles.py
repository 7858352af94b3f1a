"""What Handle servers ask of the gateway. Only names that are public are ever shown."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from datetime import datetime

from providers.syntax import Identifier, fold, is_prefix, readings
from resolver.gateway import Gateway
from resolver.registration.queue import under
from resolver.resolution.links import page_url

_PAGE = 5000


@dataclass(frozen=True, slots=True)
class Target:
    url: str
    since: datetime


async def find_target(gateway: Gateway, text: str) -> Target | None:
    """Only the exact name counts: a Handle server would give any answer out as authoritative."""
    name = readings(text, decoded=True)[0]
    if name.scheme == "uuid" or not fold(text).endswith(name.key):
        return None
    row = await gateway.pool.fetchrow(
        """
        SELECT n.name, coalesce(v.published_at, i.created_at) AS since
        FROM names n JOIN items i ON i.id = n.item_id LEFT JOIN versions v ON v.id = n.version_id
        WHERE n.key = $1 AND n.public
        """,
        name.key,
    )
    if row is None:
        return None
    return Target(page_url(gateway.settings.base_url, Identifier.stored(row["name"])), row["since"])


async def handle_prefixes(gateway: Gateway) -> list[str]:
    """The prefix that is minted under, and that of every public handle. DOIs are left out."""
    # It hops through the index from each prefix to the next, and so reads one row for each.
    rows = await gateway.pool.fetch(
        """
        WITH RECURSIVE hop (key, name) AS (
            SELECT '' COLLATE "C", ''
            UNION ALL
            SELECT next.* FROM hop, LATERAL (
                SELECT key, name FROM names WHERE public AND key >= CASE
                    WHEN hop.key LIKE 'uuid:%' THEN 'uuid;'
                    WHEN hop.key = '' THEN ''
                    ELSE split_part(hop.key, '/', 1) || '0'
                END
                ORDER BY key LIMIT 1
            ) next
        )
        SELECT name FROM hop WHERE name LIKE 'hdl:%'
        """
    )
    stored = (Identifier.stored(row["name"]).prefix for row in rows)
    return list(dict.fromkeys([gateway.settings.handle_prefix, *stored]))


async def handle_pages(gateway: Gateway, prefix: str) -> AsyncIterator[list[str]]:
    """No connection is held between pages, so a slow reader ties up nothing."""
    after = ""
    while is_prefix(prefix) and (
        rows := await gateway.pool.fetch(
            f"""
            SELECT key, name FROM names WHERE {under("key", "$1")} AND key > $2 AND public
            ORDER BY key LIMIT {_PAGE}
            """,
            fold(prefix),
            after,
        )
    ):
        yield [Identifier.stored(row["name"]).value for row in rows]
        after = rows[-1]["key"]
