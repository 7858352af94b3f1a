"""An item's use: over all versions for everyone, and by version for administrators."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

from resolver.gateway import Transaction
from resolver.model.items import Item

MONTHS_SHOWN = 12


@dataclass(slots=True)
class Counts:
    views: int = 0
    downloads: int = 0
    exports: int = 0


@dataclass(slots=True)
class Usage:
    """`months` holds the last twelve, as `YYYY-MM`. `versions` is for administrators only."""

    total: Counts
    months: dict[str, Counts]
    versions: dict[str, Counts] | None


async def usage_of(tx: Transaction, item: Item) -> Usage:
    """For an item that the caller has read as the actor."""
    rows = await tx.connection.fetch(
        """
        SELECT v.number, u.month, coalesce(sum(views), 0)::bigint,
            coalesce(sum(downloads), 0)::bigint, coalesce(sum(exports), 0)::bigint
        FROM versions v JOIN usage u ON u.version_id = v.id WHERE v.item_id = $1
        GROUP BY GROUPING SETS ((), (v.number), (u.month)) ORDER BY v.number
        """,
        item.id,
    )
    counts = {(number, month): Counts(*sums) for number, month, *sums in rows}
    versions = {str(number): each for (number, _), each in counts.items() if number}
    return Usage(
        counts[None, None],
        {f"{month:%Y-%m}": counts.get((None, month), Counts()) for month in _recent_months()},
        versions if tx.actor.is_admin else None,
    )


def _recent_months() -> list[date]:
    today = datetime.now(UTC)
    this = today.year * 12 + today.month - 1
    return [date(n // 12, n % 12 + 1, 1) for n in range(this - MONTHS_SHOWN + 1, this + 1)]
