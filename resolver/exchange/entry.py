"""The one neutral record that every reader yields and the importer consumes."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import datetime
from typing import IO, Any, Literal

from citation.record import Value
from providers.syntax import Identifier
from resolver.errors import Invalid

Fields = dict[str, list[Value]]
"""Metadata that is still being put together."""

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

RelationKind = Literal[
    "isVersionOf", "hasVersion", "replaces", "isReplacedBy", "isPartOf", "hasPart", "related"
]


@dataclass(frozen=True, slots=True)
class Relation:
    """A link to another record. `related` is a bare dc.relation, which states no direction."""

    kind: RelationKind
    target: Identifier


@dataclass(frozen=True, slots=True)
class Access:
    """A read restriction that the source states. Without one, everybody may read."""

    groups: tuple[str, ...] = ()  # who may read meanwhile; the source's own group names
    until: datetime | None = None  # the end of an embargo, in UTC; None: restricted for good


@dataclass(slots=True)
class EntryFile:
    """A file of an entry. It has `open`, or `url`, or neither if a bare mets.xml only lists it.

    `open` stays usable after the reader has moved on, also from another thread. Reading raises
    a `Refusal` if the archive turns out to be damaged.
    """

    name: str
    role: str = "data"  # "data", "readme" or "license"
    sequence: int | None = None  # DSpace's sequence number, which its old URLs carry
    media_type: str | None = None
    size: int | None = None
    checksum: tuple[str, str] | None = None  # hashlib's name of the algorithm, lower-case hex
    metadata: Fields = field(default_factory=dict)  # its description is dc.description
    access: Access | None = None
    asides: Fields = field(default_factory=dict)  # on access, from parts that `metadata` leaves out
    doubt: str = ""  # why its permissions, though they name no reader, leave it closed
    unlisted: str = ""  # its bundle, if that is one that DSpace's pages do not show
    open: Opener | None = None
    url: str | None = None
    primary: bool = False  # the work itself, among forms and appendices
    described_only: bool = False  # its source has no bytes for it either
    names: Sequence[Identifier] = ()  # its own in this version
    base_names: Sequence[Identifier] = ()  # those that follow it from version to version


@dataclass(slots=True)
class Row:
    """What a spreadsheet row says beyond its metadata."""

    id: str | None  # None for "+", an empty cell or no such column
    action: Literal["withdraw", "reinstate", "expunge"] | None
    # Each field and language that has a column. An empty cell clears its values, and a field or
    # language without a column is left alone.
    columns: frozenset[tuple[str, str | None]]


@dataclass(slots=True)
class Entry:
    """One record of a source."""

    file: str  # the path, `archive.zip!member`, or the URL of a harvest
    position: str  # such as "record 3" or "line 12"; empty if the file holds nothing else
    format: str  # datacite-json, datacite-xml, oai_dc, dim, mets, saf, csv or atom
    source: str  # the record's text as read
    metadata: Fields = field(default_factory=dict)
    names: Sequence[Identifier] = ()  # certainly its own
    other_names: Sequence[Identifier] = ()  # the other DOIs and handles in its identifier fields
    relations: Sequence[Relation] = ()
    version: int | None = None  # its place in a history; a label such as "1.0.2" is metadata
    version_summary: str = ""
    version_date: datetime | None = None
    url: str | None = None  # its page in another repository
    collections: Sequence[str] = ()  # handles, or else the source's own keys; the owner first
    deleted: bool = False  # the source says that it is gone, or holds nothing about it
    empty: bool = False  # it is the latter, which is no reason to withdraw anything
    withdrawn: bool = False
    access: Access | None = None
    asides: Fields = field(default_factory=dict)  # this and the next: as for a file
    doubt: str = ""
    lacks_permissions: bool = False  # its source wrote none, whatever was closed there
    datestamp: datetime | None = None  # when the source last changed it, in UTC
    current: bool = False  # it was fetched just now, so nothing read earlier is newer
    source_id: str | None = None  # the OAI identifier, or the item's folder in an archive
    datacite: Mapping[str, Any] | None = None  # in the shape of the REST API's `attributes`
    files: Sequence[EntryFile] = ()
    row: Row | None = None
    # The values that its digest is taken of, in fields where `metadata` has better ones.
    digested: Fields = field(default_factory=dict)
    collection_title: str = ""  # set if it is no item, and describes its one collection instead
    handles: Sequence[str] = ()  # further ones that its source has given out, such as a community's


class Unread(Invalid):
    """The refusal of a record that has shown some handles."""

    def __init__(self, message: str, handles: Sequence[str]) -> None:
        super().__init__(message)
        self.handles = handles


def handles_in(refusal: Exception) -> Sequence[str]:
    return refusal.handles if isinstance(refusal, Unread) else ()


@dataclass(frozen=True, slots=True)
class Problem:
    """A record or a file that could not be read."""

    file: str
    position: str
    cause: str
    unusable: bool = False  # nothing at all could be read from the file
    handles: Sequence[str] = ()  # those that it showed all the same

    def __str__(self) -> str:
        return f"{', '.join(filter(None, (self.file, self.position)))}: {self.cause}"
