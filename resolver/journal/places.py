"""Where each name goes that the journal has and the database lacks. No I/O."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple
from uuid import UUID, uuid5

from providers.syntax import Identifier
from resolver.identifiers.names import Binding


class Missing(NamedTuple):
    """A line of the journal."""

    name: str
    at: datetime
    item: UUID
    version: UUID | None
    number: int | None
    imported: bool | None
    file: int | None
    file_version: int | None


class Held(NamedTuple):
    """A version that the database has, and that was public."""

    item: UUID
    number: int
    imported: bool
    lost: bool
    indexes: Sequence[int]


@dataclass(slots=True)
class Tombstone:
    item: UUID
    number: int
    at: datetime


@dataclass
class Places:
    """Starts with what the database holds of some items, and gathers what it has to be given."""

    items: set[UUID]
    held: dict[UUID, Held]
    names: dict[str, Binding] = field(default_factory=dict)
    tombstones: dict[UUID, Tombstone] = field(default_factory=dict)
    files: dict[tuple[UUID, int], int] = field(default_factory=dict)  # their counters
    # Of the item in hand:
    _missing: set[str] = field(default_factory=set)
    _numbers: dict[UUID, dict[int, UUID]] = field(default_factory=dict)
    _indexes: set[tuple[UUID, int]] = field(default_factory=set)

    def add(self, lines: Sequence[Missing]) -> None:
        """All the missing names of one item."""
        self._missing = {line.name for line in lines}
        self._note_held({lines[0].item, aside(lines[0].item)})
        for line in sorted(lines, key=lambda line: (line.version is None, line.number or 0)):
            if line.version:
                self._add_revision(line, line.version)
            else:
                self._add_base(line)

    def _note_held(self, items: set[UUID]) -> None:
        self._numbers, self._indexes = {item: {} for item in items}, set()
        for version, held in self.held.items():
            if held.item in items:
                self._numbers[held.item][held.number] = version
                self._indexes.update((held.item, i) for i in held.indexes if not held.imported)

    def _add_revision(self, line: Missing, version: UUID) -> None:
        held = self.held.get(version)
        # Joining may have given an imported version's index to another file since.
        if held and (line.file is None or (line.file in held.indexes and not held.imported)):
            self._bind(line.name, held.item, version, line.file)
            return
        if held and held.lost:
            item = held.item
        else:
            item = self._home(line, apart=bool(held or line.imported))
            if f"uuid:{version}" not in self._missing:
                version = uuid5(version, str(item))
            self._bury(line, item, version)
        self._bind(line.name, item, version, line.file)
        if line.file:
            self._add_file(item, version, line.file, line.file_version or 1)

    def _add_base(self, line: Missing) -> None:
        item = self._home(line, apart=False)
        if line.file and (item, line.file) not in self._indexes:
            item = self._home(line, apart=True)
        if not self._numbers[item] or (line.file and (item, line.file) not in self._indexes):
            version = self._newest_tombstone(line, item)
            if line.file:
                self._add_file(item, version, line.file, 1)
        self._bind(line.name, item, None, line.file)

    def _home(self, line: Missing, *, apart: bool) -> UUID:
        """What an import brought waits apart from an item that is here, which can still join."""
        here = line.item in self.items
        if (apart and here) or not (here or f"uuid:{line.item}" in self._missing):
            return aside(line.item)
        return line.item

    def _newest_tombstone(self, line: Missing, item: UUID) -> UUID:
        numbers = self._numbers[item]
        version = numbers[max(numbers)] if numbers else uuid5(item, "lost")
        if version in self.held and not self.held[version].lost:
            version = uuid5(version, "lost")
        self._bury(line, item, version)
        return version

    def _bury(self, line: Missing, item: UUID, version: UUID) -> None:
        if version in self.tombstones or version in self.held:
            return
        numbers = self._numbers[item]
        number = line.number or 1
        if number in numbers:
            number = max(numbers) + 1
        numbers[number] = version
        self.tombstones[version] = Tombstone(item, number, line.at)
        self._bind(f"uuid:{version}", item, version, None)
        self._bind(f"uuid:{item}", item, None, None)

    def _add_file(self, item: UUID, version: UUID, index: int, counter: int) -> None:
        self.files.setdefault((version, index), counter)
        self._indexes.add((item, index))

    def _bind(self, name: str, item: UUID, version: UUID | None, index: int | None) -> None:
        # As imported names, they reach no registrar unless they are adopted.
        binding = Binding(Identifier.stored(name), item, version, index, "imported", public=True)
        self.names.setdefault(name, binding)


def aside(item: UUID) -> UUID:
    return uuid5(item, "aside")


def items_to_read(lines: Iterable[Missing]) -> set[UUID]:
    return {item for line in lines for item in (line.item, aside(line.item))}
