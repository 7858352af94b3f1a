"""The items that a set of records makes, and what each name leads to."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from uuid import UUID

from resolver.exchange.importing.arriving.names_and_relations import file_doi_parts
from resolver.exchange.importing.joining.file_lists import FileRow, shelve
from resolver.exchange.importing.joining.histories import History, Owners, find_histories
from resolver.exchange.importing.joining.packages import Part, find_packages
from resolver.exchange.importing.records import Note, Record, Role, key_of
from resolver.model.access import OPEN, Access, strictest
from resolver.versions.decisions import PLACE


class Spot(NamedTuple):
    """A place in an item. Without a version it is a base."""

    version: UUID | None = None
    file_index: int | None = None


@dataclass(slots=True, eq=False)
class Layout:
    """One item."""

    history: History
    files: list[FileRow]
    roles: dict[Record, Role] = field(default_factory=dict)
    spots: dict[Record, Spot] = field(default_factory=dict)  # where each record itself is
    names: dict[str, tuple[str, Spot]] = field(default_factory=dict)  # by key

    @property
    def access(self) -> Access:
        """The strictest rule of any version, also one that it was under as part of a package."""
        versions = self.history.versions
        return strictest(rule for r in versions for rule in (r.content.access, r.home.access))

    def file_rules(self) -> dict[int, Access]:
        """By index, for the files that are not open."""
        stated: dict[int, list[Access]] = defaultdict(list)
        access = self.access if self.files else OPEN
        for row in self.files:
            stated[row.index].append(row.file.access)
            if row.record and strictest([access, row.record.home.access]) != access:
                stated[row.index].append(row.record.home.access)
        # Bytes that a curator has closed do not open by coming again as another file.
        closed = {
            row.file.content: row.file.access
            for row in self.files
            if not row.file.access.open and row.has_decided_access
        }
        for row in self.files:
            if row.file.content and (row.record or row.version).item is None:
                stated[row.index].append(closed.get(row.file.content, OPEN))
        return {i: rule for i, rules in stated.items() if (rule := strictest(rules)) != OPEN}

    @property
    def chosen_places(self) -> set[Sequence[str]]:
        """The collections in which curators have put its versions."""
        return {r.home.collections for r in self.history.versions if PLACE in r.decided}

    def digest(self) -> str:
        """The same for as long as nothing has to move."""
        shape = (
            [(record.id, number) for record, number in self.history.versions.items()],
            [(row.version.id, row.index, row.counter) for row in self.files if row.record],
            sorted((record.id, spot) for record, spot in self.spots.items()),
            sorted(self.names.items()),
        )
        return hashlib.sha256(repr(shape).encode()).hexdigest()[:16]


def lay_out(records: Sequence[Record], note: Note) -> list[Layout]:
    owners = {key: record for record in records for key in record.facts.keys}
    histories = find_histories(records, owners, note)
    return [
        _layout(history, parts, owners, note)
        for history, parts in find_packages(histories, owners, note).items()
    ]


def _layout(history: History, parts: list[Part], owners: Owners, note: Note) -> Layout:
    has_files = parts or any(record.content.files for record in history.versions)
    layout = Layout(history, shelve(history, parts) if has_files else [])
    for record in history.versions:
        spot = Spot(record.id)
        _place(layout, record, "version", spot, plain=history.plain)
        if len(history.versions) > 1 and all(layout.names[k][1] != spot for k in record.facts.keys):
            hint = " With --pin it stays on this version." if record is not history.newest else ""
            note(record, f"Its name is now the base of {len(history.versions)} versions.{hint}")
    for record in history.concepts:
        _place(layout, record, "base", Spot(), plain=True)
    implied = [(base, Spot()) for base in history.bases]
    implied += _stated_file_names(layout)
    for row in layout.files:
        implied += _place_file(layout, row)
    for name, spot in implied:
        if key_of(name) not in owners:
            layout.names.setdefault(key_of(name), (name, spot))
    return layout


def _stated_file_names(layout: Layout) -> Iterator[tuple[str, Spot]]:
    indexes = {(row.version, row.file.name): row.index for row in layout.files if not row.record}
    for version in layout.history.versions:
        facts = version.facts
        for names, pinned in ((facts.file_revisions, version.id), (facts.file_bases, None)):
            for name, file in (names or {}).items():
                if index := indexes.get((version, file)):
                    yield name, Spot(pinned, index)


def _place_file(layout: Layout, row: FileRow) -> list[tuple[str, Spot]]:
    """Returns the names that the file implies."""
    here, base = Spot(row.version.id, row.index), Spot(None, row.index)
    if row.part is None or row.record is None:
        doi = None if row.record else (row.version.facts.file_names or {}).get(row.file.name)
        file_base = file_doi_parts(doi)[0] if doi else None
        return [(name, spot) for name, spot in ((doi, here), (file_base, base)) if name]
    if row.record in layout.roles:
        return []
    plain = layout.history.plain and row.part.history.plain
    _place(layout, row.record, "file", base if plain else here, plain=plain)
    for record in row.part.concepts:
        _place(layout, record, "base", base, plain=True)
    bases = (*row.part.history.bases, row.record.facts.file_base)
    return [(name, base) for name in bases if name]


def _place(layout: Layout, record: Record, role: Role, spot: Spot, *, plain: bool) -> None:
    facts = record.facts
    layout.roles[record], layout.spots[record] = role, spot
    bases = set() if facts.pin else {key_of(b) for b in (*facts.bases, facts.file_base) if b}
    for name in facts.names:
        key = key_of(name)
        layout.names[key] = name, Spot(None, spot.file_index) if plain or key in bases else spot
