"""Crossref's deposit XML, schema 5.3.1, which is strict about the order of elements."""

import re
from collections.abc import Iterator

from lxml import etree
from lxml.builder import ElementMaker

from citation.authors import Author
from citation.dates import Date
from citation.lineage import citable
from citation.record import Lineage, Name, Record
from citation.text import one_line
from citation.work import Work, read_work
from providers.registrars.account import EMAIL, Account
from providers.registrars.protocol import Entry, State

Element = etree._Element

_CROSSREF = "http://www.crossref.org/schema/5.3.1"
_RELATIONS = "http://www.crossref.org/relations.xsd"
_JATS = "http://www.ncbi.nlm.nih.gov/JATS1"
_NAMESPACES = {None: _CROSSREF, "rel": _RELATIONS, "jats": _JATS}
E = ElementMaker(namespace=_CROSSREF, nsmap=_NAMESPACES)
REL = ElementMaker(namespace=_RELATIONS, nsmap=_NAMESPACES)
JATS = ElementMaker(namespace=_JATS, nsmap=_NAMESPACES)

# Types that are deposited as posted content, which needs a date. All others go as datasets.
_POSTED = {
    "Preprint": "preprint",
    "Dissertation": "dissertation",
    "Report": "report",
    "PeerReview": "review",
    **dict.fromkeys(("Book", "BookChapter", "ConferencePaper", "DataPaper"), "other"),
    **dict.fromkeys(("JournalArticle", "Poster", "Presentation", "Text"), "other"),
}
_NOBODY = "nobody@example.org"
_NAME_PART = re.compile(r"[^\d?]{1,60}")
_ORCID = re.compile(r"https?://orcid\.org/[0-9]{4}-[0-9]{4}-[0-9]{4}-[0-9]{3}[0-9X]")


def missing(record: Record) -> list[str]:
    read = read_work(record)
    return ["dc.date.issued"] if read.type.datacite in _POSTED and not _date(read, record) else []


def deposit(entry: Entry, record: Record, batch_id: str, account: Account) -> bytes:
    registrant = one_line(record.publisher) or account.username
    head = E.head(
        E.doi_batch_id(batch_id),
        E.timestamp(str(entry.serial)),
        E.depositor(E.depositor_name(registrant[:130]), E.email_address(_email(account))),
        E.registrant(registrant[:255]),
    )
    batch = E.doi_batch(head, E.body(work(entry, record)), version="5.3.1")
    return etree.tostring(batch, xml_declaration=True, encoding="UTF-8")


def _email(account: Account) -> str:
    """The schema demands one, although logs are polled for. A personal login is `address/role`."""
    login = account.username.partition("/")[0]
    return account.depositor_email or (login if EMAIL.fullmatch(login) else _NOBODY)


def title(entry: Entry, record: Record) -> str:
    """Crossref can neither hide nor delete, so by custom the title tells of a withdrawal."""
    text = read_work(record).full_title
    return f"WITHDRAWN: {text}" if entry.state is State.RETIRED else text


def work(entry: Entry, record: Record) -> Element:
    read = read_work(record)
    date = _date(read, record)
    opening = [*_contributors(read), E.titles(E.title(title(entry, record)))]
    closing = [
        *_relations(citable(record.lineage)),
        E.doi_data(E.doi(entry.name.value), E.resource(entry.url)),
    ]
    if date and (kind := _POSTED.get(read.type.datacite)):
        abstract = [JATS.abstract(JATS.p(read.abstract))] if read.abstract else []
        posted = E.posted_date(*_date_parts(date))
        return E.posted_content(*opening, posted, *abstract, *closing, type=kind)
    dataset = E.dataset(
        *opening,
        *([E.database_date(E.publication_date(*_date_parts(date)))] if date else []),
        *([E.description(read.abstract)] if read.abstract else []),
        *closing,
        dataset_type="record" if read.type.datacite == "Dataset" else "other",
    )
    return E.database(E.database_metadata(E.titles(E.title(read.publisher or read.title))), dataset)


def _date(read: Work, record: Record) -> Date | None:
    if read.issued and 1400 <= read.issued.year <= 2200:
        return read.issued
    return Date(*record.published.timetuple()[:3]) if record.published else None


def _date_parts(date: Date) -> list[Element]:
    parts = (("month", date.month), ("day", date.day), ("year", date.year))
    return [E(tag, f"{number:02}") for tag, number in parts if number]


def _contributors(read: Work) -> list[Element]:
    people = [(a, "author") for a in read.authors] + [(e, "editor") for e in read.editors]
    elements = [
        _contributor(author, sequence="additional" if place else "first", contributor_role=role)
        for place, (author, role) in enumerate(people)
    ]
    return [E.contributors(*elements)] if elements else []


def _contributor(author: Author, **attributes: str) -> Element:
    surname = author.surname or (author.name if author.kind == "person" else "")
    # The schema refuses a person's name that is long or has digits in it.
    if not (_NAME_PART.fullmatch(surname) and _NAME_PART.fullmatch(author.given or surname)):
        return E.organization(author.name[:511], **attributes)
    return E.person_name(
        *([E.given_name(author.given)] if author.given else []),
        E.surname(surname),
        *([E.suffix(author.suffix)] if author.suffix else []),
        *([E.ORCID(author.authority)] if _ORCID.fullmatch(author.authority) else []),
        **attributes,
    )


def _relations(lineage: Lineage) -> list[Element]:
    items = [
        REL.related_item(REL(tag, text, {"relationship-type": relation, "identifier-type": kind}))
        for tag, relation, name in _related(lineage)
        for kind, text in [_identifier(name)]
    ]
    # Only an empty program takes back the relations of an earlier deposit.
    return [REL.program(*items)]


def _related(lineage: Lineage) -> Iterator[tuple[str, str, Name]]:
    for tag, relation, names in (
        ("intra_work_relation", "isVersionOf", [lineage.version_of]),
        ("intra_work_relation", "hasVersion", lineage.versions),
        ("intra_work_relation", "replaces", [lineage.replaces]),
        ("intra_work_relation", "isReplacedBy", [lineage.replaced_by]),
        ("inter_work_relation", "isPartOf", [lineage.part_of]),
        ("inter_work_relation", "hasPart", lineage.parts),
    ):
        yield from ((tag, relation, name) for name in names if name)


def _identifier(name: Name) -> tuple[str, str]:
    if name.placeholder:
        return "uri", name.url
    return "doi" if name.scheme == "doi" else "handle", name.value
