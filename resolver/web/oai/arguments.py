"""Reading a request into a verb and its arguments, or into the protocol's error."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qsl

from resolver.harvesting.headers import BEGINNING, END, Span

Arguments = Mapping[str, str]

LONGEST_REQUEST = 16_384

_LIST = ({"metadataPrefix"}, {"from", "until", "set", "resumptionToken"})
# Each verb's required and optional arguments.
_VERBS: dict[str, tuple[set[str], set[str]]] = {
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), {"resumptionToken"}),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _LIST,
    "ListRecords": _LIST,
}
_WORD = r"[A-Za-z0-9_.!~*'()-]+"
_SYNTAX = {"metadataPrefix": re.compile(_WORD), "set": re.compile(f"{_WORD}(:{_WORD})*")}
_DATESTAMP = re.compile(r"\d{4}-\d\d-\d\d(T([01]\d|2[0-3]):\d\d:\d\dZ)?", re.ASCII)


class ProtocolError(Exception):
    """Answered with HTTP 200 and an `error` element."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code, self.message = code, message


def read_arguments(form: bytes) -> Arguments:
    if len(form) > LONGEST_REQUEST:
        raise _bad(f"A request may have at most {LONGEST_REQUEST:,} bytes.")
    pairs = parse_qsl(form.decode(errors="replace"), keep_blank_values=True)
    verbs = [value for name, value in pairs if name == "verb"]
    if len(verbs) != 1 or verbs[0] not in _VERBS:
        raise ProtocolError("badVerb", f"Give one verb: {', '.join(_VERBS)}.")
    required, optional = _VERBS[verbs[0]]
    arguments: dict[str, str] = {}
    for name, value in pairs:
        if name not in {"verb", *required, *optional}:
            raise _bad(f"{verbs[0]} has no argument {name[:50]!r}.")
        if name in arguments:
            raise _bad(f"{name} is given more than once.")
        if not value or (name in _SYNTAX and not _SYNTAX[name].fullmatch(value)):
            raise _bad(f"{name} cannot be {value[:50]!r}.")
        arguments[name] = value
    if "resumptionToken" in arguments:
        if len(arguments) > 2:
            raise _bad("A resumptionToken goes with the verb alone.")
    elif missing := required - arguments.keys():
        raise _bad(f"{verbs[0]} needs {' and '.join(sorted(missing))}.")
    return arguments


def span_of(arguments: Arguments) -> Span:
    """Both bounds are inclusive, and `until` covers the whole of its day or second."""
    first, last = arguments.get("from"), arguments.get("until")
    start = _moment("from", first) if first else BEGINNING
    end = END
    if last:
        unit = timedelta(seconds=1) if "T" in last else timedelta(days=1)
        end = _moment("until", last) + (unit - timedelta.resolution)
    if first and last and len(first) != len(last):
        raise _bad("from and until must both be days, or both be seconds.")
    if start > end:
        raise _bad("from is later than until.")
    return Span(arguments.get("set", ""), start, until=end)


def _moment(name: str, text: str) -> datetime:
    if _DATESTAMP.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text).replace(tzinfo=UTC)
    raise _bad(f"{name} must be a date such as 2024-06-03 or 2024-06-03T14:30:00Z.")


def _bad(message: str) -> ProtocolError:
    return ProtocolError("badArgument", message)
