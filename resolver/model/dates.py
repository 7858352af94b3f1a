"""Dates as people and spreadsheets spell them, turned into ISO 8601 without guessing."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time

from resolver.errors import Invalid

ISO = re.compile(r"[0-9]{4}(?:-(?:0[1-9]|1[0-2])(?:-(?:0[1-9]|[12][0-9]|3[01])(?:T[0-9].*)?)?)?")

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "january jan januar jänner janvier janv enero ene janeiro gennaio januari",
            "february feb februar février févr febrero fevereiro febbraio februari",
            "march mar märz mrz mär mars marzo março maart",
            "april apr avril avr abril abr aprile",
            "may mai mayo maio maggio mei",
            "june jun juni juin junio junho giugno",
            "july jul juli juillet juil julio julho luglio",
            "august aug août agosto ago augustus",
            "september sep sept septembre septiembre setembro settembre",
            "october oct oktober okt octobre octubre outubro ottobre",
            "november nov novembre noviembre novembro",
            "december dec dezember dez décembre déc diciembre dic dezembro dicembre",
        ),
        start=1,
    )
    for name in names.split()
}
_FILLER = re.compile(
    r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b"
    r"|(?<=[0-9])(?:st|nd|rd|th|er)\b|\b(?:of|de|the)\b"
)
_CLOCK = re.compile(
    r"[ t,]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:\.[0-9]+)?)?\s*([ap]m)?"
    r"\s*(z|utc|gmt|[+-][0-9]{2}:?[0-9]{2})?$"
)
_SEPARATOR = re.compile(r"[\s,./年月日년월일‐‑–-]+")
_COMPACT = re.compile(r"((?:1[5-9]|20)[0-9]{2})([01][0-9])([0-3][0-9])")
_YEAR = re.compile(r"[0-9]{4}")
_SMALL = re.compile(r"[0-9]{1,2}")


def respell(text: str, order: str | None) -> str:
    """The date in ISO 8601. What is no single date, such as "1920-1940", stays as it is."""
    if ISO.fullmatch(text) or len(text) > 60:
        return text
    if re.fullmatch(r"[2-5][0-9]{4}(\.[0-9]+)?", text):
        raise Invalid(
            f"The date {text!r} looks like a spreadsheet's day number. "
            "Format the column as dates, or write it as YYYY-MM-DD."
        )
    lower = text.lower()
    clock = _CLOCK.search(lower)
    day = _FILLER.sub(" ", lower[: clock.start()] if clock else lower)
    compact = _COMPACT.fullmatch(day)
    parts = list(compact.groups()) if compact else [p for p in _SEPARATOR.split(day) if p]
    # "2010-11" stays ISO, but "2010/11" is as likely to be an academic year.
    if re.fullmatch(r"[0-9]{4}/[0-9]{2}", day) and int(day[5:]) == int(day[2:4]) + 1:
        return text
    with suppress(ValueError):
        if len(parts) == 3:
            return _full_date(parts, text, order).isoformat() + _time(clock)
        if len(parts) == 2:
            return _month(parts, text)
    return text


def moment(text: str | None) -> datetime | None:
    """An ISO date or time in UTC; a partial date counts from its first day."""
    text = (text or "").strip()
    with suppress(ValueError, OverflowError):
        found = datetime.fromisoformat(text + {4: "-01-01", 7: "-01"}.get(len(text), ""))
        return found.astimezone(UTC) if found.tzinfo else found.replace(tzinfo=UTC)
    return None


def is_never(text: str) -> bool:
    """Whether it is a date that stands for no end: 9999-01-01, or DSpace's 10000-01-01."""
    return re.fullmatch(r"\+?(?:[3-9][0-9]{3}|10000)(?:-[0-9]{2}.*)?", text) is not None


def _full_date(parts: list[str], text: str, order: str | None) -> date:
    if _YEAR.fullmatch(parts[0]):
        return date(int(parts[0]), _MONTHS.get(parts[1]) or _small(parts[1]), _small(parts[2]))
    first, second, last = parts
    if first in _MONTHS or second in _MONTHS:
        month, day = (first, second) if first in _MONTHS else (second, first)
        return date(_year(last, text, order), _MONTHS[month], _small(day))
    a, b = _small(first), _small(second)
    if min(a, b) > 12 or min(a, b) == 0:
        raise ValueError(text)
    year = _year(last, text, order)
    if a > 12 or b > 12 or a == b:
        return date(year, min(a, b), max(a, b))
    if order is None:
        raise Invalid(
            f"The date {text!r} could be {date(year, b, a)} or {date(year, a, b)}. "
            "Say which with --date-order dmy or --date-order mdy."
        )
    return date(year, b, a) if order == "dmy" else date(year, a, b)


def _year(digits: str, text: str, order: str | None) -> int:
    if _YEAR.fullmatch(digits):
        return int(digits)
    if len(digits) != 2:
        raise ValueError(text)
    short = _small(digits)
    if order is None:
        raise Invalid(
            f"The date {text!r} has a two-digit year. Write it as YYYY-MM-DD, or give "
            "--date-order dmy or --date-order mdy to read such years as 1950 to 2049."
        )
    return short + (2000 if short < 50 else 1900)


def _month(parts: list[str], text: str) -> str:
    year, month = parts if _YEAR.fullmatch(parts[0]) else reversed(parts)
    if _YEAR.fullmatch(year):
        return date(int(year), _MONTHS.get(month) or _small(month), 1).isoformat()[:7]
    if "-" in text and any(p in _MONTHS for p in parts) and any(map(_SMALL.fullmatch, parts)):
        raise Invalid(
            f"The date {text!r} has no full year; spreadsheets shorten dates like this. "
            "Write it as YYYY-MM or YYYY-MM-DD."
        )
    return text


def _small(digits: str) -> int:
    if not _SMALL.fullmatch(digits):
        raise ValueError(digits)
    return int(digits)


def _time(clock: re.Match[str] | None) -> str:
    if clock is None:
        return ""
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    found = time(hour, int(clock[2]), int(clock[3] or 0))
    zone = clock[5] or ""
    if found == time() and not zone:
        return ""  # a spreadsheet's way of having no time
    return f"T{found}{'Z' if zone.isalpha() else zone}"
