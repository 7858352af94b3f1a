"""How metadata values are written into one spreadsheet cell, and read out of it again.

The base is DSpace's notation: `||` between values, and `value::authority::600`. DSpace has no
escapes, so two of the spreadsheets' own are added, and used only where a text needs them:

- `_xHHHH_` for a character that would be taken for a separator, trimmed or changed on the way;
- a leading apostrophe on a cell that would run as a formula, or be respelled as a date.

A value's language belongs to its column. Its `kind` has no place in the notation.
"""

import re
from collections.abc import Callable, Iterable

from citation.record import Value

_SPECIAL = re.compile(
    r"\|(?=\|)|\A\||\|\Z|:(?=:)|\A:|:\Z|\A\s|\s\Z|_(?=x[0-9A-F]{4})"
    r"|[\x01-\x08\x0b-\x1f\ufeff\ufffe\uffff]"
)
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")
_ESCAPABLE = re.compile(r"[|:_\s\x01-\x1f\ufeff\ufffe\uffff]")
_FORMULA = re.compile(r"'*[=+\-@＝＋－＠]")
_AUTHORITY = re.compile(r"(.*\S)\s*::((?:(?!::).)*)::(?:-1|0|[1-6]00)", re.DOTALL)
_ISO_DATE = re.compile(r"[0-9]{4}(-[0-9]{2}(-[0-9]{2}(T[0-9]{2}:[0-9]{2}:[0-9]{2}Z)?)?)?")
_DATE_FIELD = re.compile(
    r"dc\.date(\..+)?|dcterms\.(date\w*|issued|created|available|modified)", re.IGNORECASE
)


def is_date_field(field: str) -> bool:
    return _DATE_FIELD.fullmatch(field) is not None


def write_cell(field: str, values: Iterable[Value]) -> str:
    """The cell for one column. `field` is its header without the language, such as `id`."""
    pieces = [_write_value(value) for value in values]
    cell = "||".join(pieces)
    if is_date_field(field):
        return cell if all(map(_ISO_DATE.fullmatch, pieces)) else f"'{cell}"
    return f"'{cell}" if _FORMULA.match(cell) else cell


def read_cell(field: str, cell: str, respell: Callable[[str], str] = str) -> list[Value]:
    """Undo `write_cell`. Dates that are not marked as text go through `respell`."""
    cell = cell.strip()
    dated = is_date_field(field)
    marked = cell.startswith("'") and bool(dated or _FORMULA.match(cell))
    pieces = (piece.strip() for piece in (cell[1:] if marked else cell).split("||"))
    values = [_read_value(piece) for piece in pieces if piece]
    if dated and not marked:
        for value in values:
            value["value"] = respell(value["value"])
    return values


def _write_value(value: Value) -> str:
    text = _escape(value["value"])
    return f"{text}::{_escape(value['authority'])}::600" if value.get("authority") else text


def _read_value(piece: str) -> Value:
    found = _AUTHORITY.fullmatch(piece) if "::" in piece else None
    if found is None:
        return {"value": _unescape(piece)}
    value: Value = {"value": _unescape(found[1])}
    if found[2]:
        value["authority"] = _unescape(found[2])
    return value


def _escape(text: str) -> str:
    return _SPECIAL.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _unescape(text: str) -> str:
    def character(found: re.Match[str]) -> str:
        meant = chr(int(found[1], 16))
        return meant if _ESCAPABLE.match(meant) else found[0]

    return _ESCAPE.sub(character, text)
