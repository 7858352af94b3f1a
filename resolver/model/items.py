"""Items, versions and files as the rules see them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from citation.record import Metadata
from citation.vocabulary import STANDARD, Vocabulary
from providers.syntax import Identifier
from resolver.model.access import OPEN, Access

State = Literal["draft", "in_review", "published", "withdrawn", "removed"]
FileRole = Literal["data", "readme", "license"]

EVERYTHING = UUID(int=0)
"""Among the items that have changed, this stands for all."""


@dataclass(slots=True)
class Item:
    id: UUID
    collection_id: int
    submitter_id: int | None
    head: int | None  # the number that its base names lead to
    access: Access
    names: list[Identifier]  # the preferred first, as in every list of names here
    collection: str = ""
    collection_name: str = ""
    needs_review: bool = False
    mapped: Sequence[str] = ()
    readers: Sequence[int] = ()
    default_type: str = ""  # its collection's


@dataclass(slots=True)
class File:
    index: int
    counter: int  # the file's own version
    name: str
    role: FileRole
    media_type: str
    metadata: Metadata
    sha256: str | None
    url: str | None
    size: int | None = None
    md5: str | None = None
    access: Access = OPEN
    base_names: list[Identifier] = field(default_factory=list)
    names: list[Identifier] = field(default_factory=list)
    previous_counter: int | None = None  # in the version before; None if that lacked it


@dataclass(slots=True)
class HistoryEntry:
    number: int
    state: State
    published_at: datetime | None
    summary: str
    editor: str  # a display name, never an address
    names: list[Identifier]
    # When a file's name was resolved: its counter and names in this version, if it is there.
    file_counter: int | None
    file_names: list[Identifier]
    label: str = ""  # its stated version, in a history that began with an import
    lost: bool = False


@dataclass(slots=True)
class Version:
    item: Item
    id: UUID
    number: int
    state: State
    metadata: Metadata
    names: list[Identifier]
    url: str | None
    reason: str  # why it was rejected, withdrawn or removed
    published_at: datetime | None
    summary: str = ""
    editor: str = ""
    edition: int = 0
    imported: bool = False
    created_at: datetime | None = None
    changed_at: datetime | None = None
    license_accepted_at: datetime | None = None
    datacite: dict[str, Any] | None = None
    files: Sequence[File] = ()
    history: Sequence[HistoryEntry] = ()  # oldest first, with any open draft; only where loaded
    numbered: bool = True  # false for an import until a second version is published
    site_name: str | None = None  # as at publication; None where today's holds
    default_publisher: str = ""  # its collection's, as at publication
    primary_file: str = ""  # a name, which a later version may no longer hold
    lost: State | None = None  # if only the journal knows of it: the state to come back in

    @property
    def is_open(self) -> bool:
        """Whether it is a draft or in review, and so has never been public."""
        return self.published_at is None

    @property
    def is_tombstone(self) -> bool:
        return self.state in ("withdrawn", "removed")

    @property
    def latest(self) -> bool:
        return self.number == self.item.head

    @property
    def title(self) -> str:
        return self.title_in(STANDARD)

    def title_in(self, vocabulary: Vocabulary) -> str:
        titles = vocabulary.values(self.metadata, "title")
        return titles[0]["value"] if titles else ""

    def file_named(self, name: str) -> File | None:
        return next((file for file in self.files if file.name == name), None)


@dataclass(frozen=True, slots=True)
class Change:
    """What hooks are told, inside the transaction that made the change."""

    action: str  # as in the audit trail
    item: UUID  # may be gone, if its only draft was discarded
    # The versions whose record may now read differently: the changed one, a predecessor that has
    # got a successor, or all after a change to the item. The base names' record always may.
    versions: Sequence[UUID]
