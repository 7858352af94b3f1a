"""Deciding whether each record is new, a repeat, a change, or to be refused."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from uuid import UUID

from providers.syntax import Identifier
from resolver.errors import Conflict, Invalid, Refusal
from resolver.exchange.importing.arriving.arrivals import Arrival, Receiver
from resolver.exchange.importing.deciding import editing, rows, updating
from resolver.exchange.importing.deciding.placing import join
from resolver.exchange.importing.gate.checks import Gate
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.storing import source_records
from resolver.exchange.importing.storing.collections import collection_ids, give_titles
from resolver.exchange.importing.storing.earlier_records import Known, Taken, look_up
from resolver.exchange.importing.telling.report import Outcome, Tally
from resolver.gateway import Transaction


@dataclass
class Admission:
    """One transaction's worth of records."""

    tx: Transaction
    options: ImportOptions
    receiver: Receiver
    tally: Tally
    _records: dict[str, Known] = field(default_factory=dict)
    _names: dict[str, Taken] = field(default_factory=dict)
    _fresh: list[Arrival] = field(default_factory=list)
    _stirred: set[UUID] = field(default_factory=set)  # items to be laid out anew

    @property
    def _gate(self) -> Gate:
        return Gate(self.tx, self.tally)

    async def admit(self, arrivals: Sequence[Arrival]) -> None:
        """In rounds: a record that has to do with an earlier one waits until that is written."""
        while arrivals:
            self._records, self._names = await look_up(self.tx.connection, arrivals)
            self._fresh, self._stirred = [], set()
            busy: set[object] = set()
            later = []
            for arrival in arrivals:
                keys = {*arrival.identity, *arrival.facts.keys}
                marks = {*keys, *(self._records[key].id for key in keys if key in self._records)}
                if busy.isdisjoint(marks):
                    await self._try(arrival)
                else:
                    later.append(arrival)
                busy |= {*marks, arrival.alias}
            if self._fresh or self._stirred:
                await join(self._gate, self._fresh, self._stirred)
            arrivals = later

    async def _try(self, arrival: Arrival) -> None:
        try:
            self.tally.counts[await self._decide(arrival)] += 1
        except Refusal as refusal:
            cause = f"{refusal.field}: {refusal}" if refusal.field else str(refusal)
            self.tally.refuse(arrival.origin, cause)

    async def _decide(self, arrival: Arrival) -> Outcome:
        if title := arrival.entry.collection_title:
            keys = arrival.entry.collections
            await collection_ids(self.tx, keys)
            return "updated" if await give_titles(self.tx, {keys[0]: title}) else "unchanged"
        row = arrival.entry.row
        if row and row.action == "expunge":
            raise Invalid("An import erases nothing. Use withdraw, or remove the version by hand.")
        if (target := arrival.row_name) and target.key in self._names:
            arrival.own = True
            return await self._change(arrival, self._precise(arrival, target), None)
        found = {self._records[key].id: self._records[key] for key in self._known_keys(arrival)}
        if len(found) > 1:
            raise Conflict(f"Its names {_listed(arrival.names)} belong to different records here.")
        if found:
            known = found.popitem()[1]
            # First, so that it holds even if the rest of what the record says is refused.
            closed = await self._gate.tighten(known, arrival.content)
            outcome = await self._again(arrival, known)
            return "updated" if closed and outcome == "unchanged" else outcome
        taken = [name for name in arrival.names if self._is_taken(name)]
        if taken and self.options.new_version:
            return await self._change(arrival, taken[0], None)
        if taken and await self._is_held(taken[0], arrival):
            return "unchanged"
        return self._first_time(arrival)

    async def _is_held(self, name: Identifier, arrival: Arrival) -> bool:
        """In a version made here: as its export, or as what filled its place when it was lost."""
        item = self._names[name.key].item
        came = await source_records.taken_in_as(self.tx.connection, item, arrival.digest)
        return bool(came) or await editing.is_held_already(self.tx, name, arrival)

    def _known_keys(self, arrival: Arrival) -> list[str]:
        return [key for key in arrival.identity if key in self._records]

    def _is_taken(self, name: Identifier) -> bool:
        """Not if an import only implied it: then its own record may still come."""
        return name.key in self._names and not self._names[name.key].implied

    def _precise(self, arrival: Arrival, target: Identifier) -> Identifier:
        """A row with an item's id is about the version that it names, if it names one."""
        named = self._names[target.key]
        listed = ((name, self._names.get(name.key)) for name in arrival.names)
        revisions = (n for n, at in listed if at and at.item == named.item and at.revision)
        return target if named.revision else next(revisions, target)

    def _first_time(self, arrival: Arrival) -> Outcome:
        entry = arrival.entry
        if not arrival.names and entry.deleted:
            self.tally.note(arrival.origin, "It is deleted or empty and has no name to keep.")
            return "unchanged"
        if entry.row and entry.row.id and not arrival.names:
            # A number or a UUID may be another repository's. A DOI or a handle means an edit.
            if "/" in entry.row.id or "dc.title" not in entry.metadata:
                raise Invalid(f"No item has the id {entry.row.id}. A new item has + as its id.")
            if arrival.row_name:
                self.tally.note(arrival.origin, f"No item has the id {entry.row.id}, so it is new.")
        self._drop_others_names(arrival, None)
        self._stirred.update(
            self._names[key].item for key in arrival.facts.keys if key in self._names
        )
        self._fresh.append(arrival)
        return "imported"

    def _drop_others_names(self, arrival: Arrival, own: Known | None) -> None:
        """A claimed DOI that an earlier record has stays with that one."""
        names = []
        for name in arrival.names:
            holder = self._records.get(name.key)
            if holder is None and self._is_taken(name):
                raise Conflict(
                    f"{name} is taken by an item with versions made here. "
                    "If the record is a changed package of that item, use --new-version."
                )
            if holder is None or (own and holder.id == own.id):
                names.append(name)
            elif own is None:
                self.tally.note(arrival.origin, f"{name} is another record's, and stays with it.")
        if names != arrival.names:
            arrival.names, arrival.facts = names, self.receiver.facts(arrival.entry, names)

    async def _again(self, arrival: Arrival, known: Known) -> Outcome:
        entry, options = arrival.entry, self.options
        if arrival.digest == known.digest:
            return await self._repeat(arrival, known)
        if options.new_version or (entry.row and entry.row.id):
            return await self._change(arrival, known.target, known)
        if not options.update:
            age = known.age_of(entry)
            if age == "older":
                return "unchanged"
            if age != "newer" and await source_records.taken_in_as(
                self.tx.connection, known.item, arrival.digest
            ):
                return "unchanged"
            if age != "newer" or await self._gate.is_curated(known):
                if await editing.is_held_already(self.tx, known.target, arrival):
                    return "unchanged"
                raise Conflict(
                    f"{known.name} is already here with other content, which stays. "
                    "--update replaces its metadata, and --new-version makes a new version."
                )
        self._drop_others_names(arrival, known)
        async with self._gate.passage(known.item):
            await updating.update(self._gate, known, arrival)
        self._stirred.add(known.item)
        return "updated"

    async def _repeat(self, arrival: Arrival, known: Known) -> Outcome:
        """The same record is read anew only if more is declared about it than last time."""
        old = known.facts
        if not old.names or not updating.declares_more(arrival.facts, old):
            return "unchanged"
        self._drop_others_names(arrival, known)
        if not updating.declares_more(arrival.facts, old):
            return "unchanged"
        if known.settled:
            raise Conflict(f"{known.name} has versions made here, so its names stay as they are.")
        arrival.facts.collections = old.collections
        await source_records.restate(self.tx.connection, known.id, arrival.facts)
        self._stirred.add(known.item)
        return "updated"

    async def _change(self, arrival: Arrival, name: Identifier, known: Known | None) -> Outcome:
        item = known.item if known else self._names[name.key].item
        async with self._gate.passage(item, own=arrival.own):
            if self.options.new_version:
                return await editing.new_version(self._gate, name, arrival)
            outcome = await rows.edit_from_row(self._gate, name, arrival, known)
            if known:
                await updating.mark_read(self.tx.connection, known, arrival)
            return outcome


def _listed(names: Sequence[Identifier]) -> str:
    return " and ".join(map(str, names))
