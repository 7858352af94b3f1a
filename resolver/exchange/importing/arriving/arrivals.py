"""An entry made ready for the database: checked, with its files read and its digest taken."""

import hashlib
import re
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from uuid import UUID, uuid4

import orjson

from providers.syntax import Identifier, InvalidIdentifier, parse
from resolver.errors import Invalid, TooLarge
from resolver.exchange import entry as read
from resolver.exchange.entry import Entry, EntryFile
from resolver.exchange.importing.arriving.names_and_relations import FactFinder
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.records import Attachment, Content, Facts
from resolver.exchange.readers.formats.fields import texts
from resolver.exchange.stated_access.restrictions import (
    RESTRICTED,
    beyond_metadata,
    for_files,
    for_item,
)
from resolver.files.blobs import Blob
from resolver.model.access import OPEN, Access, strictest
from resolver.model.items import State
from resolver.settings import Settings
from resolver.text import checked_url
from resolver.versions.files import checked_file_name, media_type_of

BLOCK = 1 << 20
DELETED = "It was deleted in the repository that it came from."
WITHDRAWN = "It was withdrawn in the repository that it came from."

_DIGESTED_ENDS = ("dc.date.embargoeduntil", "dc.embargo.lift", "dc.embargo.liftdate")
_DAY = re.compile(r"([12][0-9]{3})(?:-([0-9]{2})(?:-([0-9]{2}))?)?")


@dataclass(slots=True, eq=False)
class Arrival:
    id: UUID
    entry: Entry
    names: list[Identifier]
    facts: Facts
    content: Content
    digest: str
    payload: list[tuple[Blob, read.Opener]]
    turn: int = field(default_factory=time.time_ns)  # so that names are minted in reading order
    notes: list[str] = field(default_factory=list)  # why something of it is closed
    own: bool = False  # it is the operator's own row: its id is a name here
    # By file: its rule without what the metadata says, which may have been written here.
    permitted: list[Access] = field(default_factory=list)

    @property
    def origin(self) -> str:
        return origin_of(self.entry)

    @property
    def alias(self) -> str | None:
        """What its source calls it, for when it comes again without a name."""
        entry = self.entry
        if self.row_name and self.row_name.scheme == "uuid":
            return f"row {self.row_name.value}"
        header = entry.source_id or ""
        if ":" not in header or entry.format == "saf":
            return None
        spelt = any(header.endswith(name.value) for name in self.names)
        return None if spelt else f"oai {hashlib.sha256(header.encode()).hexdigest()}"

    @property
    def row_name(self) -> Identifier | None:
        if self.entry.row and self.entry.row.id:
            with suppress(InvalidIdentifier):
                return parse(self.entry.row.id)
        return None

    @property
    def identity(self) -> list[str]:
        """The keys that make it the same record as an earlier one. Names hold no bare space."""
        certain = [name.key for name in self.names if name in self.entry.names]
        return certain or self.facts.keys or [self.alias or f"content {self.digest}"]


def origin_of(entry: Entry | read.Problem) -> str:
    return ", ".join(filter(None, (entry.file, entry.position)))


class Receiver:
    def __init__(self, settings: Settings, options: ImportOptions) -> None:
        self._finder = FactFinder(settings, options)
        self._collection = options.collection
        self._limit_mb = settings.max_upload_mb
        self._least = RESTRICTED if options.restrict_files else OPEN

    def arrival(self, entry: Entry) -> Arrival:
        """Reads the entry's files, so it belongs in a thread."""
        names = self._finder.own_names(entry)
        _name_files_apart(entry)
        blobs = [self._measure(file) for file in entry.files]
        item, rulings = for_item(entry), for_files(entry)
        rules = (strictest([ruling.access, self._least]) for ruling in rulings)
        files = list(map(_attachment, entry.files, blobs, rules))
        state, reason = _state(entry)
        content = Content(
            state,
            reason,
            entry.metadata,
            entry.datacite,
            _link(entry.url),
            entry.version_summary,
            _own_date(entry) or datetime.now(UTC),
            item.access,
            files,
        )
        payload = [(b, f.open) for b, f in zip(blobs, entry.files, strict=True) if b and f.open]
        facts = self.facts(entry, names)
        notes = list(dict.fromkeys(note for ruling in (item, *rulings) for note in ruling.notes))
        digest = _digest(entry, content)
        arrival = Arrival(uuid4(), entry, names, facts, content, digest, payload, notes=notes)
        arrival.permitted = [strictest([rule, self._least]) for rule in beyond_metadata(entry)]
        return arrival

    def facts(self, entry: Entry, names: list[Identifier]) -> Facts:
        facts = self._finder.facts(entry, names)
        date = _own_date(entry)
        facts.date = date.isoformat() if date else ""
        facts.collections = [self._collection] if self._collection else list(entry.collections)
        return facts

    def _measure(self, file: EntryFile) -> Blob | None:
        if file.open is None:
            return None
        algorithms = {"sha256", "md5", *(file.checksum or ())[:1]}
        hashes = {name: hashlib.new(name, usedforsecurity=False) for name in algorithms}
        size = 0
        with file.open() as stream:
            while block := stream.read(BLOCK):
                size += len(block)
                if size > self._limit_mb * BLOCK:
                    raise TooLarge(
                        f"{file.name} is larger than {self._limit_mb} MiB (setting max_upload_mb)."
                    )
                for running in hashes.values():
                    running.update(block)
        if file.checksum and hashes[file.checksum[0]].hexdigest() != file.checksum[1]:
            raise Invalid(f"{file.name} does not match its {file.checksum[0]} checksum.")
        return Blob(hashes["sha256"].hexdigest(), size, hashes["md5"].hexdigest())


def file_name(text: str, taken: set[str]) -> str:
    """The text as a name that a version can hold beside those taken, which it then joins."""
    parts = re.sub(r"[\x00-\x1f\x7f-\x9f\\]", " ", text)[:400].split("/")
    name = "/".join(part for part in parts if part.strip(". ")) or "file"
    stem, dot, extension = name.rpartition(".") if "." in name[1:] else (name, "", "")
    copy = 1
    while name in taken:
        copy += 1
        name = f"{stem} ({copy}){dot}{extension}"
    taken.add(name)
    return checked_file_name(name)


def _name_files_apart(entry: Entry) -> None:
    """DSpace lets two files of an item have the same name."""
    taken: set[str] = set()
    for file in entry.files:
        file.name = file_name(file.name, taken)


def _attachment(file: EntryFile, blob: Blob | None, access: Access) -> Attachment:
    return Attachment(
        file.name,
        file.role,
        media_type_of(file.name, file.media_type),
        file.metadata,
        blob.sha256 if blob else None,
        None if blob else _link(file.url),
        access,
    )


def _link(url: str | None) -> str | None:
    """An address that cannot be linked is still in the source record."""
    with suppress(Invalid):
        return checked_url(url) if url else None
    return None


def _state(entry: Entry) -> tuple[State, str]:
    if entry.deleted:
        # A source may bring a deleted record back, so only a gateway's own removal is final.
        return "removed" if entry.version else "withdrawn", DELETED
    if entry.withdrawn or (entry.row and entry.row.action == "withdraw"):
        return "withdrawn", WITHDRAWN
    return "published", ""


def _own_date(entry: Entry) -> datetime | None:
    """When it went public. A new version often keeps its date of issue, so that comes late."""
    if entry.version_date:
        return entry.version_date
    metadata, now = entry.metadata, datetime.now(UTC)
    stamps = [text for text in texts(metadata, "dc.date") if "T" in text]
    for text in (
        *reversed(texts(metadata, "dc.date.accessioned")),
        *stamps,
        *texts(metadata, "dc.date.issued"),
        *texts(metadata, "dc.date.available"),
    ):
        if (date := _moment(text)) and date <= now:
            return date
    return min(entry.datestamp, now) if entry.datestamp else None


def _moment(text: str) -> datetime | None:
    with suppress(ValueError, OverflowError):
        if day := _DAY.fullmatch(text):
            return datetime(int(day[1]), int(day[2] or 1), int(day[3] or 1), tzinfo=UTC)
        if _DAY.match(text):
            date = datetime.fromisoformat(text)
            return date.astimezone(UTC) if date.tzinfo else date.replace(tzinfo=UTC)
    return None


def _digest(entry: Entry, content: Content) -> str:
    """Of what the record says. Its text also has counts of views, and the layout of its file.

    Digests are stored, and another one for the same record reads as other content. So what goes
    in is fixed, and the rule for access, which may grow stricter, has no part in it.
    """
    fields = (name for name in entry.metadata if name.lower() in _DIGESTED_ENDS)
    end = next((text for name in fields for text in texts(entry.metadata, name)), None)
    of_role = {} if end is None else {"data": read.Access(until=_moment(end))}
    files = [
        (f.name, f.role, f.sha256, f.url, f.metadata, stated.access or of_role.get(f.role))
        for f, stated in zip(content.files, entry.files, strict=True)
    ]
    row = entry.row and entry.row.id and (entry.row.action, sorted(entry.row.columns, key=str))
    metadata = entry.metadata | entry.digested
    said = (content.state, metadata, content.url, entry.access, files, entry.collections, row)
    return hashlib.sha256(orjson.dumps(said, option=orjson.OPT_SORT_KEYS)).hexdigest()[:32]
