"""Where registration joins the gateway.

Most gateways have no registrar, so httpx and pgqueuer are imported only once there is one.
"""

from functools import partial

from providers.syntax import fold
from resolver.gateway import Gateway, Transaction
from resolver.model.items import Change
from resolver.registration.queue import enqueue

_TOUCHED = """
    WITH published AS (
        SELECT id FROM versions WHERE id = ANY($2) AND published_at IS NOT NULL
    ), shown AS (
        SELECT key, origin FROM names WHERE version_id IN (SELECT id FROM published) AND public
        UNION ALL
        SELECT key, origin FROM names
        WHERE item_id = $1 AND version_id IS NULL AND public AND EXISTS (SELECT FROM published)
        UNION ALL
        -- A file that comes back after some versions without it succeeds its last appearance.
        SELECT n.key, n.origin FROM items i
        JOIN versions v ON v.item_id = i.id AND v.number = i.head
        JOIN files f ON f.version_id = v.id
        JOIN names n ON n.public AND n.file_index = f.index AND n.version_id = (
            SELECT id FROM versions earlier WHERE item_id = i.id AND number < v.number
                AND EXISTS (SELECT FROM files WHERE version_id = earlier.id AND index = f.index)
            ORDER BY number DESC LIMIT 1)
        WHERE i.id = $1 AND $5 AND v.id = ANY($2)
    )
    SELECT key FROM shown WHERE split_part(key, '/', 1) = ANY($3)
        AND (origin <> 'imported' OR EXISTS (SELECT FROM registrations r WHERE r.key = shown.key))
    UNION ALL
    -- A draft's new names
    SELECT key FROM names n WHERE item_id = $1 AND NOT public AND origin <> 'imported'
        AND split_part(key, '/', 1) = ANY($4) AND NOT EXISTS (
            SELECT FROM registrations r
            WHERE r.key = n.key AND r.item_id = $1 AND r.state IS DISTINCT FROM 'absent')
    UNION ALL
    -- and those that it has let go
    SELECT key FROM registrations r WHERE item_id = $1 AND NOT owned
        AND NOT EXISTS (SELECT FROM names n WHERE n.key = r.key)
"""


def install(gateway: Gateway) -> None:
    if not gateway.settings.registrars:
        return
    from resolver.registration.checks import draft_check

    gateway.hooks.draft_checks.append(draft_check(gateway.settings))
    accounts = gateway.settings.registrars.values()
    served = [fold(prefix) for account in accounts for prefix in account.prefixes]
    reserving = [fold(p) for account in accounts if account.reserve for p in account.prefixes]
    gateway.hooks.on_change.append(partial(_queue_touched, served, reserving))


async def work(gateway: Gateway) -> None:
    if gateway.settings.registrars:
        from resolver.registration.worker import run

        await run(gateway)


async def _queue_touched(
    served: list[str], reserving: list[str], tx: Transaction, change: Change
) -> None:
    rows = await tx.connection.fetch(
        _TOUCHED, change.item, change.versions, served, reserving, change.action == "publish"
    )
    if rows:
        await enqueue(tx.connection, [row["key"] for row in rows])
