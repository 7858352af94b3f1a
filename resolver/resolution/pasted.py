"""The identifiers in a pasted list, whether it came from a column, a sentence or a bibliography."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from providers.syntax import MAX_BYTES, Identifier, InvalidIdentifier, readings
from resolver.errors import Invalid, Refusal, TooLarge, TooLong

MOST_IDENTIFIERS = 1000

_LINE = re.compile(r"[^\r\n]+")
_START = r"[\"']?(?:(?:doi|hdl|https?|info|urn|uuid)(?::|%3a)|[0-9][0-9.]{2,40}(?:/|%2f))"
# A name may hold a comma or a semicolon, so one separates only where another name begins.
_GAP = re.compile(rf"\s+|\]\(|[,;|](?={_START}|[0-9a-f]{{8}}-[0-9a-f]{{4}}-)", re.IGNORECASE)
_NEXT_CELL = re.compile(r"[,;|]")
# "and/or" and "12/03/2020" have the shape of a handle, but nobody means them as one.
_LIKELY = re.compile(
    r"(?:(?<![0-9.])[0-9][0-9.]{2,40}|hdl[:.][\w.-]{1,40})(?:/|%2f)|-[0-9a-f]{4}-[0-9a-f]{12}",
    re.IGNORECASE,
)
_DATE = re.compile(r"\W*(?:19|20)\d\d/\d\d?(?:\d\d|/\d\d?)?\W*")


@dataclass(frozen=True, slots=True)
class Asked:
    """A piece of the list, with the names that it may stand for, or else the reason for none."""

    text: str
    names: Sequence[Identifier]
    fault: Refusal | None = None
    # A name may hold spaces, so only a look-up can tell whether a line is one name or has these.
    parts: Sequence["Asked"] = ()


def read_pasted(text: str, max_bytes: int) -> list[Asked]:
    """One for each line that has anything on it."""
    lines: list[Asked] = []
    identifiers = others = 0
    for match in _LINE.finditer(text):
        line = match[0].strip()
        if not line.strip('\ufeff\u200b,;|"\t '):  # a spreadsheet's empty row
            continue
        words = list(islice(_likely_words(line), MOST_IDENTIFIERS + 1))
        _require_few(identifiers + len(words))
        parts = [_part(word, max_bytes) for word in words]
        whole = _one(line, max_bytes)
        if [part.text for part in parts] == [line]:
            lines.append(parts[0])
        else:
            lines.append(Asked(whole.text, whole.names, whole.fault, parts))
        identifiers += len(parts) or bool(whole.names)
        others += not (parts or whole.names)
        _require_few(max(identifiers, others))
    if not lines:
        raise Invalid("Give at least one identifier.", field="identifiers")
    return lines


def read_each(texts: Sequence[str], max_bytes: int) -> list[Asked]:
    """For a list that a program made, in which each text is one identifier."""
    _require_few(len(texts))
    return [_one(text, max_bytes) for text in texts]


def _require_few(count: int) -> None:
    if count > MOST_IDENTIFIERS:
        raise TooLarge(
            f"A list may have at most {MOST_IDENTIFIERS:,} identifiers. Send it in parts.",
            field="identifiers",
        )


def _one(text: str, max_bytes: int) -> Asked:
    if len(text.encode(errors="replace")) > max_bytes:
        return Asked(text[:100] + "…", (), TooLong(max_bytes))
    try:
        return Asked(text, readings(text))
    except InvalidIdentifier as error:
        return Asked(text, (), Refusal(str(error), code="not_an_identifier"))


def _likely_words(line: str) -> Iterator[str]:
    for word in _GAP.split(line):
        if len(word) <= MAX_BYTES and _LIKELY.search(word) and not _DATE.fullmatch(word):
            yield word


def _part(word: str, max_bytes: int) -> Asked:
    """In a row of a table, the next cell may follow without a space."""
    whole, first_cell = _one(word, max_bytes), _one(_NEXT_CELL.split(word, 1)[0], max_bytes)
    names = list(dict.fromkeys([*whole.names, *first_cell.names]))
    return Asked(whole.text, names) if names else whole
