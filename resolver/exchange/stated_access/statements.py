"""What metadata says about who may read the files. Sites choose their own fields and words."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Literal

from citation.record import Metadata
from resolver.errors import Invalid
from resolver.exchange.stated_access import wording
from resolver.exchange.stated_access.wording import words_of
from resolver.model.dates import ISO, is_never, moment, respell

NEVER = datetime.max.replace(tzinfo=UTC)

_Kind = Literal[
    "embargo",
    "embargo detail",
    "limits",
    "access",
    "rights",
    "available",
    "flag",
    "remark",
    "other",
]

# Of a field's name, less its schema and punctuation. The first that fits counts.
_KINDS: dict[_Kind, re.Pattern[str]] = {
    "embargo detail": re.compile(
        r"(?=.*embargo).*"
        r"(start|begin|from|since|request|approv|reason|(?<!data)set|creat|modif|updat|applied).*"
    ),
    "embargo": re.compile(r".*embargo.*|(date)?lift(date)?"),
    "limits": re.compile(
        r"(rights|description)?(access(conditions?|restrictions?)|restricted)(uri)?"
    ),
    "access": re.compile(r"(rights|description)?access(rights?|level|status|type)?(uri)?"),
    "flag": re.compile(r"(rights|description)?(is)?(openaccess|oa|public)"),
    "rights": re.compile(r"rights(?!holder).*|licen[cs]e.*|.*restrictions?"),
    "available": re.compile(r"(date)?available"),
    "remark": re.compile(r"description(notes?)?|notes?|type"),
}
_OPENAIRE_END = "info:eu-repo/date/embargoend/"
# OpenAIRE's and Eprints' terms, COAR's, and the European Union's.
_CLOSED_URI = re.compile(
    r"\S*/(?:(?:closed|restricted|embargoed)access|access_rights?/c_(?:f1cf|16ec|14cb)"
    r"|access-right/(?:non_public|restricted|confidential|sensitive))/?"
)
# Makes the rest of a sentence the value of an embargo field, whichever field it is in.
_LABEL = re.compile(
    r"embargo(?: (?:period|terms?|end|lift|expiry|date)){0,2} ?:"
    r"|embargo (?=(?:ends?|ended|expire[sd]|lift(?:s|ed)|period)\b)"
)
_UNTIL = re.compile(
    r"\b(?:until|till|(?:ends?|ended|expire[sd]?|lift(?:s|ed))(?: on)?|bis|hasta):? (.{4,60}?)"
    # Any other sequel may move the end, or say what follows it.
    r"(?:,? (?:at|by|on|per) (?:the )?(?:(?:publisher|author)\S* request"
    r"|request(?: of the (?:publisher|author)s?)?))?$"
)
_YEAR = re.compile(r"[0-9]{4}")
_LONE_YEAR = re.compile(r"(?<![\w.#=])[2-9][0-9]{3}(?!\w)")
_BEFORE_DATE = re.compile(r"(?:access|\bin|\bon|\bas of|\bsince):? \(?$")
_LONGEST_REMARK = 100
_EARLIEST = 1990  # a smaller number, such as 1095, counts days


@dataclass(frozen=True, slots=True)
class Statement:
    """A value that closes files: until its end, or with no end that can be read."""

    field: str
    text: str
    end: datetime | None = None

    def __str__(self) -> str:
        return f"{self.field} is {self.text[:100]!r}"

    @property
    def is_embargo(self) -> bool:
        """Whether its words call it one, so that an end may be stated elsewhere."""
        return bool(re.search("(?i)embargo|c_f1cf", self.text))

    def is_in(self, metadata: Metadata) -> bool:
        return any(value["value"] == self.text for value in metadata.get(self.field, ()))


def deciding(metadata: Metadata, *, datacite: bool = False) -> Statement | None:
    """The statement with the latest end, or else the first that has none."""
    found = list(statements(metadata))
    if dated := [statement for statement in found if statement.end]:
        last = max(dated, key=lambda statement: statement.end or NEVER)
        # Beside "forever", a day that has passed is not when the embargo ended.
        endless = (s for s in found if wording.FOR_GOOD.fullmatch(words_of(s.text.lower())))
        return next(endless, last) if last.end and last.end <= datetime.now(UTC) else last
    # In DataCite, Available is where an embargo ends. DSpace stamps that date on every item.
    if datacite and found and all(statement.is_embargo for statement in found):
        for value in metadata.get("dc.date.available", ()):
            if end := _date(value["value"].lower()):
                return Statement("dc.date.available", value["value"], end)
    return next(iter(found), None)


def statements(metadata: Metadata) -> Iterator[Statement]:
    for field, values in metadata.items():
        kind = _kind_of(field)
        for value in values:
            text = value["value"]
            # Most values are in other fields, where only an address counts.
            if kind != "other" or text.lstrip()[:4].lower() in ("info", "http", "purl"):
                plain = " ".join(unicodedata.normalize("NFKC", text).lower().split())
                yield from (Statement(field, text, end) for end in _ends(kind, plain))


@lru_cache(maxsize=1024)
def _kind_of(field: str) -> _Kind:
    schema, _, rest = field.lower().partition(".")
    name = re.sub(r"[^a-z]", "", field.lower() if "embargo" in schema else rest)
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(name)), "other")


def _ends(kind: _Kind, text: str) -> list[datetime | None]:
    """Empty if the value closes nothing. None stands for an end that it does not give."""
    if text.startswith(_OPENAIRE_END):
        return [_date(text.removeprefix(_OPENAIRE_END))]
    if _CLOSED_URI.fullmatch(text):
        return [None]
    if kind == "other":
        return []
    if kind == "flag":
        words = words_of(text)
        closes = wording.BARE_NO.fullmatch(words) or wording.CLOSED_WORD.fullmatch(words)
        return [None] if closes or wording.has_closing_phrase(words) else []
    if kind == "available":
        return _ends_of_availability(text)
    if kind == "remark":
        return _ends_of_remark(text)
    if kind == "embargo":
        return _ends_of_embargo(text)
    return _ends_of_terms(kind, text)


def _ends_of_terms(kind: _Kind, text: str) -> list[datetime | None]:
    words = words_of(text)
    if wording.BARE_NO.fullmatch(words):
        return [None] if kind == "access" else []
    if wording.SAYS_OPEN.fullmatch(words):
        return []
    if kind == "embargo detail" or wording.CLOSED_WORD.fullmatch(words):
        return [None]
    ends: list[datetime | None] = []
    others = []
    for sentence in _sentences(text):
        if _LABEL.match(sentence):
            ends += _ends_of_embargo(sentence)
        elif wording.has_closing_phrase(words_of(sentence)):
            ends.append(_date_after_until(sentence))
        else:
            others.append(sentence)
    return ends if ends or kind == "rights" else _ends_of_access(others)


def _sentences(text: str) -> list[str]:
    return re.split(r"[.;] ", text)


def _unlabelled(text: str) -> str:
    label = _LABEL.match(text)
    return text[label.end() :].strip(" .") if label else text


def _ends_of_embargo(text: str) -> list[datetime | None]:
    value = _unlabelled(text)
    words = words_of(value)
    if wording.BARE_NO.fullmatch(words) or wording.SAYS_OPEN.fullmatch(words):
        return []
    return [_date(value) or _date_after_until(value)]


def _ends_of_access(sentences: list[str]) -> list[datetime | None]:
    """Of a field that is there to say who may read. Open with a date to come is not open yet."""
    if not sentences:
        return []
    text = ". ".join(sentences)
    if not wording.opens_to_all(words_of(text)):
        return [None]
    if not (year := _LONE_YEAR.search(text)):
        return []
    # With a day or a month before it, the year alone would be too early an end.
    if _BEFORE_DATE.search(text[: year.start()]) and (
        end := _date(text[year.start() :].rstrip(".)"))
    ):
        return [end] if end > datetime.now(UTC) else []
    return [None] if max(map(int, _LONE_YEAR.findall(text))) >= datetime.now(UTC).year else []


def _ends_of_availability(text: str) -> list[datetime | None]:
    now = datetime.now(UTC)
    if end := _date(text):
        return [end] if end > now else []
    year = _YEAR.search(text)
    return [None] if year and int(year[0]) > now.year else []


def _ends_of_remark(text: str) -> list[datetime | None]:
    """An abstract may well be about restricted access.

    So the term must be all that it says, or its sentence must give an end that is yet to come.
    """
    if len(text) <= _LONGEST_REMARK:
        term, until, _ = words_of(text).partition(" until ")
        if wording.CLOSED_TERM.fullmatch(term) or (until and wording.CLOSED_WORD.fullmatch(term)):
            return [_date_after_until(text)]
        value = words_of(_unlabelled(text))
        endless = wording.DURATION.fullmatch(value) or wording.FOR_GOOD.fullmatch(value)
        if endless and _LABEL.match(text):
            return _ends_of_embargo(text)
    ends: list[datetime | None] = []
    for sentence in _sentences(text) if "embargo" in text or "until" in text else ():
        if _LABEL.match(sentence) or wording.has_closing_phrase(words_of(sentence)):
            ends += _ends_of_embargo(sentence)
    return [end for end in ends if end and end > datetime.now(UTC)]


def _date_after_until(text: str) -> datetime | None:
    found = _UNTIL.search(text.rstrip("."))
    return _date(found[1]) if found else None


def _date(text: str) -> datetime | None:
    """Where day and month can be swapped, the later reading."""
    if is_never(text):
        return NEVER
    readings = []
    for order in ("dmy", "mdy") if _YEAR.search(text) else ():
        with suppress(Invalid):
            spelled = respell(text.upper(), order)
            if ISO.fullmatch(spelled) and (date := moment(spelled)) and date.year >= _EARLIEST:
                readings.append(NEVER if is_never(spelled) else date)
    return max(readings, default=None)
