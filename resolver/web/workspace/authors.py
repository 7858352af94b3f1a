"""The authors of the metadata form: a row of inputs for each of a few, a line for each of many."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from citation.record import Metadata, Value
from resolver.errors import Invalid
from resolver.web.workspace.controls import one_line, predecessors
from resolver.web.workspace.forms import Form

MOST_ROWS = 25

_ORCID = re.compile(
    r"(?:(?:https?://)?(?:www\.)?orcid\.org/)?(\d{4})[- ]?(\d{4})[- ]?(\d{4})[- ]?(\d{3}[\dX])/?",
    re.ASCII | re.IGNORECASE,
)
_KINDS = {"person": "person", "organisation": "organization", "organization": "organization"}


class Row(NamedTuple):
    name: str = ""
    authority: str = ""
    kind: str = ""

    @property
    def line(self) -> str:
        """`Roe, Ann | https://orcid.org/… | person`. A bar within a part is doubled."""
        return " | ".join(part.replace("|", "||") for part in self if part)


def author_field(metadata: Metadata) -> str:
    """The field that citations take their authors from."""
    only_creators = "dc.creator" in metadata and "dc.contributor.author" not in metadata
    return "dc.creator" if only_creators else "dc.contributor.author"


def stored_rows(metadata: Metadata) -> list[Row]:
    return [
        Row(one_line(value["value"]), one_line(value.get("authority", "")), value.get("kind", ""))
        for value in metadata.get(author_field(metadata), ())
    ]


def input_rows(form: Form) -> list[Row]:
    columns = (form.getlist(f"author_{part}") for part in Row._fields)
    return [Row(*map(one_line, parts)) for parts in zip_longest(*columns, fillvalue="")]


def typed_rows(form: Form, metadata: Metadata) -> list[Row]:
    """The rows and then the lines, after any press of a button that moves a row up."""
    rows = input_rows(form)
    for place in range(1, len(rows)):
        if form.text("then") == f"up:{place}":
            rows[place - 1], rows[place] = rows[place], rows[place - 1]
    # A line that was left alone is not read again, so it may hold anything.
    shown = {row.line: row for row in stored_rows(metadata)}
    lines = [shown.get(line) or _read_line(line) for line in map(one_line, form.lines("authors"))]
    return [row for row in rows + lines if row.name or row.authority]


def as_text(rows: Sequence[Row]) -> str:
    return "\n".join(row.line for row in rows)


def edited_authors(metadata: Metadata, rows: Sequence[Row]) -> list[Value]:
    stored, shown = metadata.get(author_field(metadata), ()), stored_rows(metadata)
    known = {row.authority for row in shown}
    values = []
    olds = predecessors([row.name for row in shown], [row.name for row in rows])
    for row, old in zip(rows, olds, strict=True):
        if old is not None and shown[old].line == row.line:
            values.append(stored[old])
            continue
        value = _value(row, known)
        if old is not None and "language" in stored[old]:
            value["language"] = stored[old]["language"]
        values.append(value)
    return values


def _read_line(line: str) -> Row:
    """A tab parts the columns too, as when they are pasted from a spreadsheet."""
    name, *rest = (
        part.replace("||", "|").strip() for part in re.split(r"(?<!\|)\|(?!\|)|\t", line)
    )
    kind = _KINDS.get(rest[-1].lower(), "") if rest else ""
    return Row(name, " ".join(rest[:-1] if kind else rest).strip(), kind)


def _value(row: Row, known: set[str]) -> Value:
    if not row.name:
        raise Invalid(f"The author with {row.authority[:100]} needs a name.", field="authors")
    value: Value = {"value": row.name}
    if row.authority:
        # Imported records hold authority keys of any form.
        value["authority"] = row.authority if row.authority in known else _checked_authority(row)
    if row.kind:
        value["kind"] = "organization" if row.kind == "organization" else "person"
    return value


def _checked_authority(row: Row) -> str:
    if found := _ORCID.fullmatch(row.authority):
        orcid = "-".join(found.groups()).upper()
        if _check_digit(orcid.replace("-", "")[:-1]) == orcid[-1]:
            return f"https://orcid.org/{orcid}"
        fault = "has a wrong digit"
    elif found := re.fullmatch(r"(?:https?://)?(ror\.org/\w+)", row.authority):
        return f"https://{found[1]}"
    elif re.fullmatch(r"https?://\S+", row.authority) and "orcid.org" not in row.authority:
        return row.authority
    else:
        fault = "is neither an ORCID iD nor a web address"
    raise Invalid(f"{row.name[:100]}: {row.authority[:100]} {fault}.", field="authors")


def _check_digit(digits: str) -> str:
    """ISO 7064 MOD 11-2."""
    total = 0
    for digit in digits:
        total = (total + int(digit)) * 2
    return "0123456789X"[(12 - total % 11) % 11]
