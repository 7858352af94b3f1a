"""Names for the records that came without any."""

from resolver import audit
from resolver.exchange.importing.storing import source_records
from resolver.gateway import Transaction
from resolver.versions.changes import announce

_AT_ONCE = 100


async def name_some(tx: Transaction) -> bool:
    """Returns whether there were any.

    This is the last step of a run, or it might use up a handle that a later record brings.
    """
    rows = await tx.connection.fetch(
        """
        SELECT r.id, r.item_id FROM import_records r JOIN items i ON i.id = r.item_id
        WHERE r.unnamed IS NOT NULL ORDER BY r.unnamed LIMIT $1 FOR NO KEY UPDATE OF i
        """,
        _AT_ONCE,
    )
    for record, item in rows:
        await tx.connection.execute(
            "UPDATE import_records SET unnamed = NULL WHERE id = $1", record
        )
        query = "SELECT EXISTS (SELECT FROM versions WHERE item_id = $1 AND NOT imported)"
        if await tx.connection.fetchval(query, item):
            continue  # a version made meanwhile has minted them
        await tx.gateway.minter.mint(tx.connection, item, record)
        # Marked as imported, they wait for `resolver registrar adopt` like all the others.
        minted = await tx.connection.fetch(
            "UPDATE names SET origin = 'imported', public = true WHERE item_id = $1 AND NOT public"
            " RETURNING key, name",
            item,
        )
        await source_records.add_keys(
            tx.connection, ((row["key"], "own", record) for row in minted)
        )
        await audit.record(tx, "import", None, {"minted": [r["name"] for r in minted]}, item=item)
        await announce(tx, "import", item)
    return bool(rows)
