"""Usage statistics."""

from uuid import UUID

from resolver.gateway import Transaction
from resolver.statistics.reports import Usage, usage_of
from resolver.versions.reading import get_version
from resolver.web.api.operation import Operation


async def item_statistics(tx: Transaction, item: UUID) -> Usage:
    """Read an item's views, downloads and citation exports."""
    return await usage_of(tx, (await get_version(tx, item)).item)


OPERATIONS = [Operation("GET", "/items/{item}/statistics", item_statistics, public=True)]
