"""CSL-JSON: one bare item, as doi.org serves it."""

from collections.abc import Mapping
from typing import Any

import orjson

from citation.authors import Author
from citation.record import Record
from citation.text import prose
from citation.work import read_work


def write(record: Record, options: Mapping[str, str]) -> str:
    return orjson.dumps(item(record), option=orjson.OPT_INDENT_2).decode() + "\n"


def item(record: Record) -> dict[str, Any]:
    work = read_work(record)
    thesis = work.type.csl == "thesis"
    dates = [date.parts for date in (work.issued, work.issued and work.issued.end) if date]
    if len(dates) == 2:  # both ends of a range must be equally precise
        dates = [parts[: min(map(len, dates))] for parts in dates]
    # Zotero takes a book that has a version for software.
    book, report = work.type.csl == "book", work.type.csl == "report"
    fields = {
        "id": str(record.name),
        "type": work.type.csl,
        "title": "".join(run.tagged(run.text) for run in work.styled_title()),
        "author": [_name(author) for author in work.authors],
        "editor": [_name(editor) for editor in work.editors],
        "issued": dates and {"date-parts": dates},
        "container-title": work.container,
        "collection-title": work.series,
        "number" if report else "collection-number": work.number,
        "volume": work.volume,
        "issue": work.issue,
        "page": work.pages(),
        "genre": thesis and (work.degree or work.type.label),
        "edition": work.edition or (book and work.version),
        "version": not book and work.version,
        "publisher": (thesis and work.school) or work.publisher,
        "publisher-place": work.place,
        "DOI": work.cited_doi,
        "URL": work.url,
        "ISSN": work.issn,
        "ISBN": work.isbn,
        "abstract": work.stored_abstract and prose(work.stored_abstract["value"]),
        "keyword": ", ".join(work.keywords),
        "language": work.language,
        "note": "\n".join(filter(None, [work.note, *work.remarks()])),
    }
    return {field: value for field, value in fields.items() if value}


def _name(author: Author) -> dict[str, str]:
    if not author.family:
        return {"literal": author.name}
    parts = {
        "family": author.family,
        "given": author.given,
        "non-dropping-particle": author.particle,
        "suffix": author.suffix,
    }
    return {part: text for part, text in parts.items() if text}
