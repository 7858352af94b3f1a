"""DSpace's batch metadata table, whichever kind of file its rows come from."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from resolver.errors import Invalid, Refusal
from resolver.exchange.cells import read_cell
from resolver.exchange.entry import Entry, Problem, Row
from resolver.exchange.readers.formats.fields import FIELD_NAME, filed_under, web_address
from resolver.exchange.readers.formats.links import link, name_in
from resolver.exchange.readers.options import ReadOptions
from resolver.model.dates import respell
from resolver.model.values import authority_url, storable

HEADER_WITHIN = 50  # rows
NO_HEADER = "The format is not recognised. A table needs a header row with fields such as dc.title."

_RESERVED = ("id", "collection", "action", "rowname")
_OUR_SCHEMAS = ("dc", "dcterms", "prism", "datacite")
_TELLING = ("dc.title", "dcterms.title", "dc.creator", "dc.contributor")
_MIXED_CASE = {
    name.lower(): name
    for name in ("prism.publicationName", "prism.startingPage", "prism.endingPage")
}
_HEADING = re.compile(r"([^\[\]]+)(?:\[([A-Za-z0-9_ -]{0,50})\])?")
_ACTIONS: dict[str, Literal["withdraw", "reinstate", "expunge"]] = {
    "withdraw": "withdraw",
    "reinstate": "reinstate",
    "expunge": "expunge",
}

_MEANT_AS_FIELD = re.compile(
    r"\w\.\w|\[|\b(?:dc|id|title|author|creator|date|year|handle|doi|uri|action)", re.IGNORECASE
)
_ID = re.compile(r"[0-9]+|(?:uuid:)?[0-9a-f-]{36}|\S+/\S+", re.IGNORECASE)

Column = tuple[str, str | None]

_NOTES: Column = ("rowname", None)  # DSpace's own column for notes, which is not read either


@dataclass(slots=True)
class Line:
    """One row of a table, with its text as CSV."""

    position: str
    cells: list[str]
    text: str
    fault: Refusal | None = None


def header_score(cells: list[str]) -> int:
    """How many of the cells name a column; 0 for a row that is no header."""
    names = [column[0] for column in map(_column, cells[:2000]) if column]
    certain = any(name.partition(".")[0] in _OUR_SCHEMAS for name in names)
    return len(names) if certain or ("id" in names and len(names) > 1) else 0


def read_table(
    header: Line, lines: Iterable[Line], file: str, options: ReadOptions
) -> Iterator[Entry | Problem]:
    columns = [_column(cell) or _notes(cell) for cell in header.cells]
    for cell, column in zip(header.cells, columns, strict=True):
        if column == _NOTES:
            yield Problem(file, header.position, f"{_no_field(cell)} It is left out.")
        elif column is None and cell.strip():
            raise Invalid(f"{_no_field(cell)} Rename or delete it.")
    for line in lines:
        try:
            if line.fault:
                raise line.fault
            # Files that were joined repeat the header.
            if any(map(str.strip, line.cells)) and line.cells[1:] != (header.cells[1:] or None):
                entry = Entry(file, line.position, "csv", header.text + line.text)
                yield _describe(entry, columns, line.cells, options)
        except Refusal as refusal:
            yield Problem(
                file, line.position, refusal.message, handles=_handles(columns, line.cells)
            )


def _handles(columns: list[Column | None], cells: list[str]) -> list[str]:
    """Those that a refused row shows, whatever else is wrong with it."""
    named = (
        name_in(text.strip())
        for column, cell in zip(columns, cells, strict=False)
        if column and column[0].startswith(("id", "collection", "dc.identifier", "dc.relation"))
        for text in storable(cell).split("||")
    )
    return [name.value for name in named if name and name.scheme == "hdl"]


def _column(cell: str) -> Column | None:
    heading = _HEADING.fullmatch(re.sub(r"\s*([.\[\]])\s*", r"\1", cell[:300].strip()))
    if heading is None:
        return None
    name = heading[1]
    if name.lower() in _RESERVED:
        return name.lower(), None
    if len(name) > 200 or not FIELD_NAME.fullmatch(name):
        return None
    # DC.Title is dc.title, but dc.relation.isPartOf and dwc.ScientificName are meant as written.
    if name[0].isupper() or name.partition(".")[0] in _OUR_SCHEMAS:
        name = ".".join(part.lower() if part[0].isupper() else part for part in name.split("."))
    return _MIXED_CASE.get(name.lower(), name), language_tag((heading[2] or "").replace(" ", "_"))


def _notes(cell: str) -> Column | None:
    """A column of the librarian's own. One that was meant as a field must not go missing."""
    return None if _MEANT_AS_FIELD.search(cell) or not cell.strip() else _NOTES


def _no_field(cell: str) -> str:
    return (
        f"The column {cell.strip()[:100]!r} is not id, collection, action "
        "or a field such as dc.title or dc.title[en]."
    )


def language_tag(tag: str) -> str | None:
    locale = re.fullmatch(r"([A-Za-z]{2,3})(?:([_-])([A-Za-z]{2}))?", tag)
    if locale and (tag[0].isupper() or locale[2] == "_"):
        return locale[1].lower() + (locale[2] or "") + (locale[3] or "").upper()
    return tag or None


def _describe(
    entry: Entry, columns: list[Column | None], cells: list[str], options: ReadOptions
) -> Entry:
    reserved: dict[str, list[str]] = {name: [] for name in _RESERVED}
    for number, cell in enumerate(cells):
        column = columns[number] if number < len(columns) else None
        if not cell or cell.isspace():
            continue
        if column is None:
            raise Invalid(
                f"Cell {number + 1}, {cell[:50]!r}, has no heading. "
                "A text with the separator in it must be in quotation marks."
            )
        if column[0] in reserved:
            reserved[column[0]] += (v["value"] for v in read_cell(column[0], storable(cell)))
        else:
            _add_cell(entry, column, storable(cell), options)
    # A row that ends early says nothing about the columns after it.
    present = frozenset(c for c in columns[: len(cells)] if c and c[0] not in reserved)
    entry.row = Row(_id(reserved["id"]), _action(reserved["action"]), present)
    entry.collections = reserved["collection"]
    link(entry)
    # Totals, units and footnotes would otherwise become items.
    meant = any(reserved["id"] or name.startswith(_TELLING) for name in entry.metadata)
    if not (entry.row.id or meant or entry.names or entry.other_names):
        raise Invalid("The row has no id, title, author, handle or DOI, so it describes no item.")
    return entry


def _add_cell(entry: Entry, column: Column, cell: str, options: ReadOptions) -> None:
    name, language = column
    try:
        values = read_cell(name, cell, partial(respell, order=options.date_order))
    except Invalid as refusal:
        raise Invalid(f"{name}: {refusal.message}") from None
    for value in values:
        key = value.pop("authority", "")
        if authority := web_address(key) or authority_url(key):
            value["authority"] = authority
        if language:
            value["language"] = language
        if value["value"].strip():
            entry.metadata.setdefault(filed_under(name, value["value"]), []).append(value)


def _id(given: list[str]) -> str | None:
    text = " ".join(given)
    if text in ("", "+"):
        return None
    if not _ID.fullmatch(text):
        raise Invalid(f"{text[:50]!r} is not an id. Give an item's id, or + for a new item.")
    return text


def _action(given: list[str]) -> Literal["withdraw", "reinstate", "expunge"] | None:
    text = " ".join(given).lower()
    if text and text not in _ACTIONS:
        raise Invalid(f"The action {text[:50]!r} is not withdraw, reinstate or expunge.")
    return _ACTIONS.get(text)
