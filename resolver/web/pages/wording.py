"""Dates, sizes and counts as pages print them, whatever the machine's locale."""

import re
from datetime import date
from functools import cache

from citation.dates import MONTHS, Date
from citation.types import OTHER, WorkType

_MONTHS = [month.capitalize() for month in MONTHS]


def day(when: date | None, imported: bool = False) -> str:
    """An import that knows only the year stores its first day, which nobody ever stated."""
    if when is None:
        return ""
    if imported and when.month == when.day == 1:
        return str(when.year)
    return f"{when.day} {_MONTHS[when.month - 1]} {when.year}"


def month(text: str) -> str:
    """`June 2024` for `2024-06`."""
    return f"{_MONTHS[int(text[5:]) - 1]} {text[:4]}"


def issued(when: Date | None) -> str:
    if when is None:
        return ""
    start = f"{_MONTHS[when.month - 1]} {when.year}" if when.month else str(when.year)
    if when.day:
        start = f"{when.day} {start}"
    return f"{start} to {issued(when.end)}" if when.end else start


@cache
def kind(work_type: WorkType) -> str:
    if work_type.datacite in ("Dissertation", "Report", "Text") and work_type.label:
        return work_type.label
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", work_type.datacite)
    return "" if work_type is OTHER else spaced.capitalize()


def size(count: int | None) -> str:
    if count is None:
        return ""
    if count < 1000:
        return counted(count, "byte")
    amount = count / 1000
    for unit in ("kB", "MB", "GB"):
        if amount < 999.95:
            return f"{amount:.1f} {unit}"
        amount /= 1000
    return f"{amount:.1f} TB"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
