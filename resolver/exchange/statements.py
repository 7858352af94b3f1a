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
from resolver.model.dates import ISO, is_never, moment, respell

NEVER = datetime.max.replace(tzinfo=UTC)

_Kind = Literal["embargo", "embargo detail", "access", "rights", "available", "remark", "other"]

# Of a field's name, less its schema and punctuation. The first that fits counts.
_KINDS: dict[_Kind, re.Pattern[str]] = {
    "embargo detail": re.compile(
        r"(?=.*embargo).*(start|begin|from|since|request|approv|reason).*"
    ),
    "embargo": re.compile(r".*embargo.*|(date)?lift(date)?"),
    "access": re.compile(
        r"(rights|description)?"
        r"(access(rights?|level|status|type|conditions?|restrictions?)?|restricted)(uri)?"
    ),
    "rights": re.compile(r"rights(?!holder).*|licen[cs]e.*|.*restrictions?"),
    "available": re.compile(r"(date)?available"),
    "remark": re.compile(r"description(notes?)?|notes?|type"),
}
_OPENAIRE_END = "info:eu-repo/date/embargoend/"
# OpenAIRE's and Eprints' terms, COAR's, and the European Union's.
_CLOSED_URI = re.compile(
    r"\S*/(?:(?:closed|restricted|embargoed)access|access_right/c_(?:f1cf|16ec|14cb)"
    r"|access-right/(?:non_public|restricted|confidential|sensitive))/?"
)
_CLOSED_TERM = re.compile(
    r"(?:closed|restricted|embargoed|metadata ?only|campus(?: only)?|controlled) ?access"
    r"|access (?:to (?:\w+ ){1,3})?(?:is )?(?:restricted|closed|limited)"
    r"|under embargo|embargoed|embargo until|(?:campus|staff)(?: use)? only"
    r"|acc?ess?o (?:restringido|restrito|cerrado|fechado|embargado|chiuso|riservato)"
    r"|accès (?:restreint|fermé|réservé)|eingeschränkter zug(?:ang|riff)"
)
_CLOSED_PHRASE = re.compile(
    rf"(?<!\bnot )(?<!\bno )(?<!\bnon )(?<!\bno longer )\b(?:{_CLOSED_TERM.pattern})\b"
    r"|^restricted (?:to|until)\b"
)
_CLOSED_WORD = re.compile(r"closed|restricted|embargo|private|confidential|metadata only|no access")
_NO_EMBARGO = re.compile(
    r"|none|no?|false|off|n ?a|not applicable|nil|null|0+(?: (?:day|month|year)s?)?"
    r"|(?:no|not|not under|without|sin|sem|sans|kein) (?:embargo(?:ed)?|restrict(?:ed|ions?))"
    r"(?: period| required| requested)?|no ?embargo|no access restrictions?"
    r"|open ?(?:access)?|public|unrestricted|immediate(?:ly| (?:open )?access| release)?"
    r"|(?:embargo )?(?:lifted|expired|ended|released)|nein|keine?s?|non|aucun|não|nej|nei|nee|ei"
)
_OPEN_WORD = re.compile(
    r"\b(?:open(?:access)?|oa|public(?:ly)?|free(?:ly)?|unrestricted|anonymous|everyone|worldwide"
    r"|c abf2|cc ?(?:by|0)|creative ?commons|no (?:known |access )?restrictions?"
    r"|abierto|aberto|aperto|libre|livre|ouvert|frei(?:er)?|offen|avoin|otwarty)\b"
)
_RESERVATION = re.compile(
    r"\b(?:no[nt]|only|except|until|after|from \d\w*|later|will|request|staff|campus|members?"
    r"|students?|registered|restricted|closed|private|embargo)\b"
)
_UNTIL = re.compile(r"\b(?:until|till|ends?(?: on)?|expires?(?: on)?|bis|hasta):? (.{4,60})$")
_YEAR = re.compile(r"[0-9]{4}")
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


def deciding(metadata: Metadata, *, datacite: bool = False) -> Statement | None:
    """The statement with the latest end, or else the first that has none."""
    found = list(statements(metadata))
    if dated := [statement for statement in found if statement.end]:
        return max(dated, key=lambda statement: statement.end or NEVER)
    # In DataCite, Available is where an embargo ends. DSpace stamps that date on every item.
    if datacite and found and all(re.search("(?i)embargo|c_f1cf", s.text) for s in found):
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
    if kind == "available":
        return _ends_of_availability(text)
    if kind == "remark":
        return _ends_of_remark(text) if len(text) <= _LONGEST_REMARK else []
    words = _words(text)
    if _NO_EMBARGO.fullmatch(words):
        return []
    if kind == "embargo":
        return [_date(text) or _date_after_until(text)]
    if kind == "embargo detail" or _CLOSED_WORD.fullmatch(words):
        return [None]
    closing = [s for s in re.split(r"[.;] ", text) if _CLOSED_PHRASE.search(_words(s))]
    if closing or kind == "rights":
        return [_date_after_until(sentence) for sentence in closing]
    return [] if _OPEN_WORD.search(words) and not _RESERVATION.search(words) else [None]


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.removeprefix("info:eu-repo/semantics/")))


def _ends_of_availability(text: str) -> list[datetime | None]:
    now = datetime.now(UTC)
    if end := _date(text):
        return [end] if end > now else []
    year = _YEAR.search(text)
    return [None] if year and int(year[0]) > now.year else []


def _ends_of_remark(text: str) -> list[datetime | None]:
    """An abstract may well be about restricted access, so the term must be all that it says."""
    term, until, _ = _words(text).partition(" until ")
    closes = _CLOSED_TERM.fullmatch(term) or (until and _CLOSED_WORD.fullmatch(term))
    return [_date_after_until(text)] if closes else []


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
