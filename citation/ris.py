"""RIS. It has no escaping, and relies on every value of a Work being one line."""

from collections.abc import Mapping

from citation.record import Record
from citation.text import one_line
from citation.work import read_work

# Readers take T2 as the book or proceedings that holds the work, and JF as its journal.
_IN_A_BOOK = ("CHAP", "CPAPER")


def write(record: Record, options: Mapping[str, str]) -> str:
    work = read_work(record)
    kind = work.type.ris
    lines = [f"TY  - {kind}", f"ID  - {one_line(str(record.name))}", f"T1  - {work.title}"]
    lines += [f"AU  - {author.name}" for author in work.authors]
    if work.editors:
        # Under BOOK, A2 is the editor of the series.
        tag = "A3" if kind == "BOOK" else "A2"
        lines += [f"{tag}  - {editor.name}" for editor in work.editors]
    if date := work.issued:
        year = str(date.year).zfill(4)
        month = str(date.month).zfill(2) if date.month else ""
        day = str(date.day).zfill(2) if date.day else ""
        lines += (f"Y1  - {year}/{month}/{day}/", f"PY  - {year}")
    fields = (
        ("T2  - " if kind in _IN_A_BOOK else "JF  - ", work.container),
        ("T3  - ", work.series),
        ("VL  - ", work.volume),
        ("IS  - ", work.issue),
        ("SP  - ", work.first_page),
        ("EP  - ", work.last_page),
        ("SN  - ", work.isbn or work.issn),
        ("M3  - ", kind == "THES" and (work.degree or work.type.label)),
        ("ET  - ", work.version),
        ("PB  - ", (kind == "THES" and work.school) or work.publisher),
        ("UR  - ", work.url),
        ("DO  - ", work.doi),
        ("AB  - ", work.abstract),
        ("LA  - ", work.language),
        ("N1  - ", work.note),
    )
    lines += [tag + value for tag, value in fields if value]
    if work.keywords:
        lines.append("KW  - " + "\r\nKW  - ".join(work.keywords))
    lines.append("ER  - \r\n")
    return "\r\n".join(lines)
