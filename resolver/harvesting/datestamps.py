"""The time up to which harvesters have been shown everything.

Records are dated by PostgreSQL as they commit, in `migrations/0013_harvesting.sql`.
"""

from datetime import datetime

from resolver.db.pool import Pool
from resolver.gateway import Gateway
from resolver.versions.embargoes import end_embargoes

# A row that is locked is being dated anew already, and waiting for it could deadlock its writer.
_DATE_SUPERSEDED = """
    UPDATE harvest_records SET changed_at = (SELECT harvest_stamp())
    WHERE (version_id, collection_id) IN (
        SELECT r.version_id, r.collection_id FROM harvest_records r
        JOIN versions v ON v.id = r.version_id JOIN items i ON i.id = v.item_id
        WHERE r.live AND v.number <> i.head FOR UPDATE OF r SKIP LOCKED)"""


async def catch_up(gateway: Gateway) -> datetime:
    """Date what the clock or a setting has changed, and return the horizon.

    Whatever later queries cannot see will be dated no earlier than that.
    """
    row = await gateway.pool.fetchrow(
        """
        SELECT harvest_horizon(), EXISTS (SELECT FROM harvest_latest_only),
            (SELECT min(embargo_until) FROM items) <= now()
        """
    )
    assert row is not None
    horizon: datetime = row[0]
    _, was_latest_only, embargo_over = row
    if embargo_over:
        await end_embargoes(gateway)
    if was_latest_only != gateway.settings.oai_latest_only:
        await _switch(gateway.pool, gateway.settings.oai_latest_only)
    return horizon


async def earliest(pool: Pool) -> datetime | None:
    found: datetime | None = await pool.fetchval(
        "SELECT min(changed_at) FROM harvest_records"
        " WHERE collection_id = 0 AND isfinite(changed_at)"
    )
    return found


async def _switch(pool: Pool, latest_only: bool) -> None:
    """Superseded versions come or go with the setting, and harvesters must hear of it."""
    note = (
        "INSERT INTO harvest_latest_only VALUES (true) ON CONFLICT DO NOTHING RETURNING true"
        if latest_only
        else "DELETE FROM harvest_latest_only RETURNING true"
    )
    async with pool.acquire() as connection, connection.transaction():
        if await connection.fetchval(note):
            await connection.execute(_DATE_SUPERSEDED)
