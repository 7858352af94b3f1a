"""The year of publication and the other dates, in DataCite's terms."""

import re

from citation.datacite_shapes import date_type
from citation.datacite_source import Entry, Source, qualified_values
from citation.dates import read_date
from citation.record import Metadata, Record
from citation.text import one_line
from citation.work import Work

_UNKNOWN_YEAR = "9999"  # the schema wants four digits, and has no code for a year
_ISO = re.compile(r"\d{4}(?:-\d\d(?:-\d\d(?:T\d.*)?)?)?")


def publication_year(record: Record, work: Work, source: Source) -> str:
    if work.issued:
        return f"{work.issued.year:04}"
    if source.get("publicationYear") in ("0000", _UNKNOWN_YEAR):
        return str(source["publicationYear"])
    return f"{record.published.year:04}" if record.published else _UNKNOWN_YEAR


def dates(metadata: Metadata, source: Source) -> list[Entry]:
    """The source's that the metadata still has, then the metadata's others."""
    own = [
        (kind, one_line(value["value"])) for kind, value in qualified_values(metadata, "dc.date")
    ]
    own += [("coverage", one_line(v["value"])) for v in metadata.get("dc.coverage.temporal", ())]
    imported, year = source.get("dates", ()), source.get("publicationYear", "")
    issued = ("issued", _imported_issue(imported, year))
    held = {(kind, _certain(text)) for kind, text in own}
    same_issue = bool(source) and issued in held
    kept, accounted = [], {issued} if same_issue else set()
    for entry in imported:
        kind, text = entry["dateType"].lower(), _certain(entry["date"])
        # An import files a date of issue under dc.date if it is not of the year of publication.
        filed = ("" if kind == "issued" else kind, text)
        stands = filed in held
        if kind == "issued":
            stands = same_issue and (stands or text.startswith(year))
        if stands:
            kept.append(entry)
            accounted.add(filed)
    added = (_date(kind, text) for kind, text in own if (kind, _certain(text)) not in accounted)
    return kept + list({(entry["dateType"], entry["date"]): entry for entry in added}.values())


def _imported_issue(imported: list[Entry], year: str) -> str:
    """The fullest date of issue in the year of publication, or else that year."""
    texts = (_certain(entry["date"]) for entry in imported if entry["dateType"] == "Issued")
    days = [text[:10] for text in texts if _ISO.fullmatch(text) and text.startswith(year)]
    return max(days, key=len, default=year)


def _certain(text: str) -> str:
    """The same for a date and for what an import respells it as."""
    if _ISO.fullmatch(text):
        return text
    date = read_date(text)
    return str(date) if date and date.month else text


def _date(qualifier: str, text: str) -> Entry:
    kind = date_type("copyrighted" if qualifier == "copyright" else qualifier)
    # What is already ISO 8601 keeps its time of day, or its open end.
    if kind == "Issued" and not (text[:4].isdigit() and text[4:5] == "-"):
        text = str(read_date(text) or text)
    note = qualifier if kind == "Other" != qualifier.title() else None
    return {"date": text, "dateType": kind, "dateInformation": note}
