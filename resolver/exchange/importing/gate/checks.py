"""The one gate between an import and what is already public.

A record changes what is here in one of two ways: in place, inside `Gate.passage`, or by a plan,
through `Gate.lay_out` and `Gate.follow`. Neither undoes what a curator decided, and both report
each public name whose target changes. PostgreSQL checks the first again, in 0016_decisions.sql.
"""

from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence, Set
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from uuid import UUID

from resolver.errors import Conflict
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.gate import edits, taken_down, targets, tightening
from resolver.exchange.importing.gate.obstacles import lay_out_around
from resolver.exchange.importing.joining.item_layouts import Layout
from resolver.exchange.importing.joining.plan import NameRow, Plan
from resolver.exchange.importing.records import Content, Record
from resolver.exchange.importing.storing import source_records
from resolver.exchange.importing.storing.earlier_records import Known
from resolver.exchange.importing.telling.report import Tally
from resolver.gateway import Transaction
from resolver.model.access import OPEN, strictest
from resolver.model.items import File, Version
from resolver.versions import decisions, holds
from resolver.versions.decisions import ACCESS, STATE, Decision

_BASES = """
    SELECT name, (
        SELECT number FROM versions v WHERE item_id = $1 AND published_at IS NOT NULL
            AND (n.file_index IS NULL
                OR EXISTS (SELECT FROM files WHERE version_id = v.id AND index = n.file_index))
        ORDER BY state = 'published' DESC, number DESC LIMIT 1)
    FROM names n WHERE item_id = $1 AND version_id IS NULL AND public ORDER BY key"""


@dataclass
class Gate:
    tx: Transaction
    tally: Tally

    @asynccontextmanager
    async def passage(self, item: UUID, *, own: bool = False) -> AsyncIterator[None]:
        """Around a change in place, which a refusal undoes whole.

        `own` is for what the operator has spelt out. That is a decision, and may replace another.
        """
        connection, said = self.tx.connection, len(self.tally.lines)
        try:
            async with connection.transaction():
                await self._lock(item)
                before = dict(map(tuple, await connection.fetch(_BASES, item)))
                if own:
                    await connection.execute("SET LOCAL resolver.regrouping = off")
                yield
                if own:
                    await connection.execute("SET LOCAL resolver.regrouping = on")
                after = await connection.fetch(_BASES, item)
        except BaseException:
            del self.tally.lines[said:]
            raise
        self._report(
            (name, f"version {before[name]}", f"version {number}")
            for name, number in after
            if before.get(name, number) != number
        )

    async def decided_about(self, known: Known) -> set[Decision]:
        """About the record itself, wherever it is held."""
        connection = self.tx.connection
        own = await decisions.on_versions(connection, [known.id])
        found = {decision for decision in own[known.id] if not decision.file}
        if known.role == "file":
            held = known.placing.shelved(await source_records.parked(connection, known.id))
            for version, index in ((v, i) for v, i, source in held if not source):
                found |= await decisions.on_file(connection, version, index)
        return found

    async def decided_at(self, version: Version, file: File | None) -> set[Decision]:
        """About what a name leads to."""
        if file:
            return await decisions.on_file(self.tx.connection, version.id, file.index)
        return (await decisions.on_versions(self.tx.connection, [version.id]))[version.id]

    async def is_curated(self, known: Known) -> bool:
        """Whether its source's word is no longer taken unasked."""
        return any(d.kind in ("state", "field") for d in await self.decided_about(known))

    def screened(
        self, known: Known, decided: Set[Decision], held: Content, said: Content
    ) -> Content:
        """What a source says of a record, less all that would undo a decision."""
        if STATE in decided:
            if (said.state == "published") != (held.state == "published"):
                self.tell_state(known.name, held.state)
            said = replace(said, state=held.state, reason=held.reason)
        edited = edits.edited_fields(decided)
        metadata, differing = edits.keep_fields(edited, held.metadata, said.metadata)
        parts = edited & {"url", "datacite"}
        differing |= {
            part for part in parts if getattr(said, part) not in (None, getattr(held, part))
        }
        self.tell_edits(known.name, differing)
        return replace(
            said,
            metadata=metadata,
            url=held.url if "url" in edited else said.url,
            # The source's DataCite record would bring an edited field's details back.
            datacite=held.datacite if edited - {"url", "summary"} else said.datacite,
        )

    async def carried_forward(
        self, name: str, head: Version, arrival: Arrival, *, with_files: bool
    ) -> Content:
        """What a source says of the head's successor, with curators' edits in place of its own."""
        said, row = arrival.content, arrival.entry.row
        decided = await decisions.since_import(self.tx.connection, head.item.id)
        edited = edits.edited_fields(decided)
        if row:
            edited &= {field for field, _ in row.columns} | said.metadata.keys()
        metadata, fields = edits.keep_fields(edited, head.metadata, said.metadata)
        files, names = said.files, set[str]()
        if with_files:
            files, names = edits.keep_files(decided, head, said.files)
        self.tell_edits(name, fields | names)
        return replace(said, metadata=metadata, files=files)

    def tell_state(self, name: str, state: str) -> None:
        done = "reinstated" if state == "published" else state
        self.tally.note(name, f"A curator has {done} it, and it stays so.")

    def tell_edits(self, name: str, overruled: Set[str]) -> None:
        if overruled:
            self.tally.note(name, f"A curator's edits stay: {', '.join(sorted(overruled))}.")

    async def hold_back(self, fresh: Sequence[Arrival]) -> None:
        """Before new records are laid out: they publish nothing that was taken from their work."""
        fates = await taken_down.in_works(self.tx.connection, fresh)
        for arrival in (arrival for arrival in fresh if fates.get(arrival.id)):
            for note in taken_down.hold_back(arrival, fates[arrival.id]):
                self.tally.note(arrival.facts.name_of(arrival.id), note)

    async def tighten(self, known: Known, said: Content) -> bool:
        """Close what its source closes. Returns whether anything was open."""
        if not tightening.restricts(said):
            return False
        connection = self.tx.connection
        if known.role == "version":
            return await self.tighten_version(known.name, known.item, known.id, said)
        if known.role == "base":
            return await tightening.tighten_base(connection, known, said)
        await self._lock(known.item)
        rules = await tightening.of_part(connection, known, said)
        return self._tell(known.name, await tightening.tighten(self.tx, known.item, rules))

    async def tighten_version(self, name: str, item: UUID, version: UUID, said: Content) -> bool:
        await self._lock(item)
        rules = await tightening.of_version(self.tx.connection, item, version, said)
        return self._tell(name, await tightening.tighten(self.tx, item, rules))

    async def admit_version(self, name: str, head: Version, draft: Version, said: Content) -> None:
        """Refuse a draft that gets round a decision, or else give it its restrictions."""
        connection, item = self.tx.connection, draft.item.id
        decided = await decisions.on_versions(connection, [head.id])
        is_down = head.is_tombstone and STATE in decided[head.id]
        contents = [offer.content for offer in holds.offers_of(draft.files)]
        if is_down or await taken_down.in_item(connection, item, contents):
            raise Conflict(
                f"A new version of {name} would publish what a curator has taken down. "
                "Reinstate that first, or make the version by hand."
            )
        rules = dict(await tightening.of_version(connection, item, draft.id, said))
        held = {(file.index, file.sha256, file.url) for file in head.files}
        new = [file for file in draft.files if (file.index, file.sha256, file.url) not in held]
        inherited = await tightening.of_copies(connection, item, new)
        for index, rule in inherited.items():
            rules[index] = strictest([rules.get(index, OPEN), rule])
        done = await tightening.tighten(self.tx, item, rules)
        if copies := [index for index in done.closed if index in inherited]:
            self.tally.note(name, f"Closed as the same content is here: {_counted(copies)}.")
        if {None, *(file.index for file in new)} & set(done.decided):
            raise Conflict(
                f"Its source closes more of the new version than a curator has chosen for {name}. "
                "Set that access first."
            )

    def lay_out(self, records: Sequence[Record]) -> list[Layout]:
        return lay_out_around(records, self.note)

    async def follow(
        self, plan: Plan, existing: Sequence[NameRow], fresh: Sequence[Arrival]
    ) -> None:
        """Once a plan is built: take decisions and file addresses along, and tell what moved."""
        moves = targets.moves(plan, existing)
        self._report(
            (move.name.name, str(move.old), str(move.new))
            for move in moves
            if move.old.meaning != move.new.meaning
        )
        await targets.remember_addresses(self.tx.connection, plan, moves)
        withdrawn = [a.id for a in fresh if a.entry.row and a.entry.row.action == "withdraw"]
        carried = [*_carried(plan), *((version, STATE) for version in withdrawn)]
        await decisions.carry(self.tx.connection, carried)
        for layout in plan.items:
            for record, package in _newly_hidden(layout):
                self.note(record, f"Its package {package.name} is withdrawn, and so hides it.")

    def note(self, record: Record, text: str) -> None:
        self.tally.note(record.name, text)

    async def _lock(self, item: UUID) -> None:
        """So that nobody decides anything between the check and the change."""
        await self.tx.connection.execute("SELECT FROM items WHERE id = $1 FOR NO KEY UPDATE", item)

    def _tell(self, name: str, done: tightening.Tightened) -> bool:
        if done.closed:
            self.tally.note(name, f"Closed here as in its source: {_counted(done.closed)}.")
        if done.decided:
            what = _counted(done.decided)
            self.tally.note(name, f"Its source closes {what}, but a curator's choice stands.")
        return bool(done.closed)

    def _report(self, changes: Iterable[tuple[str, str, str]]) -> None:
        """Each is a name, its old target and its new one."""
        names = defaultdict(list)
        for name, old, new in changes:
            names[old, new].append(name)
        for (old, new), moved in names.items():
            self.tally.note(", ".join(moved), f"Led to {old}, and now leads to {new}.")


def _counted(indexes: Sequence[int | None]) -> str:
    files = sum(index is not None for index in indexes)
    parts = ["the item"] * (None in indexes) + [f"{files} file{'s' * (files > 1)}"] * bool(files)
    return " and ".join(parts)


def _carried(plan: Plan) -> Iterator[tuple[UUID, Decision]]:
    """The decisions about file records that leave the version on which those stand."""
    for layout in plan.items:
        for record in layout.history.versions:
            if record.role == "file":
                yield from ((record.id, decision) for decision in record.decided)
                data = [file.name for file in record.content.files if file.role == "data"]
                if ACCESS in record.decided:
                    yield from ((record.id, Decision("access", name)) for name in data)
        for row in layout.files:
            if row.record and row.version.id not in row.record.held:
                for decision in row.record.decided:
                    if decision.file == row.source and decision.kind in ("field", "file", "access"):
                        yield row.version.id, decision._replace(file=row.file.name)


def _newly_hidden(layout: Layout) -> Iterator[tuple[Record, Record]]:
    for row in layout.files:
        hides = row.part and row.version.content.state != "published"
        if hides and row.record and row.version.id not in row.record.held:
            yield row.record, row.version
