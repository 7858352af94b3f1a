"""Dates as cataloguers write them, read only as far as they are certain."""

# ruff: noqa: SIM905 (word lists would take a line a word)

import re
from calendar import monthrange
from dataclasses import dataclass

MONTHS = (
    "january february march april may june july august september october november december"
).split()
TWO_DIGITS = ("", *(f"{number:02}" for number in range(1, 32)))
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(MONTHS, 1)
    for spelling in (name, name[:3], name[:4])
}
_NUMBERS = {digits: number for number, digits in enumerate(TWO_DIGITS)}
# Most dates, which need no look at the calendar.
_ORDINARY = re.compile(r"([12]\d{3})(?:-(0[1-9]|1[0-2])(?:-(0[1-9]|1\d|2[0-8]))?)?", re.ASCII)
_NUMERIC = re.compile(r"(\d{4})(?:([-/.])(\d\d?)(?:\2(\d\d?))?)?/?(?:[T ]\d\d:.*)?", re.ASCII)
_COMPACT = re.compile(r"([12]\d{3})(0[1-9]|1[0-2])([0-3]\d)", re.ASCII)
_ISO = r"\d{4}(?:-\d\d){0,2}"
_RANGE = re.compile(rf"({_ISO})(?:T[\d:.+Z-]+)? ?(?:[/–-]|to) ?({_ISO})(?:T[\d:.+Z-]+)?", re.ASCII)
_YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)", re.ASCII)
_DAY = re.compile(r"(?<!\d)\d\d?(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", re.ASCII)
_MISTYPED = re.compile(r"\d{4}-\d+-\d+", re.ASCII)
_UNDATED = re.compile(r"\[?(?:[ns]\. ?d\.?|no date|undated|unknown)\]?", re.IGNORECASE)
_BEFORE_COMMON_ERA = re.compile(r"^-\d|\bB\.?C\b")


@dataclass(slots=True)
class Date:
    """A year, with month and day where they are known. `end` makes it a range."""

    year: int
    month: int | None = None
    day: int | None = None
    end: "Date | None" = None

    @property
    def parts(self) -> list[int]:
        return [part for part in (self.year, self.month, self.day) if part]

    @property
    def iso(self) -> str:
        """The date, or the start of the range: `2024`, `2024-06` or `2024-06-03`."""
        year = str(self.year).zfill(4)
        if not self.month:
            return year
        month = f"{year}-{TWO_DIGITS[self.month]}"
        return f"{month}-{TWO_DIGITS[self.day]}" if self.day else month

    def __str__(self) -> str:
        return f"{self.iso}/{self.end.iso}" if self.end else self.iso


def read_date(text: str) -> Date | None:
    """`03/04/2020` gives only the year, and `n.d.` gives nothing."""
    if match := _ORDINARY.fullmatch(text):
        year, month, day = match.groups()
        return Date(int(year), _NUMBERS.get(month), _NUMBERS.get(day))
    if match := _NUMERIC.fullmatch(text):
        year, _, month, day = match.groups()
        return _checked(int(year), int(month or 0), int(day or 0))
    if match := _COMPACT.fullmatch(text):
        return _checked(*map(int, match.groups()))
    if match := _RANGE.fullmatch(text):
        start, end = read_date(match[1]), read_date(match[2])
        if start and end and end.parts > start.parts:
            start.end = end
        return start
    return None if _BEFORE_COMMON_ERA.search(text) else _from_words(text)


def is_date(text: str) -> bool:
    """False for `2026-13-45` and `soon`, of which `read_date` saves what it can. `n.d.` passes."""
    text = text.strip()
    if match := _NUMERIC.fullmatch(text) or _COMPACT.fullmatch(text):
        year, *rest = (int(part) for part in match.groups() if part and part.isdigit())
        date = _checked(year, *[*rest, 0, 0][:2])
        school_year = rest == [(year + 1) % 100]
        return date is not None and (school_year or date.parts == [year, *rest])
    if match := _RANGE.fullmatch(text):
        return is_date(match[1]) and is_date(match[2])
    if match := _YEAR_LAST.fullmatch(text):
        a, b, last = match.groups()
        return is_date(f"{last}-{a}-{b}") or is_date(f"{last}-{b}-{a}")
    if date := read_date(text):
        no_such_day = date.month and not date.day and len(_DAY.findall(text)) == 1
        return not (no_such_day or _MISTYPED.fullmatch(text))
    return bool(_BEFORE_COMMON_ERA.search(text) or _UNDATED.fullmatch(text))


def _from_words(text: str) -> Date | None:
    years = _YEAR.findall(text)
    if not years:
        return None
    words = re.findall(r"[^\W\d]+", text.lower())
    months = [_MONTH_NUMBERS[word] for word in words if word in _MONTH_NUMBERS]
    if len(years) > 1 or len(months) != 1:
        return Date(int(years[0]))
    days = _DAY.findall(text)
    return _checked(int(years[0]), months[0], int(days[0]) if len(days) == 1 else 0)


def _checked(year: int, month: int, day: int) -> Date | None:
    if year in (0, 9999):  # what catalogues write for "unknown"
        return None
    if not 1 <= month <= 12:
        return Date(year)
    if day < 1 or (day > 28 and day > monthrange(year, month)[1]):
        return Date(year, month)
    return Date(year, month, day)
