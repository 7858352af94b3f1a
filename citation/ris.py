"""RIS. It has no escaping, and relies on every value of a Work being one line."""

from collections.abc import Mapping

from citation.dates import TWO_DIGITS
from citation.record import Record
from citation.text import one_line
from citation.work import Work, read_work

# Readers take T2 as the book or proceedings that holds the work, and JF as its journal.
_IN_A_BOOK = ("CHAP", "CPAPER")


def write(record: Record, options: Mapping[str, str]) -> str:
    work = read_work(record)
    kind = work.type.ris
    lines = [f"TY  - {kind}\r\nID  - {one_line(str(record.name))}\r\nT1  - {work.title}"]
    for author in work.authors:
        lines.append("AU  - " + author.name)
    for editor in work.editors:
        # Under BOOK, A2 is the editor of the series.
        lines.append(("A3  - " if kind == "BOOK" else "A2  - ") + editor.name)
    if date := work.issued:
        year = str(date.year).zfill(4)
        month, day = TWO_DIGITS[date.month or 0], TWO_DIGITS[date.day or 0]
        lines.append(f"Y1  - {year}/{month}/{day}/\r\nPY  - {year}")
    lines += filter(None, _details(work))
    return "\r\n".join(lines)


def _details(work: Work) -> tuple[str, ...]:
    """The remaining lines, of which those without a value are empty."""
    kind = work.type.ris
    degree = (work.degree or work.type.label) if kind == "THES" else ""
    publisher = (kind == "THES" and work.school) or work.publisher
    number = work.isbn or work.issn
    return (
        work.container and ("T2  - " if kind in _IN_A_BOOK else "JF  - ") + work.container,
        work.series and "T3  - " + work.series,
        work.volume and "VL  - " + work.volume,
        work.issue and "IS  - " + work.issue,
        work.first_page and "SP  - " + work.first_page,
        work.last_page and "EP  - " + work.last_page,
        number and "SN  - " + number,
        degree and "M3  - " + degree,
        "ET  - " + work.version,
        publisher and "PB  - " + publisher,
        "UR  - " + work.url,
        work.doi and "DO  - " + work.doi,
        work.abstract and "AB  - " + work.abstract,
        "KW  - " + "\r\nKW  - ".join(work.keywords) if work.keywords else "",
        work.language and "LA  - " + work.language,
        work.note and "N1  - " + work.note,
        "ER  - \r\n",
    )
