"""Laying records out so that no curator's decision is lost: where one would be, they stay apart."""

from collections.abc import Iterator, Sequence

from resolver.exchange.importing.joining.item_layouts import Layout, lay_out
from resolver.exchange.importing.records import Note, Record
from resolver.model.access import OPEN, strictest
from resolver.versions.decisions import ACCESS, PLACE

Obstacle = tuple[Record, str]  # a record that is here already, and what would be undone


class _Attempt:
    """Its notes count only if it is taken."""

    def __init__(self, records: Sequence[Record]) -> None:
        self._notes: list[tuple[Record, str]] = []
        self.layouts = lay_out(records, lambda record, text: self._notes.append((record, text)))
        found = (obstacle for layout in self.layouts for obstacle in _obstacles(layout))
        self.obstacle = next(found, None) if any(record.item for record in records) else None

    def take(self, note: Note) -> list[Layout]:
        for record, text in self._notes:
            note(record, text)
        return self.layouts


def lay_out_around(records: Sequence[Record], note: Note) -> list[Layout]:
    apart: list[Layout] = []
    while (attempt := _Attempt(records)).obstacle:
        record, undone = attempt.obstacle
        note(record, f"Regrouping would {undone}, so its item and its relatives stay apart.")
        for group in _groups_around(record, records, attempt.layouts):
            if not (smaller := _Attempt(group)).obstacle:
                apart += smaller.take(note)
                break
        # If even its own records cannot be laid out anew, the item stays just as it is.
        settled = set(group)
        records = [other for other in records if other not in settled]
    return apart + attempt.take(note)


def _groups_around(
    record: Record, records: Sequence[Record], layouts: Sequence[Layout]
) -> Iterator[list[Record]]:
    """The records of its item: with all that are new to it, with its new files, and alone."""
    own = [other for other in records if other.item == record.item]
    near = [layout for layout in layouts if any(r.item == record.item for r in layout.roles)]
    yield [*own, *(r for layout in near for r in layout.roles if r.item is None)]
    rows = (row for layout in near for row in layout.files if row.version.item == record.item)
    yield [*own, *dict.fromkeys(r.record for r in rows if r.record and r.record.item is None)]
    yield own


def _obstacles(layout: Layout) -> Iterator[Obstacle]:
    known = [record for record in layout.roles if record.item]
    if not known:
        return
    if len({record.home.readers for record in known}) > 1:
        yield next(r for r in known if r.home.readers), "change what its named readers may read"
    if len(layout.chosen_places) > 1:
        yield next(r for r in known if PLACE in r.decided), "undo a curator's move"
    shown = {row.record for row in layout.files if row.version.content.state == "published"}
    access = layout.access
    for record in known:
        role = layout.roles[record]
        if record.role == "version" and role != "version" and record.decided:
            yield record, "dissolve a version that a curator has worked on"
        public = record in shown or (role == "version" and record.content.state == "published")
        if record.hidden and public:
            yield record, "publish what a curator has withdrawn"
        chosen = role == "version" and ACCESS in record.decided
        if chosen and access != strictest([record.content.access, record.home.access]):
            yield record, "change the access that a curator has set"
    rules = layout.file_rules()
    for row in layout.files:
        if row.has_decided_access and rules.get(row.index, OPEN) != row.file.access:
            yield row.record or row.version, "change the access that a curator has set for a file"
