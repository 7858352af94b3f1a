"""Closing again what was closed after the state that the database went back to. Nothing opens."""

from dataclasses import dataclass
from uuid import UUID

import asyncpg

from resolver.access.policies import get_access, set_file_access, set_item_access
from resolver.exchange.restrictions import strictest
from resolver.gateway import Transaction
from resolver.versions import publishing
from resolver.versions.model import OPEN, Access

REASON = "The reason was lost when the repository's database went back to an earlier state."

# A database that has the audit entry of a change knows of it, and of all that followed.
_UNHEARD = """
    SELECT item, version, file, state, policy, until FROM journal_closings c
    WHERE (state <> 'published' OR policy <> 'public' OR until > now()) AND NOT EXISTS (
        SELECT FROM audit a WHERE item_id = c.item AND (a.at = c.at OR a.at > c.at
            AND action = CASE WHEN c.state IS NULL THEN 'set_access' ELSE 'reinstate' END))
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
        item, version, index, state, policy, until = row
        connection = self.tx.connection
        rule = Access("restricted") if state else Access(policy, until)
        if state:
            for found in await connection.fetch(_VERSIONS, item, version):
                await self._take_down(found, state)
        elif await connection.fetchval("SELECT true FROM items WHERE id = $1", item):
            await self._restrict(item, index, rule)
        whole = not (state or index)
        for other, its_index in await connection.fetch(_STRAYS, item, version, index, whole):
            await self._restrict(other, its_index, rule)

    async def _take_down(self, found: asyncpg.Record, state: str) -> None:
        version, item, number, held, lost = found
        if lost:
            query = "UPDATE versions SET lost = nullif($2, 'removed') WHERE id = $1"
            await self.tx.connection.execute(query, version, state)
        elif held not in (state, "removed"):
            act = publishing.remove if state == "removed" else publishing.withdraw
            await act(self.tx, item, number, REASON)
            self.notes.append(f"Version {number} of item {item} was {state} again.")

    async def _restrict(self, item: UUID, index: int | None, stated: Access) -> None:
        access = await get_access(self.tx, item)
        held = access.item if index is None else access.files.get(index, OPEN)
        if (rule := strictest([held, stated])) == held:
            return
        if index is None:
            await set_item_access(self.tx, item, rule)
        elif await self._has_file(item, index):
            await set_file_access(self.tx, item, index, rule)
        else:
            await self._keep_for_lost_file(item, index, rule)
        subject = f"File {index} of item {item}" if index else f"Item {item}"
        self.notes.append(f"{subject} was closed again.")

    async def _has_file(self, item: UUID, index: int) -> bool:
        found = await self.tx.connection.fetchval(
            "SELECT true FROM versions v JOIN files f ON f.version_id = v.id"
            " WHERE v.item_id = $1 AND f.index = $2",
            item,
            index,
        )
        return bool(found)

    async def _keep_for_lost_file(self, item: UUID, index: int, rule: Access) -> None:
        """A file without a name left no row, but an import may bring it back."""
        await self.tx.connection.execute(
            """
            WITH counted AS (
                UPDATE items SET last_file_index = greatest(last_file_index, $2) WHERE id = $1
            )
            INSERT INTO file_access (item_id, index, policy, embargo_until) VALUES ($1, $2, $3, $4)
            ON CONFLICT (item_id, index) DO UPDATE SET policy = $3, embargo_until = $4
            """,
            item,
            index,
            rule.policy,
            rule.embargo_until,
        )
