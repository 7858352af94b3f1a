"""The files of an item's versions: their names, indexes and counters."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from citation.text import one_line, plain
from resolver.exchange.importing.arriving.arrivals import file_name
from resolver.exchange.importing.arriving.names_and_relations import file_doi_parts
from resolver.exchange.importing.joining.histories import History
from resolver.exchange.importing.joining.packages import Part
from resolver.exchange.importing.records import Attachment, Record
from resolver.model.access import strictest
from resolver.versions.decisions import Decision
from resolver.versions.files import media_type_of


@dataclass(slots=True)
class FileRow:
    version: Record
    file: Attachment
    slot: Hashable  # what makes it the same file in another version
    index: int = 0
    counter: int = 0
    record: Record | None = None  # the file record that brought it
    part: Part | None = None  # set if it is that record itself, and not its readme or licence
    source: str = ""  # a readme's or licence's name in that record

    @property
    def has_decided_access(self) -> bool:
        if self.record is None or self.version.id in self.record.held:
            return Decision("access", self.file.name) in self.version.decided
        return Decision("access", self.source) in self.record.decided


def shelve(history: History, parts: Sequence[Part]) -> list[FileRow]:
    held: dict[Record, list[Part]] = {version: [] for version in history.versions}
    for part in sorted(parts, key=lambda part: next(iter(part.history.versions)).order):
        for version in part.held:
            held[version].append(part)
    rows = [row for version in history.versions for row in _rows(version, held[version])]
    _give_indexes(rows)
    _give_counters(rows)
    return rows


def _rows(version: Record, parts: list[Part]) -> Iterator[FileRow]:
    """Each with the index and the counter that its source states, if any."""
    stated, dois = version.facts.files or {}, version.facts.file_names or {}
    places = {name: place for place, name in enumerate(stated)}
    own = sorted(version.content.files, key=lambda file: places.get(file.name, len(places)))
    taken = {file.name for file in own} | (version.spoken_for if parts else set())
    for file in own:
        counter = file_doi_parts(dois[file.name])[1] if file.name in dois else 0
        yield FileRow(version, file, file.name, stated.get(file.name) or 0, counter)
    for part in parts:
        record, slot = part.held[version], part.index or part
        files = record.held.get(version.id) or _lent_files(record, version, taken)
        for source, file in files.items():
            if source:
                yield FileRow(version, file, (slot, source), record=record, source=source)
            else:
                stated_place = part.index or 0, record.facts.counter or 0
                yield FileRow(version, file, slot, *stated_place, record, part)


def _lent_files(record: Record, version: Record, taken: set[str]) -> dict[str, Attachment]:
    """The files of a record that enters a version, by its own names for them."""

    def name_for(source: str, wanted: str) -> str:
        lent = version.placing.lent_to(record.id, source)
        in_use = lent and any(file.name == lent for file in version.content.files)
        return lent if lent and not in_use else file_name(wanted, taken)

    main = _as_file(record)
    main.name = name_for("", main.name)
    files = {"": main}
    for file in record.content.files:
        if file.role != "data":
            name = name_for(file.name, f"{main.name} {file.name}")
            access = strictest([file.access, record.content.access])
            files[file.name] = replace(file, name=name, access=access)
    return files


def _as_file(record: Record) -> Attachment:
    content = record.content
    if data := next((file for file in content.files if file.role == "data"), None):
        return replace(
            data,
            metadata={**data.metadata, **content.metadata},
            access=strictest([data.access, content.access]),
        )
    titles = content.metadata.get("dc.title")
    title = one_line(plain(titles[0]["value"])) if titles else ""
    name = file_name(title.replace("/", "_"), set())
    media_type = media_type_of(name)
    return Attachment(name, "data", media_type, content.metadata, None, None, content.access)


def _give_indexes(rows: list[FileRow]) -> None:
    """Stated indexes are in printed names and addresses, so they stay; file records' first."""
    of_records = {row.index for row in rows if row.part}
    used: set[tuple[Record, int]] = set()
    slots: dict[Hashable, int] = {}
    for row in rows:
        if (row.version, row.index) in used or (not row.part and row.index in of_records):
            row.index = 0
        if row.index:
            used.add((row.version, row.index))
            slots.setdefault(row.slot, row.index)
    last = max((row.index for row in rows), default=0)
    for row in rows:
        if not row.index:
            if row.slot not in slots or (row.version, slots[row.slot]) in used:
                slots[row.slot] = last = last + 1
            row.index = slots[row.slot]
            used.add((row.version, row.index))


def _give_counters(rows: list[FileRow]) -> None:
    before: dict[int, tuple[object, int]] = {}
    for row in rows:
        content = row.record if row.part else (row.file.sha256, row.file.url)
        earlier, counter = before.get(row.index, (None, 0))
        row.counter = row.counter or counter + (content != earlier)
        before[row.index] = content, row.counter
