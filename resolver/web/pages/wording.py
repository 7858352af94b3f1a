"""Dates, sizes and counts as pages print them, whatever the machine's locale."""

from datetime import date

from citation.dates import MONTHS

_MONTHS = [month.capitalize() for month in MONTHS]


def day(when: date | None) -> str:
    return f"{when.day} {_MONTHS[when.month - 1]} {when.year}" if when else ""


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
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
