"""Ranking whose cost does not grow with the number of matches.

To rank a match is to read it. So where there are many, the first pages come from a few hundred
matches in titles and a few hundred others. The rest are ranked only for whoever pages that far.
"""

from uuid import UUID

from resolver.db.pool import Connection

FIRST_RANKED = 200
MOST_RANKED = 10_000

_Match = tuple[float, int, int, UUID]  # rank, then the item's position and the version's number

# The best plan depends on how common the words are, and must pick the same matches for each page.
_PLANNING = """
    SET LOCAL plan_cache_mode = force_custom_plan;
    SET LOCAL synchronize_seqscans = off;
    SET LOCAL max_parallel_workers_per_gather = 0
"""


async def ranked(connection: Connection, query: str, shown: str, wanted: int) -> list[UUID]:
    """The best `wanted` versions, among those for which `shown` holds on `items i, versions v`."""
    await connection.execute(_PLANNING)
    first = await _matches(connection, query, shown, "true", FIRST_RANKED)
    later: set[_Match] = set()
    if len(first) == FIRST_RANKED:
        in_title = "ts_filter(words, '{a}') @@ websearch_to_tsquery('words', $1)"
        first |= await _matches(connection, query, shown, in_title, FIRST_RANKED)
        if wanted > len(first):
            later = await _matches(connection, query, shown, "true", MOST_RANKED) - first
    await connection.execute("SET LOCAL plan_cache_mode = DEFAULT")
    best = sorted(first, reverse=True) + sorted(later, reverse=True)
    return [version for *_, version in best[:wanted]]


async def _matches(
    connection: Connection, query: str, shown: str, narrowed: str, most: int
) -> set[_Match]:
    rows = await connection.fetch(
        f"""
        SELECT ts_rank(words, websearch_to_tsquery('words', $1), 1), i.position, v.number, v.id
        FROM search s JOIN versions v ON v.id = s.version_id JOIN items i ON i.id = v.item_id
        WHERE words @@ websearch_to_tsquery('words', $1) AND {narrowed} AND {shown} LIMIT {most}
        """,
        query,
    )
    return {(rank, position, number, version) for rank, position, number, version in rows}
