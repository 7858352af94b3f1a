"""A deposit whose bytes are in the store, and what its sender wants done with it."""

from dataclasses import dataclass, field
from typing import Literal

from resolver.errors import Refusal
from resolver.exchange.entry import Access, EntryFile, Fields
from resolver.exchange.stated_access.restrictions import Ruling
from resolver.versions.files import NewFile

Packaging = Literal["binary", "zip", "mets"]


class WrongContent(Refusal):
    """The body is not what its packaging says, or the packaging is unknown."""

    status = 415
    code = "wrong_content"


@dataclass(slots=True)
class Deposit:
    metadata: Fields = field(default_factory=dict)
    files: list[NewFile] = field(default_factory=list)
    label: str = ""  # the name of the file or package: the title, if nothing gives a better one
    item: Ruling = field(default_factory=Ruling)  # what its package says of the whole item
    members: dict[str, EntryFile] = field(default_factory=dict)  # as its package lists the files
    permissions: Access | None = None  # the package's own, whose end holds for the files too
    notes: list[str] = field(default_factory=list)  # for the sender: why something was closed


@dataclass(frozen=True, slots=True)
class Intent:
    """What becomes of the metadata and files that the item has, and of the draft afterwards."""

    protocol: str
    metadata: Literal["keep", "add", "replace"] = "keep"
    files: Literal["keep", "add", "replace"] = "keep"
    named_file: str | None = None  # must exist, and goes unless the deposit brings its successor
    in_progress: bool = False
    leaves_draft_open: bool = False  # only a draft that this deposit starts is completed by it
