"""The typed reading of a record's metadata, shared by every writer and by the landing page."""

from collections.abc import Sequence
from dataclasses import dataclass

from citation import languages, placement
from citation.authors import Author, read_authors
from citation.dates import Date, read_date
from citation.markup import Run
from citation.record import Metadata, Record, Value
from citation.text import is_unknown, one_line, plain, prose, styled_line
from citation.types import OTHER, WorkType, refines
from citation.vocabulary import STANDARD, Fields

UNTITLED = "Untitled"


@dataclass(slots=True)
class Work:
    """Every string is one line of plain text, and empty where the metadata is silent.

    The exceptions are the three `stored_` values, which are as they were chosen from the record.
    """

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
    language: str = ""  # a tag such as `en-US`, if it is recognised
    rights: str = ""
    rights_url: str = ""
    degree: str = ""
    school: str = ""
    number: str = ""  # in the series
    edition: str = ""
    place: str = ""
    published_doi: str = ""  # of the publisher's version
    citation: str = ""  # the record's own, in free text
    stored_title: Value | None = None
    stored_subtitle: Value | None = None
    stored_abstract: Value | None = None

    def pages(self, dash: str = "-") -> str:
        if self.first_page and self.last_page and self.first_page != self.last_page:
            return f"{self.first_page}{dash}{self.last_page}"
        return self.first_page or self.last_page

    @property
    def full_title(self) -> str:
        """`Title: subtitle`, for the formats that have one field for both."""
        return f"{self.title}{self._joint()}{self.subtitle}" if self.subtitle else self.title

    def styled_title(self) -> list[Run]:
        """The full title with its italics, sub- and superscripts."""
        runs = styled_line(self.stored_title["value"]) if self.stored_title else [Run(self.title)]
        if self.subtitle and self.stored_subtitle:
            runs += [Run(self._joint()), *styled_line(self.stored_subtitle["value"])]
        return runs

    @property
    def cited_doi(self) -> str:
        """For a format's DOI field. A preprint is not the article, so it never has that DOI."""
        return self.doi or (self.published_doi if self.type.bibtex in _PUBLISHED else "")

    def remarks(self) -> list[str]:
        """What has no field of its own in a reference manager."""
        remarks = [f"Citation: {self.citation}"] if self.citation else []
        if self.published_doi and self.published_doi != self.cited_doi:
            remarks.append(f"Published version: doi:{self.published_doi}")
        return remarks

    def _joint(self) -> str:
        return " " if self.title[-1] in ":.?!" else ": "


_PARTS = ("article", "incollection", "inproceedings")  # these appear in something else
_PUBLISHED = (*_PARTS, "book")
_PLACING = frozenset(["series", "first_page", "last_page", "pages"])
# Each of these meanings fills the attribute of its name.
_TEXTS = frozenset(
    "publisher place language rights version edition container series number volume issue "  # noqa: SIM905
    "first_page last_page issn isbn citation degree school".split()
)


def read_work(record: Record) -> Work:
    metadata, name = record.metadata, record.name
    fields = (record.vocabulary or STANDARD).fields(metadata)
    work = Work(
        UNTITLED,
        _type(record, fields) if "type" in fields or record.default_type else OTHER,
        _people(metadata, fields["author"]) if "author" in fields else [],
        _people(metadata, fields["editor"]) if "editor" in fields else (),
        _issued(metadata, fields.get("issued", ())),
        _keywords(metadata, fields["subject"]) if "subject" in fields else [],
        one_line(name.value) if name.scheme == "doi" else "",
        one_line(name.url),
        one_line(record.note) if record.note else "",
    )
    for meaning in _TEXTS.intersection(fields):
        for field in fields[meaning]:
            if text := _stated(metadata[field]):
                setattr(work, meaning, text)
                break
    if work.language:
        work.language = languages.language(work.language)
    _read_title(work, metadata, fields)
    if "abstract" in fields or "description" in fields:
        _read_abstract(work, metadata, fields)
    if work.type.bibtex != "misc" or work.type.csl == "article" or not _PLACING.isdisjoint(fields):
        _read_placement(work, record, fields)
    work.version = work.version or (str(record.version) if record.numbered else "")
    work.publisher = work.publisher or _stand_in_publisher(work, record)
    if "rights_url" in fields or work.rights:
        _read_licence(work, metadata, fields)
    return work


def _read_licence(work: Work, metadata: Metadata, fields: Fields) -> None:
    if "rights_url" in fields and (links := metadata[fields["rights_url"][0]]):
        work.rights_url = one_line(links[0]["value"])
    elif work.rights.startswith(("http://", "https://")) and " " not in work.rights:
        work.rights_url = work.rights


def first(values: Sequence[Value]) -> str:
    """The first value that has any text."""
    for value in values:
        if text := plain(value["value"]):
            return text
    return ""


def _stated(values: Sequence[Value]) -> str:
    for value in values:
        text = plain(value["value"])
        if text and not is_unknown(text):
            return text
    return ""


def _texts(metadata: Metadata, fields: Fields, *meanings: str) -> list[str]:
    return [
        plain(value["value"])
        for meaning in meanings
        for field in fields.get(meaning, ())
        for value in metadata[field]
    ]


def _type(record: Record, fields: Fields) -> WorkType:
    vocabulary, found = record.vocabulary or STANDARD, OTHER
    for field in fields.get("type", ()):
        found = vocabulary.read_type(record.metadata[field], found)
    default = record.default_type and vocabulary.type_of(record.default_type)
    return default if default and refines(default, found) else found


def _people(metadata: Metadata, names: Sequence[str]) -> list[Author]:
    for field in names:
        if people := read_authors(metadata[field]):
            return people
    return []


def _issued(metadata: Metadata, names: Sequence[str]) -> Date | None:
    """A date of issue that says `n.d.` is an answer, so no lesser field is tried."""
    for field in names:
        if values := metadata[field]:
            for value in values:
                if date := read_date(value["value"].strip()):
                    return date
            break
    return None


def _keywords(metadata: Metadata, names: Sequence[str]) -> list[str]:
    texts = [value["value"] for field in names for value in metadata[field]]
    together = " ".join(texts)
    # One look at them all is enough for most.
    keywords = dict.fromkeys(texts if plain(together) == together else map(plain, texts))
    keywords.pop("", None)
    return list(keywords)


def _language_first(values: Sequence[Value], language: str) -> Sequence[Value]:
    """Those in the language, then those that name none, then the rest."""
    if len(values) < 2 or not language:
        return values
    order = {languages.primary(language): 0, "": 1}
    return sorted(values, key=lambda v: order.get(languages.primary(v.get("language", "")), 2))


def _read_title(work: Work, metadata: Metadata, fields: Fields) -> None:
    for meaning in ("title", "other_title", "subtitle"):
        for field in fields.get(meaning, ()):
            values = metadata[field]
            for value in _language_first(values, work.language) if values[1:] else values:
                # A work may well be called "Unknown", so only DataCite's codes count here.
                if (text := plain(value["value"])) and not (":" in text[:2] and is_unknown(text)):
                    work.title, work.stored_title = text, value
                    if "subtitle" in fields:
                        _read_subtitle(work, metadata[fields["subtitle"][0]], value)
                    return


def _read_subtitle(work: Work, values: Sequence[Value], title: Value) -> None:
    language = languages.primary(title.get("language", ""))
    for value in _language_first(values, language or work.language):
        own = languages.primary(value.get("language", ""))
        if (text := _stated([value])) and (own == language or not own or not language):
            if not work.title.casefold().endswith(text.casefold()):
                work.subtitle, work.stored_subtitle = text, value
            return


def _read_abstract(work: Work, metadata: Metadata, fields: Fields) -> None:
    """Among bare descriptions, notes on scanning and funding are the shorter ones."""
    for meaning in ("abstract", "description"):
        for field in fields.get(meaning, ()):
            values = metadata[field]
            if len(values) > 1:
                if meaning == "description":
                    values = sorted(values, key=lambda value: -len(value["value"]))
                    least = len(values[0]["value"]) // 2  # a translation is about as long
                    values = [value for value in values if len(value["value"]) >= least]
                values = _language_first(values, work.language)
            for value in values:
                if (text := prose(value["value"], " ")) and not is_unknown(text):
                    work.abstract, work.stored_abstract = text, value
                    return


def _read_placement(work: Work, record: Record, fields: Fields) -> None:
    metadata, kind = record.metadata, work.type.bibtex
    if ";" in work.series:
        work.series, number = placement.series_and_number(work.series)
        work.number = work.number or number
    if work.first_page or work.last_page:
        work.first_page, work.last_page = map(placement.page, (work.first_page, work.last_page))
    elif "pages" in fields:
        start, end = placement.page_range(first(metadata[fields["pages"][0]]))
        if end or kind in _PARTS:  # for a whole work, one number is how many pages it has
            work.first_page, work.last_page = start, end
    if kind in _PARTS:
        _read_whole(work, metadata, fields)
    if kind in _PUBLISHED or work.type.datacite == "Preprint":
        work.published_doi = _published_doi(work, record, fields)


def _read_whole(work: Work, metadata: Metadata, fields: Fields) -> None:
    """The journal or book, where no field is set apart for it."""
    if not work.container and "part_of" in fields:
        work.container = next(filter(placement.is_title, _texts(metadata, fields, "part_of")), "")
    if not work.citation and not work.container:
        work.citation = placement.citation_among(_texts(metadata, fields, "identifier", "source"))
    if work.citation and not work.container:
        relations = _texts(metadata, fields, "relation")
        work.container = placement.journal_among(relations, work.citation)
    if work.citation and work.type.bibtex == "article" and not (work.volume and work.first_page):
        parts = placement.parts_of(work.citation)
        if work.first_page:
            parts.pop("last_page", None)
        if parts and work.volume in ("", parts["volume"]):
            for part, text in parts.items():
                setattr(work, part, getattr(work, part) or text)


def _published_doi(work: Work, record: Record, fields: Fields) -> str:
    """Outside its own field, a DOI counts only if it is the one DOI of a work in a journal."""
    meanings = ["published_doi"]
    if work.container and not work.doi:
        meanings += ["identifier", "version_of", "relation"]
    for meaning in meanings:
        if meaning in fields:
            dois = {
                doi.lower(): doi
                for field in fields[meaning]
                for value in record.metadata[field]
                if "10." in value["value"] and (doi := placement.doi_in(value["value"]))
            }
            if not dois:
                continue
            for name in (record.name, *record.other_names):
                dois.pop(name.value.lower(), None)
            if len(dois) == 1 or (dois and meaning == "published_doi"):
                return next(iter(dois.values()))
    return ""


def appeared_elsewhere(work: Work) -> bool:
    """Whether it is an article or a part that names its journal or book."""
    return bool(work.container) and (work.type.bibtex == "article" or work.type.bibtex in _PARTS)


def _stand_in_publisher(work: Work, record: Record) -> str:
    """A repository does not publish what appeared in a journal or in somebody's book.

    Nor does it award degrees, and every format takes a thesis's publisher for its school.
    """
    if work.type.bibtex == "article":
        return ""
    if record.default_publisher:
        return one_line(record.default_publisher)
    elsewhere = work.type.csl == "thesis" or appeared_elsewhere(work)
    return "" if elsewhere else one_line(record.publisher)
