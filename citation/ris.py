"""RIS. It has no escaping, and relies on every value of a Work being one line."""

from collections.abc import Mapping

from citation.authors import Author
from citation.dates import TWO_DIGITS
from citation.full_text import pdf_url
from citation.record import Record
from citation.text import one_line
from citation.work import Work, read_work

# Readers take T2 as the book or proceedings that holds the work, and JF as its journal.
_IN_A_BOOK = ("CHAP", "CPAPER")
# The tags of a series and of the number in it depend on the type.
_SERIES = {"RPRT": ("T2", "SN"), "BOOK": ("T2", "M1"), "CHAP": ("T3", "SV")}
_WITH_A_GENRE = ("THES", "RPRT", "MANSCPT")


def write(record: Record, options: Mapping[str, str]) -> str:
    work = read_work(record)
    kind = work.type.ris
    lines = [f"TY  - {kind}\r\nID  - {one_line(str(record.name))}\r\nT1  - {work.full_title}"]
    for author in work.authors:
        lines.append("AU  - " + (author.name if author.family else _whole(author)))
    for editor in work.editors:
        # Under BOOK, A2 is the editor of the series.
        tag = "A3  - " if kind == "BOOK" else "A2  - "
        lines.append(tag + (editor.name if editor.family else _whole(editor)))
    if date := work.issued:
        year = str(date.year).zfill(4)
        full = f"{year}/{TWO_DIGITS[date.month or 0]}/{TWO_DIGITS[date.day or 0]}/"
        lines.append(f"Y1  - {full}\r\nPY  - {year}\r\nDA  - {full}")
    if record.files and (paper := pdf_url(record, work)):
        lines.append("L1  - " + one_line(paper))
    lines += filter(None, _details(work))
    return "\r\n".join(lines)


def _whole(author: Author) -> str:
    """EndNote inverts a name unless it ends in a comma, and Zotero splits one at any other."""
    name = author.name
    if author.kind == "organization":
        return " ".join(name.replace(",", " ").split()) + ","
    return name + "," if not author.kind and " " in name and "," not in name else name


def _details(work: Work) -> tuple[str, ...]:
    """The remaining lines, of which those without a value are empty."""
    kind = work.type.ris
    genre = kind in _WITH_A_GENRE and ((kind == "THES" and work.degree) or work.type.label)
    publisher = (kind == "THES" and work.school) or work.publisher
    number = work.isbn or work.issn
    edition, doi = work.edition or work.version, work.cited_doi
    return (
        work.container and ("T2  - " if kind in _IN_A_BOOK else "JF  - ") + work.container,
        _series(work) if work.series or work.number else "",
        work.volume and "VL  - " + work.volume,
        work.issue and "IS  - " + work.issue,
        work.first_page and "SP  - " + work.first_page,
        work.last_page and "EP  - " + work.last_page,
        number and "SN  - " + number,
        "M3  - " + genre if genre else "",
        edition and "ET  - " + edition,
        publisher and "PB  - " + publisher,
        work.place and "CY  - " + work.place,
        "UR  - " + work.url,
        doi and "DO  - " + doi,
        work.abstract and "AB  - " + work.abstract,
        "KW  - " + "\r\nKW  - ".join(work.keywords) if work.keywords else "",
        work.language and "LA  - " + work.language,
        work.note and "N1  - " + work.note,
        *(
            ["N1  - " + text for text in work.remarks()]
            if work.citation or work.published_doi
            else ()
        ),
        "ER  - \r\n",
    )


def _series(work: Work) -> str:
    tags = _SERIES.get(work.type.ris, ("T3", "M1"))
    lines = zip(tags, (work.series, work.number), strict=True)
    return "\r\n".join(f"{tag}  - {text}" for tag, text in lines if text)
