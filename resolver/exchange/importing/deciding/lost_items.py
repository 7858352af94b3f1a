"""Records that the database had lost take the places of their tombstones.

Where nothing else is left of an item, its names are let go for the length of the transaction, so
that the records come in like any others. PostgreSQL sees to it that every name is back by the end.
"""

from collections import defaultdict
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from uuid import UUID, uuid4

from providers.syntax import Identifier
from resolver import audit
from resolver.errors import Refusal
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.deciding.lost_versions import BACK, WITHDRAWN, refill
from resolver.exchange.importing.gate import targets
from resolver.exchange.importing.gate.checks import Gate
from resolver.identifiers import names
from resolver.identifiers.names import Binding
from resolver.model.access import Access
from resolver.versions import publishing
from resolver.versions.policies import close_at_least, get_access

Spot = tuple[UUID | None, int | None]

# A base stands for a lost version only if there is no other that it could mean.
_LOST_UNDER = """
    SELECT key, item_id, wholly_lost(item_id), (
        SELECT CASE WHEN count(*) = 1 AND bool_and(lost IS NOT NULL) THEN min(number) END
        FROM versions WHERE item_id = n.item_id AND id = coalesce(n.version_id, id)
            AND published_at IS NOT NULL AND n.file_index IS NULL)
    FROM names n WHERE key = ANY($1) AND EXISTS (
        SELECT FROM versions WHERE item_id = n.item_id AND lost IS NOT NULL)"""


@asynccontextmanager
async def past_tombstones(gate: Gate, arrivals: list[Arrival]) -> AsyncIterator[list[Arrival]]:
    """Yields the arrivals that are still to be admitted, which is to happen inside the block."""
    connection = gate.tx.connection
    if not await connection.fetchval("SELECT EXISTS (SELECT FROM versions WHERE lost IS NOT NULL)"):
        yield arrivals
        return
    keys = {key for arrival in arrivals for key in (*arrival.facts.keys, *arrival.facts.shared)}
    await connection.execute(
        f"SELECT FROM items WHERE id IN (SELECT item_id FROM ({_LOST_UNDER}) hit)"
        " ORDER BY id FOR UPDATE",
        keys,
    )
    rows = await connection.fetch(_LOST_UNDER, keys)
    beside = {key: (item, number) for key, item, whole, number in rows if number and not whole}
    rest = [arrival for arrival in arrivals if not await _refilled(gate, arrival, beside)]
    graves = [await _let_go(gate, item) for item in {item for _, item, whole, _ in rows if whole}]
    yield rest
    own = {key for arrival in rest for key in arrival.facts.keys}
    for grave in graves:
        await grave.settle(own)


async def _refilled(gate: Gate, arrival: Arrival, lost: dict[str, tuple[UUID, int]]) -> bool:
    place = next((lost[key] for key in arrival.facts.keys if key in lost), None)
    if place is None:
        return False
    try:
        gate.tally.counts[await refill(gate, *place, arrival)] += 1
    except Refusal as refusal:
        gate.tally.refuse(arrival.origin, str(refusal))
    return True


async def _let_go(gate: Gate, item: UUID) -> "_Grave":
    connection = gate.tx.connection
    bound = await names.lookup(connection, item, everything=True)
    states = await connection.fetch("SELECT id, lost FROM versions WHERE item_id = $1", item)
    access = await get_access(gate.tx, item)
    await connection.execute("DELETE FROM names WHERE item_id = $1", item)
    rules = dict([(None, access.item), *access.files.items()])
    return _Grave(gate, item, bound, dict(map(tuple, states)), rules)


@dataclass
class _Grave:
    """An item that is nothing but tombstones, as it was before its names were let go."""

    gate: Gate
    item: UUID
    bound: Sequence[Binding]
    states: dict[UUID, str]
    rules: dict[int | None, Access]

    async def settle(self, own: set[str]) -> None:
        """Each name goes where another of its place has gone, or else back to its tombstone."""
        connection = self.gate.tx.connection
        taken = await names.bindings(connection, [binding.name.key for binding in self.bound])
        heirs = await self._heirs(taken, own)
        moved: dict[UUID, list[str]] = defaultdict(list)
        rest, followers = [], []
        for old in self.bound:
            new = taken.get(old.name.key) or heirs.get((old.version, old.file_index))
            if new:
                moved[new.item].append(str(old.name))
            if old.name.key not in taken:
                rest.append(replace(new, name=old.name) if new else old)
                followers += [(old.name.key, new.name.key)] if new else []
        await names.reserve(connection, rest)
        await targets.share_addresses(connection, followers)
        await targets.close_doubtful_addresses(connection, [old.name.key for old in self.bound])
        for item, listed in moved.items():
            self.gate.tally.note(", ".join(listed), BACK)
            await self._hand_over(item, listed)
            async with self.gate.passage(item, own=True):
                for spot, heir in heirs.items():
                    if heir.item == item:
                        await self._close(spot, heir)
        if moved:
            await self._clear_away([binding for binding in rest if binding.item == self.item])

    async def _heirs(self, taken: dict[str, Binding], own: set[str]) -> dict[Spot, Binding]:
        came = [(old, taken[old.name.key]) for old in self.bound if old.name.key in taken]
        heirs = {(old.version, old.file_index): new for old, new in came}
        base = next(
            (n for o, n in came if not (o.version or o.file_index) and o.name.key in own), None
        )
        # A record with no sign of history has base names alone, and is the one version.
        if base and len(self.states) == 1:
            version = base.version or await self.gate.tx.connection.fetchval(
                "SELECT min(id::text)::uuid FROM versions WHERE item_id = $1 HAVING count(*) = 1",
                base.item,
            )
            if version:
                heirs.setdefault((next(iter(self.states)), None), replace(base, version=version))
        versions = [heirs.get((version, None)) for version in self.states]
        if all(versions) and (last := versions[-1]):
            heirs.setdefault((None, None), replace(last, version=None))
        return heirs

    async def _hand_over(self, heir: UUID, listed: list[str]) -> None:
        tx = self.gate.tx
        await tx.connection.execute(
            """
            UPDATE items i SET last_number = greatest(i.last_number, old.last_number),
                last_file_index = greatest(i.last_file_index, old.last_file_index)
            FROM items old WHERE i.id = $1 AND old.id = $2
            """,
            heir,
            self.item,
        )
        await audit.record(tx, "import", {"lost": listed}, {"names": listed}, item=heir)

    async def _close(self, old: Spot, new: Binding) -> None:
        """What was closed when it was lost is closed when it is back."""
        tx, (version, index) = self.gate.tx, old
        for rule in {self.rules[None], self.rules.get(index, self.rules[None])}:
            await close_at_least(tx, new.item, new.file_index, rule)
        if index is None and new.file_index is None:
            # A package may bring its files back without their names. Then the index has to tell.
            for each in self.rules.keys() - {None}:
                await close_at_least(tx, new.item, each, self.rules[each])
        if "published" in ([self.states[version]] if version else self.states.values()):
            return
        number = await tx.connection.fetchval(
            """
            SELECT number FROM versions v JOIN items i ON i.id = v.item_id WHERE i.id = $1
                AND state = 'published' AND coalesce(v.id = $2, number = head)
            """,
            new.item,
            new.version,
        )
        if number and new.file_index:
            await close_at_least(tx, new.item, new.file_index, Access("restricted"))
        elif number:
            await publishing.withdraw(tx, new.item, number, WITHDRAWN)

    async def _clear_away(self, left: Sequence[Binding]) -> None:
        """A tombstone stays while a name leads to it, and then needs names of its own kind."""
        connection = self.gate.tx.connection
        spots = {(binding.version, binding.file_index) for binding in left}
        # A base leads to any version that is left, and a file's base to one that held the file.
        by_base = any(version is None for version, _ in spots)
        stay = {v for v in self.states if by_base or any(v == version for version, _ in spots)}
        if gone := self.states.keys() - stay:
            async with self.gate.passage(self.item, own=True):
                await connection.execute("DELETE FROM decisions WHERE version_id = ANY($1)", gone)
            await connection.execute("DELETE FROM versions WHERE id = ANY($1)", gone)
        if not stay:
            await connection.execute("DELETE FROM items WHERE id = $1", self.item)
            return
        unnamed = [version for version in (None, *stay) if (version, None) not in spots]
        fresh = [
            Binding(Identifier("uuid", str(uuid4())), self.item, v, None, "imported", public=True)
            for v in unnamed
        ]
        await names.reserve(connection, fresh)
