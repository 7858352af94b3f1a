"""The typed reading of a record's metadata, shared by every writer and by the landing page."""

from collections.abc import Sequence
from dataclasses import dataclass

from citation.authors import Author, read_authors
from citation.dates import Date, read_date
from citation.record import Metadata, Record, Value
from citation.text import one_line, plain
from citation.types import WorkType, read_type

UNTITLED = "Untitled"


@dataclass(slots=True)
class Work:
    """Every string is one line of plain text, and empty where the metadata is silent."""

    title: str  # never empty
    type: WorkType
    authors: Sequence[Author]
    editors: Sequence[Author]
    issued: Date | None
    keywords: Sequence[str]
    doi: str  # of the cited name, so empty when that is a handle
    url: str
    note: str
    subtitle: str = ""
    version: str = ""
    abstract: str = ""
    publisher: str = ""
    container: str = ""  # the journal, book or proceedings
    series: str = ""
    volume: str = ""
    issue: str = ""
    first_page: str = ""
    last_page: str = ""
    issn: str = ""
    isbn: str = ""
    language: str = ""
    rights: str = ""
    rights_url: str = ""
    degree: str = ""
    school: str = ""

    def pages(self, dash: str = "-") -> str:
        if self.first_page and self.last_page and self.first_page != self.last_page:
            return f"{self.first_page}{dash}{self.last_page}"
        return self.first_page or self.last_page


# Lower-cased field: the attribute it fills, and whether it wins over another field for the same.
_FIELDS = {
    "dc.title.subtitle": ("subtitle", True),
    "dc.description.abstract": ("abstract", True),
    "dc.description": ("abstract", False),
    "dc.publisher": ("publisher", True),
    "dc.relation.ispartofseries": ("series", True),
    "dc.identifier.issn": ("issn", True),
    "dc.identifier.isbn": ("isbn", True),
    "dc.language.iso": ("language", True),
    "dc.language": ("language", False),
    "dc.rights": ("rights", True),
    "datacite.version": ("version", True),
    "prism.publicationname": ("container", True),
    "prism.volume": ("volume", True),
    "prism.number": ("issue", True),
    "prism.startingpage": ("first_page", True),
    "prism.endingpage": ("last_page", True),
    "prism.issn": ("issn", False),
    "prism.isbn": ("isbn", False),
    "thesis.degree.name": ("degree", True),
    "thesis.degree.level": ("degree", False),
    "thesis.degree.grantor": ("school", True),
}


def read_work(record: Record) -> Work:
    metadata, name = record.metadata, record.name
    get = metadata.get
    editors = get("dc.contributor.editor")
    keywords: dict[str, None] = {}
    work = Work(
        _title(metadata),
        read_type(get("dc.type", ())),
        read_authors(get("dc.contributor.author", ())) or read_authors(get("dc.creator", ())),
        read_authors(editors) if editors else (),
        _issued(get("dc.date.issued") or get("dc.date", ())),
        (),
        one_line(name.value) if name.scheme == "doi" else "",
        one_line(name.url),
        one_line(record.note) if record.note else "",
    )
    for field, values in metadata.items():
        if target := _FIELDS.get(field.lower()):
            attribute, wins = target
            if (wins or not getattr(work, attribute)) and (text := first(values)):
                setattr(work, attribute, text)
        elif field.startswith("dc.subject"):
            for value in values:
                keywords[plain(value["value"])] = None
    keywords.pop("", None)
    work.keywords = list(keywords)
    work.version = work.version or str(record.version)
    work.publisher = work.publisher or one_line(record.publisher)
    if links := get("dc.rights.uri"):
        work.rights_url = one_line(links[0]["value"])
    elif work.rights.startswith(("http://", "https://")) and " " not in work.rights:
        work.rights_url = work.rights
    return work


def first(values: Sequence[Value]) -> str:
    """The first value that has any text."""
    for value in values:
        if text := plain(value["value"]):
            return text
    return ""


def _title(metadata: Metadata) -> str:
    for field in ("dc.title", "dc.title.alternative", "dc.title.translated", "dc.title.subtitle"):
        if title := first(metadata.get(field, ())):
            return title
    return UNTITLED


def _issued(values: Sequence[Value]) -> Date | None:
    for value in values:
        if date := read_date(value["value"].strip()):
            return date
    return None
