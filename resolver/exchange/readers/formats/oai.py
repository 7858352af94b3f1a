"""OAI-PMH replies, saved or harvested, and the XML records that they can carry."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

from providers.syntax import Identifier
from resolver.errors import Invalid, Refusal
from resolver.exchange.entry import Entry, Problem, handles_in
from resolver.exchange.readers.formats.blanks import require_blank
from resolver.exchange.readers.formats.datacite_xml import describe_resource
from resolver.exchange.readers.formats.dublin_core import read_dim, read_simple
from resolver.exchange.readers.formats.fields import respell_dates
from resolver.exchange.readers.formats.links import link, name_in
from resolver.exchange.readers.formats.mets import describe_mets
from resolver.exchange.readers.formats.mods import read_mods
from resolver.exchange.readers.options import ReadOptions
from resolver.exchange.readers.streams.safexml import Element, Piece, Splitter, local_name, text_of
from resolver.model.dates import moment

_COLLECTION_SET = re.compile(r"(?:col|hdl)_([0-9][^_]*)_(.+)")
_IDENTIFIER = re.compile(r"<(?:\w+:)?identifier>([^<\udcff\0]{1,200})<")


@dataclass(frozen=True, slots=True)
class Envelope:
    """What a reply says besides its records."""

    response_date: datetime | None
    token: str | None
    total: int | None
    errors: dict[str, str]  # by code, less the one for an empty result

    def complaint(self) -> str:
        errors = "; ".join(f"{code} ({text[:200]})" for code, text in self.errors.items())
        return f"The repository answered with the OAI-PMH error {errors}."


class Reply:
    """Iterate for the records; after that, `envelope` can be asked."""

    def __init__(self, chunks: Iterable[str], file: str, options: ReadOptions) -> None:
        self._chunks = chunks
        self._file = file
        self._options = options
        self._splitter = Splitter("record", options)

    def __iter__(self) -> Iterator[Entry | Problem]:
        for number, piece in enumerate(self._splitter.pieces(self._chunks), start=1):
            position = f"record {number}"
            try:
                yield self._entry(piece, position)
            except Refusal as refusal:
                named = _IDENTIFIER.search(piece.text)
                position += f" ({named[1].strip()})" if named else ""
                name = _name_in_header(named[1].strip()) if named else None
                shown = [*handles_in(refusal), *([name.value] if name else [])]
                yield Problem(self._file, position, refusal.message, handles=shown)

    def envelope(self) -> Envelope:
        frame = self._splitter.frame()
        token = frame.find(".//{*}resumptionToken")
        total = "" if token is None else token.get("completeListSize", "")
        errors = {error.get("code", ""): text_of(error) for error in frame.iter("{*}error")}
        answers = ("ListRecords", "GetRecord", "error")
        for reply in frame.iter("{*}OAI-PMH"):
            if not any(local_name(child) in answers for child in reply):
                raise Invalid("This OAI-PMH reply holds no records. Ask for verb=ListRecords.")
        errors.pop("noRecordsMatch", None)
        return Envelope(
            moment(text_of(frame.find(".//{*}responseDate"))),
            text_of(token) or None,
            int(total) if re.fullmatch(r"[0-9]{1,12}", total) else None,
            errors,
        )

    def _entry(self, piece: Piece, position: str) -> Entry:
        record = piece.parse()
        header = record.find("{*}header")
        if header is None:
            raise Invalid("The record has no OAI-PMH header.")
        entry = Entry(self._file, position, "oai_dc", piece.text)
        entry.source_id = text_of(header.find("{*}identifier")) or None
        named = _name_in_header(entry.source_id or "")
        payload = record.find("{*}metadata/*")
        if named and named.scheme == "hdl":
            entry.names = [named]
        elif named:
            entry.other_names = [named]
        deleted = header.get("status", "").strip().lower() == "deleted"
        if payload is not None:
            try:
                describe_payload(entry, payload, self._options)
            except Invalid:
                # The header is all that a deletion needs.
                if not deleted:
                    raise
        elif not deleted:
            for part in record.iterfind("{*}*"):
                if local_name(part) not in ("header", "about"):
                    require_blank(part, "a record's metadata, which is an XML element")
        entry.deleted = deleted or not entry.metadata
        entry.empty = entry.deleted and not deleted
        specs = map(text_of, header.iterfind("{*}setSpec"))
        entry.handles = [*entry.handles, *(collection_of(s.replace("com_", "col_")) for s in specs)]
        entry.datestamp = moment(text_of(header.find("{*}datestamp")))
        entry.collections = entry.collections or _collections(header)
        return link(entry) if payload is None else entry


def read_reply(chunks: Iterable[str], file: str, options: ReadOptions) -> Iterator[Entry | Problem]:
    reply = Reply(chunks, file, options)
    yield from reply
    envelope = reply.envelope()
    if envelope.errors:
        raise Invalid(envelope.complaint())


def describe_payload(entry: Entry, root: Element, options: ReadOptions) -> Entry:
    """Read one metadata document, which may also stand alone in a file."""
    name = local_name(root)
    resource = root if name == "resource" else root.find("{*}payload/{*}resource")
    if resource is not None:
        return describe_resource(entry, resource, options)
    if name == "mets":
        return describe_mets(entry, root, None, options)
    if name in ("dim", "mods"):
        entry.format = name
        entry.metadata = read_dim(root) if name == "dim" else read_mods(root)
        respell_dates(entry.metadata, options)
    else:
        entry.metadata = read_simple(root, options)
        if name != "dc" and not entry.metadata:
            raise Invalid(
                f"Metadata in the format <{name}> cannot be read. "
                "Use oai_dc, dim, mets, mods, datacite or oai_datacite."
            )
    entry.deleted = entry.empty = not entry.metadata
    if entry.empty:
        # Classic Dryad sends a status in place of a record that it does not show.
        require_blank(root, f"metadata in the format <{name}>", but="status")
    return link(entry)


def _name_in_header(identifier: str) -> Identifier | None:
    """DSpace calls a record oai:<host>:<handle>."""
    local = re.sub(r"^oai:[^:]*:(?:[0-9]+:)?", "", identifier)
    return name_in(local)


def _collections(header: Element) -> list[str]:
    specs = (text_of(spec) for spec in header.iterfind("{*}setSpec"))
    # A community holds collections, not items.
    return [collection_of(spec) for spec in specs if spec and not spec.startswith("com_")]


def collection_of(spec: str) -> str:
    """DSpace's set col_1721.1_5 is the collection with the handle 1721.1/5."""
    return f"{found[1]}/{found[2]}" if (found := _COLLECTION_SET.fullmatch(spec)) else spec
