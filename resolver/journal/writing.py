"""From the queue that the triggers fill to the next segment. The caller has the journal's turn."""

from resolver.db.pool import Connection
from resolver.files.custody import Membership
from resolver.files.store import Store
from resolver.journal import segments

LINES_AT_ONCE = 10_000
_ITEMS_AT_ONCE = 1000

# Each line says how things stand now. What has gone meanwhile, as a draft's rule may, gives none.
_TAKE = f"""
    WITH taken AS (
        DELETE FROM journal_queue WHERE id = ANY(ARRAY(
            SELECT id FROM journal_queue ORDER BY id LIMIT {LINES_AT_ONCE})) RETURNING *
    )
    SELECT CASE WHEN q.key IS NOT NULL THEN (
        SELECT json_strip_nulls(json_build_object(
            'at', q.at, 'name', n.name, 'item', n.item_id, 'version', v.id, 'number', v.number,
            'imported', nullif(v.imported, false), 'file', n.file_index, 'file_version', (
                SELECT counter FROM files WHERE version_id = v.id AND index = n.file_index),
            'guest', nullif($1, false)))
        FROM names n LEFT JOIN versions v ON v.id = n.version_id WHERE n.key = q.key
    ) WHEN q.version_id IS NOT NULL THEN (
        SELECT json_strip_nulls(json_build_object('at', q.at, 'item', item_id, 'version', id,
            'state', coalesce(lost, state), 'guest', nullif($1, false)))
        FROM versions WHERE id = q.version_id
    ) ELSE (
        SELECT json_strip_nulls(json_build_object('at', q.at, 'item', i.id, 'file', q.file_index,
            'policy', rule.policy, 'until', until, 'readers', readers, 'guest', nullif($1, false)))
        FROM items i LEFT JOIN file_access f ON f.item_id = i.id AND f.index = q.file_index,
            LATERAL (
                SELECT i.policy, i.embargo_until,
                    ARRAY(SELECT user_id FROM readers WHERE item_id = i.id)
                WHERE q.file_index IS NULL UNION ALL
                SELECT coalesce(f.policy, 'public'), f.embargo_until, NULL WHERE q.file_index > 0
            ) AS rule(policy, until, readers)
        WHERE i.id = q.item_id
    ) END::text
    FROM taken q ORDER BY q.id
"""

# A closing is dated by its item's newest audit entry, which is how a replay tells that it is known.
_COPY = f"""
    WITH batch AS (
        SELECT id, position, policy, embargo_until FROM items WHERE position > $1
        ORDER BY position LIMIT {_ITEMS_AT_ONCE}
    ), closed AS (
        SELECT id AS item, NULL::uuid AS version, NULL::int AS index FROM batch
        WHERE policy <> 'public' OR embargo_until IS NOT NULL
        UNION ALL SELECT item_id, id, NULL FROM versions
        WHERE item_id = ANY(ARRAY(SELECT id FROM batch)) AND state IN ('withdrawn', 'removed')
        UNION ALL SELECT item_id, NULL, index FROM file_access
        WHERE item_id = ANY(ARRAY(SELECT id FROM batch))
    ), queued AS (
        INSERT INTO journal_queue (at, key, item_id, version_id, file_index)
        SELECT now(), key, NULL, NULL, NULL FROM names
        WHERE item_id = ANY(ARRAY(SELECT id FROM batch)) AND public
        UNION ALL
        SELECT coalesce((SELECT max(at) FROM audit WHERE item_id = item), now()),
            NULL, item, version, index FROM closed
    )
    UPDATE store SET copied_to = (
        SELECT max(position) FROM batch HAVING count(*) = {_ITEMS_AT_ONCE})
"""


async def write_some(connection: Connection, store: Store, member: Membership) -> bool:
    """Returns whether more is waiting."""
    await connection.execute("SET LOCAL timezone = 'UTC'; SET LOCAL jit = off")
    rows = await connection.fetch(_TAKE, member.guest)
    if lines := [line for (line,) in rows if line]:
        segment = await segments.append(store, member.segment, lines)
        await connection.execute("UPDATE store SET segment = $1", segment)
    if len(rows) == LINES_AT_ONCE:
        return True
    # Only behind an empty queue, so that what is new never waits for all that is old.
    if member.copied_to is not None:
        await connection.execute(_COPY, member.copied_to)
    return member.copied_to is not None
