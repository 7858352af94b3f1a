"""Closing again what was closed after the state that the database went back to. Nothing opens."""

from dataclasses import dataclass
from uuid import UUID

import asyncpg

from resolver.gateway import Transaction
from resolver.model.access import Access
from resolver.versions import decisions, publishing
from resolver.versions.policies import close_at_least, get_access, set_item_access

REASON = "The reason was lost when the repository's database went back to an earlier state."

# A database that has the audit entry of a change knows of it, and of all that followed.
_UNHEARD = """
    SELECT item, version, file, state, policy, until, readers FROM journal_closings c
    WHERE (state <> 'published' OR policy <> 'public' OR until > now()
        OR EXISTS (SELECT FROM readers WHERE item_id = c.item AND user_id <> ALL(c.readers))
    ) AND NOT EXISTS (
        SELECT FROM audit a WHERE item_id = c.item AND (a.at = c.at OR a.at > c.at AND CASE c.state
            WHEN 'removed' THEN false
            WHEN 'withdrawn' THEN action = 'reinstate'
                AND number = (SELECT number FROM versions WHERE id = c.version)
            ELSE action = 'set_access' AND (after->>'file')::int IS NOT DISTINCT FROM c.file END))
    ORDER BY line"""
# Records that an import had joined to the closed item, and that stand alone again.
_STRAYS = """
    SELECT DISTINCT n.item_id, CASE WHEN $4 THEN NULL ELSE n.file_index END
    FROM journal_names j JOIN names n USING (key)
    WHERE j.item = $1 AND n.item_id <> $1 AND CASE
        WHEN $2::uuid IS NOT NULL THEN j.file IS NOT NULL AND coalesce(j.version, $2) = $2
        ELSE $4 OR j.file = $3 END"""
_VERSIONS = """
    SELECT id, item_id, number, state, lost FROM versions WHERE published_at IS NOT NULL AND (
        id = $2 OR lost IS NOT NULL AND id = ANY(ARRAY(
            SELECT n.version_id FROM journal_names j JOIN names n USING (key)
            WHERE j.item = $1 AND j.version = $2)))"""


async def close_again(tx: Transaction) -> list[str]:
    """From the table `journal_closings`. Returns a note for each thing that it closed."""
    closer = _Closer(tx, [])
    for row in await tx.connection.fetch(_UNHEARD):
        await closer.close(row)
    return closer.notes


@dataclass
class _Closer:
    tx: Transaction
    notes: list[str]

    async def close(self, row: asyncpg.Record) -> None:
        item, version, index, state, policy, until, readers = row
        connection = self.tx.connection
        rule = Access("restricted") if state else Access(policy, until)
        if state:
            for found in await connection.fetch(_VERSIONS, item, version):
                await self._take_down(found, state)
        elif await connection.fetchval("SELECT true FROM items WHERE id = $1", item):
            await self._restrict(item, index, rule)
            if readers is not None:
                await self._drop_readers(item, readers)
        whole = not (state or index)
        for other, its_index in await connection.fetch(_STRAYS, item, version, index, whole):
            await self._restrict(other, its_index, rule)

    async def _take_down(self, found: asyncpg.Record, state: str) -> None:
        version, item, number, held, lost = found
        if lost:
            query = "UPDATE versions SET lost = nullif($2, 'removed') WHERE id = $1"
            await self.tx.connection.execute(query, version, state)
            if state == "removed":
                await decisions.carry(self.tx.connection, [(version, decisions.STATE)])
        elif held not in (state, "removed"):
            act = publishing.remove if state == "removed" else publishing.withdraw
            await act(self.tx, item, number, REASON)
            self.notes.append(f"Version {number} of item {item} was {state} again.")

    async def _restrict(self, item: UUID, index: int | None, rule: Access) -> None:
        if await close_at_least(self.tx, item, index, rule):
            subject = f"File {index} of item {item}" if index else f"Item {item}"
            self.notes.append(f"{subject} was closed again.")

    async def _drop_readers(self, item: UUID, readers: list[int]) -> None:
        access = await get_access(self.tx, item)
        query = "SELECT email FROM users WHERE id = ANY($1) AND email = ANY($2)"
        rows = await self.tx.connection.fetch(query, readers, access.readers)
        if len(rows) < len(access.readers):
            await set_item_access(self.tx, item, access.item, [row["email"] for row in rows])
            self.notes.append(f"Readers were taken off item {item} again.")
