"""An imported record: what it says of its relatives, what it holds, and where it is now."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from itertools import cycle
from typing import Any, Literal, NamedTuple
from uuid import UUID

from citation.record import Metadata
from providers.syntax import Identifier
from resolver.exchange.readers.archives.places import natural_order
from resolver.model.access import OPEN, Access
from resolver.model.items import State
from resolver.versions.decisions import Decision

Role = Literal["version", "file", "base"]


def key_of(name: str) -> str:
    return Identifier.stored(name).key


@dataclass(slots=True)
class Facts:
    """All that joining goes by. Names are in their stored form; relations hold keys."""

    names: Sequence[str] = ()
    bases: Sequence[str] = ()  # of its history; may include one of its own names
    firm: bool = False  # the bases hold even if no other record bears them out
    stated: bool = False  # the base is from an isVersionOf, and not from the shape of a name
    has_versions: Sequence[str] = ()
    replaces: Sequence[str] = ()
    replaced_by: Sequence[str] = ()
    part_of: Sequence[str] = ()
    parts: Sequence[str] = ()
    number: int | None = None
    label: int | None = None  # a whole number given as its version, which may be its place
    date: str = ""
    revision: bool = False  # it shows some sign of being one version among others
    pin: bool = False
    schemes: Sequence[str] = ()
    copy: bool = False  # it may be a mere copy of the newest version, under the base name
    whole: bool = False  # a publication, and so never a file
    holds_files: bool = True
    index: int | None = None  # its place as a file, and its own version there
    counter: int | None = None
    file_base: str | None = None
    files: Mapping[str, int | None] | None = None  # its own files, with their stated indexes
    file_names: Mapping[str, str] | None = None  # and their DOIs
    file_revisions: Mapping[str, str] | None = None  # the file of each name that a package states
    file_bases: Mapping[str, str] | None = None
    collections: Sequence[str] = ()

    @property
    def keys(self) -> list[str]:
        return [key_of(name) for name in self.names]

    @property
    def shared(self) -> set[str]:
        """The keys of names that it may bring about, but that are not its alone."""
        names = [*self.bases, *(self.file_names or {}).values()]
        names += [*(self.file_revisions or ()), *(self.file_bases or ())]
        return {key_of(name) for name in (*names, self.file_base) if name}

    @property
    def wanted(self) -> set[str]:
        return {*self.has_versions, *self.replaces, *self.replaced_by, *self.part_of, *self.parts}

    @property
    def sought_under(self) -> set[str]:
        """Where it waits for the records that it wants."""
        others = {*self.has_versions, *self.replaces, *self.replaced_by, *self.parts}
        return others | {f"in {key}" for key in self.part_of}

    @property
    def offered(self) -> set[str]:
        """A collection does not call up its members, who may be any number."""
        hosting = [f"in {key}" for key in self.keys if self.holds_files]
        return {*self.keys, *self.shared, *hosting}

    def name_of(self, record: UUID) -> str:
        """What to call the record, which may have come without a name."""
        return self.names[0] if self.names else f"uuid:{record}"

    def stored(self) -> dict[str, Any]:
        values = ((name, getattr(self, name), default) for name, default in _DEFAULTS)
        return {name: value for name, value, default in values if value not in (default, [])}


_DEFAULTS = [(column.name, column.default) for column in fields(Facts)]


@dataclass(slots=True)
class Attachment:
    name: str
    role: str
    media_type: str
    metadata: Metadata
    sha256: str | None
    url: str | None
    access: Access = OPEN

    @property
    def content(self) -> str | None:
        return self.sha256 or self.url


@dataclass(slots=True)
class Content:
    state: State
    reason: str
    metadata: Metadata
    datacite: Mapping[str, Any] | None
    url: str | None
    summary: str
    published_at: datetime
    access: Access
    files: list[Attachment]

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Content":
        files = [Attachment(**f | {"access": _access(f["access"])}) for f in stored["files"]]
        published = datetime.fromisoformat(stored["published_at"])
        access = _access(stored["access"])
        return replace(cls(**stored), files=files, published_at=published, access=access)


@dataclass(slots=True)
class Placing:
    """What joining last made of a record."""

    layout: str = ""  # a digest of its whole item's layout
    aliases: list[str] = field(default_factory=list)  # the uuid: names that lead to it
    rows: list[Sequence[Any]] = field(default_factory=list)  # as a file: see `shelved`
    # As a package: the file name that each file of a part has ever had in it. An address holds
    # that name, so it never passes to another file.
    lent: dict[str, str] = field(default_factory=dict)

    def shelved(self, parked: Content) -> Iterator[tuple[UUID, int, str]]:
        """Each version and index that holds a file of the record, and the record's name for it.

        That is empty for the record itself. Rows without one follow the order of its files.
        """
        sources = cycle(["", *(file.name for file in parked.files if file.role != "data")])
        for (version, index, *stated), source in zip(self.rows, sources, strict=False):
            yield UUID(version), index, stated[0] if stated else source

    def lend(self, part: UUID, source: str, name: str) -> None:
        self.lent[f"{part} {source}"] = name

    def lent_to(self, part: UUID, source: str) -> str | None:
        return self.lent.get(f"{part} {source}")


class Home(NamedTuple):
    """The item that a record is in, before this transaction moves anything."""

    access: Access = OPEN
    readers: Sequence[int] = ()
    collections: Sequence[str] = ()  # slugs, the owner first
    former_names: Set[str] = frozenset()  # of files, which addresses in it still stand for


NO_HOME = Home()


class Shelved(NamedTuple):
    """A file of a version."""

    name: str
    content: str | None
    owner: UUID  # the version, or the file record that brought it


@dataclass(slots=True, eq=False)
class Record:
    id: UUID
    facts: Facts
    content: Content
    item: UUID | None = None  # None until it is written
    role: Role | None = None
    number: int | None = None
    placing: Placing = field(default_factory=Placing)
    # The rest is known only of a record that is here already.
    home: Home = NO_HOME
    decided: Set[Decision] = frozenset()  # its files go by the names that it gives them
    shelf: dict[int, Shelved] = field(default_factory=dict)  # as a version: all its files, by index
    held: dict[UUID, dict[str, Attachment]] = field(default_factory=dict)  # as a file: by version
    beside: Set[str] = frozenset()  # while it is no version: the names of its item's files
    hidden: bool = False  # it is no version, and a curator has withdrawn the one that shows it

    @property
    def name(self) -> str:
        return self.facts.name_of(self.id)

    @property
    def spoken_for(self) -> set[str]:
        """The file names that mean something under its names, and that no new part may take."""
        return {*self.home.former_names, *self.placing.lent.values(), *self.beside}

    @property
    def order(self) -> Any:
        return natural_order(key_of(self.name)), self.name


Note = Callable[[Record, str], None]


def _access(stored: dict[str, Any]) -> Access:
    until = stored["embargo_until"]
    return Access(stored["policy"], datetime.fromisoformat(until) if until else None)
