"""Putting names on the queue.

A job holds nothing but a name's key. Jobs are written with plain SQL, so that one statement, in
the caller's transaction, covers any number of names and ties each to its row in `registrations`.
"""

from collections.abc import Iterable, Sequence

from providers.syntax import fold
from resolver.db.pool import Connection, Pool

# A new publication goes ahead of a backlog.
URGENT, BULK = 1, 0

HAS_JOB = """EXISTS (
    SELECT FROM pgqueuer j WHERE j.id = r.job_id AND j.payload = convert_to(r.key, 'UTF8')
)"""


def under(key: str, prefix: str) -> str:
    """SQL for "this key has that prefix", as a range that the index serves. `0` follows `/`."""
    return f"({key} >= {prefix} || '/' AND {key} < {prefix} || '0')"


def entrypoints(prefixes: Iterable[str]) -> list[str]:
    """Jobs are filed by prefix, so they survive the renaming of a registrar."""
    return sorted({f"register:{fold(prefix)}" for prefix in prefixes})


async def enqueue(
    db: Connection | Pool, keys: Sequence[str], priority: int = URGENT, *, again: bool = False
) -> dict[str, int]:
    """The job for each name. `again` sends it even if it seems not to have changed."""
    rows = await db.fetch(
        """
        WITH wanted AS (
            INSERT INTO registrations AS r (key, name, item_id, job_id)
            SELECT k.key, coalesce(n.name, old.name), coalesce(n.item_id, old.item_id),
                nextval('pgqueuer_id_seq')
            FROM (SELECT DISTINCT unnest($1::text[]) COLLATE "C" AS key) k
            LEFT JOIN names n ON n.key = k.key
            LEFT JOIN registrations old ON old.key = k.key
            WHERE n.key IS NOT NULL OR old.key IS NOT NULL
            ORDER BY k.key  -- one order of locking for all
            ON CONFLICT (key) DO UPDATE SET
                name = excluded.name, item_id = excluded.item_id, job_id = excluded.job_id,
                status = 'waiting', attempts = 0,
                digest = CASE WHEN NOT $3 AND r.status <> 'parked' THEN r.digest END
            RETURNING key, job_id
        ), queued AS (
            INSERT INTO pgqueuer (id, priority, status, entrypoint, payload)
            SELECT job_id, $2, 'queued', 'register:' || split_part(key, '/', 1),
                convert_to(key, 'UTF8')
            FROM wanted
        )
        SELECT key, job_id FROM wanted
        """,
        keys,
        priority,
        again,
    )
    return {row["key"]: row["job_id"] for row in rows}


async def postpone(pool: Pool, prefixes: Iterable[str], seconds: float) -> None:
    """Move a whole backlog at once, in place of waking each job to tell it to wait."""
    await pool.execute(
        """
        UPDATE pgqueuer SET execute_after = now() + make_interval(secs => $2) WHERE id IN (
            SELECT id FROM pgqueuer WHERE entrypoint = ANY($1) AND status = 'queued'
                AND execute_after < now() + make_interval(secs => $2 - 1)
            FOR UPDATE SKIP LOCKED
        )
        """,
        entrypoints(prefixes),
        seconds,
    )


async def hasten(pool: Pool, prefixes: Iterable[str]) -> None:
    await pool.execute(
        """
        UPDATE pgqueuer SET execute_after = now() WHERE id IN (
            SELECT id FROM pgqueuer
            WHERE entrypoint = ANY($1) AND status = 'queued' AND execute_after > now()
            FOR UPDATE SKIP LOCKED
        )
        """,
        entrypoints(prefixes),
    )


async def tidy(pool: Pool) -> None:
    """Revive jobs that lost the database while they ended, and drop what is of no more use."""
    await pool.execute(
        """
        UPDATE pgqueuer SET status = 'queued', queue_manager_id = NULL
        WHERE status = 'failed' AND entrypoint LIKE 'register:%';
        DELETE FROM pgqueuer_log WHERE created < now() - interval '1 hour';
        DELETE FROM callback_ids WHERE received_at < now() - interval '30 days';
        """
    )
