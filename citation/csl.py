"""CSL-JSON: one bare item, as doi.org serves it."""

from collections.abc import Mapping
from typing import Any

import orjson

from citation.authors import Author
from citation.record import Record
from citation.work import read_work


def write(record: Record, options: Mapping[str, str]) -> str:
    return orjson.dumps(item(record), option=orjson.OPT_INDENT_2).decode() + "\n"


def item(record: Record) -> dict[str, Any]:
    work = read_work(record)
    thesis = work.type.csl == "thesis"
    dates = [date.parts for date in (work.issued, work.issued and work.issued.end) if date]
    if len(dates) == 2:  # both ends of a range must be equally precise
        dates = [parts[: min(map(len, dates))] for parts in dates]
    fields = {
        "id": str(record.name),
        "type": work.type.csl,
        "title": work.title,
        "author": [_name(author) for author in work.authors],
        "editor": [_name(editor) for editor in work.editors],
        "issued": dates and {"date-parts": dates},
        "container-title": work.container,
        "collection-title": work.series,
        "volume": work.volume,
        "issue": work.issue,
        "page": work.pages(),
        "genre": thesis and (work.degree or work.type.label),
        "version": work.version,
        "publisher": (thesis and work.school) or work.publisher,
        "DOI": work.doi,
        "URL": work.url,
        "ISSN": work.issn,
        "ISBN": work.isbn,
        "abstract": work.abstract,
        "keyword": ", ".join(work.keywords),
        "language": work.language,
        "note": work.note,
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
