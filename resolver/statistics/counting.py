"""Counting in memory, so that a request never waits for its own statistics."""

import re
from enum import IntEnum
from functools import lru_cache
from uuid import UUID

from resolver.db.pool import Pool

# While the database is away, counts for further versions are dropped, so memory stays bounded.
_MOST_PENDING = 100_000
# Crawlers, monitors and link previews. Scripts and reference managers are readers, and count.
_ROBOT = re.compile(
    rb"(?<!cu)bot\b|bot[/_-]|crawl|spider|slurp|scrapy|archiver|heritrix|nutch|facebookexternalhit"
    rb"|preview|monitor|pingdom|uptime|lighthouse|linkcheck|google-|googleother|yandex|semrush"
    rb"|ahrefs|whatsapp|meta-external|feedfetcher|\+https?://",
    re.IGNORECASE,
)


class Use(IntEnum):
    VIEW = 0
    DOWNLOAD = 1
    EXPORT = 2


@lru_cache(maxsize=512)
def _is_robot(user_agent: bytes) -> bool:
    return _ROBOT.search(user_agent) is not None


class Tally:
    """One process's counts since they were last saved."""

    def __init__(self) -> None:
        self._pending: dict[UUID, list[int]] = {}

    def count(self, version: UUID, use: Use, user_agent: bytes) -> None:
        if _is_robot(user_agent[:400]):
            return
        counts = self._pending.get(version)
        if counts is None:
            if len(self._pending) >= _MOST_PENDING:
                return
            counts = self._pending[version] = [0, 0, 0]
        counts[use] += 1

    async def save(self, pool: Pool) -> None:
        saving, self._pending = self._pending, {}
        if not saving:
            return
        try:
            # In key order, so that two processes cannot deadlock.
            await pool.execute(
                """
                INSERT INTO usage AS u
                SELECT id, date_trunc('month', now() AT TIME ZONE 'UTC'), views, downloads, exports
                FROM unnest($1::uuid[], $2::int[], $3::int[], $4::int[])
                    AS counted(id, views, downloads, exports)
                ORDER BY id
                ON CONFLICT (version_id, month) DO UPDATE SET views = u.views + EXCLUDED.views,
                    downloads = u.downloads + EXCLUDED.downloads,
                    exports = u.exports + EXCLUDED.exports
                """,
                list(saving),
                *zip(*saving.values(), strict=True),
            )
        except Exception:
            self._put_back(saving)
            raise

    def _put_back(self, unsaved: dict[UUID, list[int]]) -> None:
        newer, self._pending = self._pending, unsaved
        for version, counts in newer.items():
            if version in unsaved or len(unsaved) < _MOST_PENDING:
                earlier = unsaved.get(version, (0, 0, 0))
                unsaved[version] = [a + b for a, b in zip(earlier, counts, strict=True)]
