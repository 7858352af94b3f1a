"""Comparing journals with the database, and making good what the database lacks."""

from collections.abc import Sequence
from contextlib import aclosing
from dataclasses import dataclass, field, replace
from datetime import datetime

from providers.syntax import Identifier
from resolver.db.pool import Connection
from resolver.files.store import Store
from resolver.gateway import Gateway, Hooks, Transaction
from resolver.identifiers.minting import Minter
from resolver.journal import segments
from resolver.journal.closings import close_again
from resolver.journal.gaps import leave_gap
from resolver.journal.lost import keep_lost_names
from resolver.model.actor import OPERATOR

_MOST_NAMED = 20

_MEMBERS = "at item name version number imported file file_version state policy until readers guest"
_LINES = """
    SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0;
    SET CONSTRAINTS ALL DEFERRED;
    CREATE TEMPORARY TABLE journal_lines (
        line bigint GENERATED ALWAYS AS IDENTITY, journal text, key text COLLATE "C",
        at timestamptz, item uuid, name text, version uuid, number integer, imported boolean,
        file integer, file_version integer, state text, policy text, until timestamptz,
        readers bigint[], guest boolean
    ) ON COMMIT DROP"""
# The last word on each subject: within a journal by its order, and among journals by the time.
# A guest may have been a mere trial of a backup. So its word counts only beside the owners', where
# it can close more and open nothing, and its removals are withdrawals. An owner's always stand.
_LAST_WORDS = """
    CREATE TEMPORARY TABLE journal_names ON COMMIT DROP AS
    SELECT DISTINCT ON (key) * FROM (
        SELECT DISTINCT ON (key, journal) * FROM journal_lines WHERE key IS NOT NULL
        ORDER BY key, journal, line DESC
    ) own ORDER BY key, at DESC;
    CREATE INDEX ON journal_names (item);
    CREATE TEMPORARY TABLE journal_closings ON COMMIT DROP AS
    WITH own AS (
        SELECT DISTINCT ON (coalesce(version, item), file, journal)
            coalesce(version, item) AS subject, *
        FROM journal_lines WHERE key IS NULL
        ORDER BY coalesce(version, item), file, journal, line DESC
    ), dated AS (
        SELECT *, max(at) FILTER (WHERE guest IS NULL) OVER (PARTITION BY subject, file) AS settled
        FROM own
    )
    SELECT line, at, item, version, file, policy, until, readers,
        CASE WHEN guest AND state = 'removed' THEN 'withdrawn' ELSE state END AS state
    FROM dated WHERE coalesce(at >= settled, true) OR guest IS NULL AND state = 'removed';
    ANALYZE journal_names, journal_closings"""

# Only an import moves a name, and never one that was minted.
_GIVEN_TWICE = """
    SELECT DISTINCT n.name FROM journal_lines j JOIN names n USING (key)
    WHERE n.public AND n.origin = 'minted' AND j.guest IS NULL
        AND (j.item, j.version) IS DISTINCT FROM (n.item_id, n.version_id) ORDER BY 1"""

Source = tuple[Store, Sequence[str]]
"""A store, and segments of it in their order."""


@dataclass(slots=True)
class Replayed:
    lost: int = 0
    ends_at: datetime | None = None
    notes: list[str] = field(default_factory=list)


async def replay(
    gateway: Gateway, connection: Connection, sources: Sequence[Source], after: str = ""
) -> Replayed:
    """Inside a transaction. `after` is the segment that the first one should follow.

    No hook runs: the registrars have heard of all this once, and know more than is left here.
    """
    result = Replayed()
    if not any(names for _, names in sources):
        return result
    await connection.execute(_LINES)
    faults = [fault for source in sources for fault in await _load(connection, *source, after)]
    await connection.execute(_LAST_WORDS)

    twice = [
        f"{name} was given out twice, and leads to the later work."
        for (name,) in await connection.fetch(_GIVEN_TWICE)
    ]
    result.ends_at = await connection.fetchval("SELECT max(at) FROM journal_lines")

    # This minter does not wait for the comparison, of which it is a part.
    quiet = replace(gateway, hooks=Hooks(), minter=Minter(gateway.settings))
    tx = Transaction(quiet, gateway.settings, connection, OPERATOR)
    result.lost, moved = await keep_lost_names(tx)
    closed = await close_again(tx)
    await connection.execute("DROP TABLE journal_lines, journal_names, journal_closings")

    if result.lost:
        result.notes.append(
            f"Public names that the database lacked: {result.lost:,}. None will be given out "
            "again. Where the record was lost they answer 410, until an import brings it back. "
            "`resolver store lost` lists those."
        )
    result.notes += [*_some(twice), *_some(moved), *_some(closed), *_some(faults)]
    if faults:
        result.notes.append(await leave_gap(gateway, connection))
    return result


async def tells_of(connection: Connection, store: Store) -> bool:
    """Whether the store has a journal, and one of this database's records if that has any.

    Handles may be alike in two repositories that never set a prefix, but UUIDs are not.
    """
    empty = await connection.fetchval("SELECT NOT EXISTS (SELECT FROM names WHERE public)")
    query = "SELECT EXISTS (SELECT FROM names WHERE key = ANY($1))"
    async with aclosing(segments.listed(store)) as names:
        async for name in names:
            lines = await segments.read(store, name) or ()
            keys = [line["name"] for line in lines if line.get("name", "").startswith("uuid:")]
            if keys and (empty or await connection.fetchval(query, keys)):
                return True
    return False


async def _load(connection: Connection, store: Store, names: Sequence[str], last: str) -> list[str]:
    faults = []
    members = _MEMBERS.split()
    for name in names:
        if not segments.follows(name, last):
            faults.append(f"The journal lacks a part before {name}, so names may be missing.")
        last = name
        lines = await segments.read(store, name)
        if lines is None:
            faults.append(f"{name} is damaged, so the names in it are missing.")
        rows = [
            (
                segments.journal_of(name),
                Identifier.stored(line["name"]).key if "name" in line else None,
                *map(line.get, members),
            )
            for line in lines or ()
        ]
        await connection.copy_records_to_table(
            "journal_lines", records=rows, columns=["journal", "key", *members]
        )
    return faults


def _some(notes: list[str]) -> list[str]:
    more = len(notes) - _MOST_NAMED
    return notes if more <= 1 else [*notes[:_MOST_NAMED], f"And {more:,} more like that."]
