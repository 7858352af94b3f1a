"""The one record that every format is written from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal, NotRequired, TypedDict

if TYPE_CHECKING:
    from citation.vocabulary import Vocabulary

SCHEME_LABELS = {"doi": "DOI", "hdl": "Handle", "uuid": "UUID"}


class Value(TypedDict):
    """One metadata value. `authority` is an ORCID or ROR URL."""

    value: str
    language: NotRequired[str]
    authority: NotRequired[str]
    kind: NotRequired[Literal["person", "organization"]]


Metadata = Mapping[str, Sequence[Value]]
"""Qualified Dublin Core: ordered values under `schema.element[.qualifier]`."""


# These are built for every request, and a frozen dataclass takes three times as long to make.
@dataclass(slots=True)
class Name:
    """An identifier, with the URL that resolves it."""

    scheme: str  # "doi", "hdl" or "uuid"
    value: str  # bare, in its stored spelling
    url: str  # already percent-encoded
    placeholder: bool = False  # resolves nowhere else, so `url` is the gateway's own

    def __str__(self) -> str:
        return f"{self.scheme}:{self.value}"


@dataclass(slots=True)
class Lineage:
    """Relations that the gateway keeps itself, as opposed to those typed into metadata."""

    version_of: Name | None = None
    versions: Sequence[Name] = ()
    replaces: Name | None = None
    replaced_by: Name | None = None
    part_of: Name | None = None
    parts: Sequence[Name] = ()


@dataclass(slots=True)
class File:
    """A file that the reader may know of. An outside file has no size or checksum."""

    index: int
    name: str
    role: str  # "data", "readme" or "license"
    media_type: str
    url: str
    size: int | None = None
    sha256: str | None = None


@dataclass(slots=True)
class Revision:
    """One entry of the version history. `editor` is set only where it may be shown."""

    number: int
    name: Name
    state: str  # "published", "withdrawn" or "removed"
    published: datetime | None
    summary: str = ""
    editor: str | None = None


@dataclass(slots=True)
class Record:
    """A version, or one of its files, seen at the level that was asked for.

    The fields from `lineage` to `datacite` are filled only for formats that are marked `detailed`.
    """

    metadata: Metadata
    name: Name  # the one to cite
    version: int
    page_url: str = ""  # the landing page on the gateway
    other_names: Sequence[Name] = ()  # of the same level
    publisher: str = ""  # the repository, which stands in for the publisher of its own works
    published: datetime | None = None  # when it went public here; not its date of issue
    note: str = ""  # says that the version was withdrawn or removed
    lineage: Lineage | None = None
    files: Sequence[File] = ()
    history: Sequence[Revision] = ()
    # An imported DataCite record, in the shape of that API's `attributes`. It supplies what
    # Dublin Core cannot hold: affiliations, funding, places, related identifiers and items.
    datacite: Mapping[str, Any] | None = None
    numbered: bool = True  # false where `version` is only the gateway's count of a lone import
    vocabulary: "Vocabulary | None" = None  # the site's; None is the standard one
    default_type: str = ""  # the collection's, for a record with no type that says more
    default_publisher: str = ""  # the collection's, for a record that names none
    primary_file: str = ""  # the name of the work itself, which may be closed and not in `files`
