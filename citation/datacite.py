"""A record as the `attributes` of DataCite's REST API.

Dublin Core says what is there. An imported DataCite record adds detail to the values that still
match it, and supplies what Dublin Core has no field for.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import orjson

from citation import datacite_links as links
from citation.authors import Author, read_author
from citation.datacite_shapes import date_type, tidy
from citation.dates import read_date
from citation.lineage import with_lineage
from citation.record import Metadata, Record, Value
from citation.text import one_line, plain
from citation.types import DATACITE_TYPES
from citation.work import Work, first, read_work
from citation.xmltools import uri

Entry = dict[str, Any]
Source = Mapping[str, Any]

KERNEL = "http://datacite.org/schema/kernel-4"
_UNAVAILABLE = "(:unav)"  # DataCite's standard code for a value that is unavailable
_UNKNOWN_YEAR = "9999"  # the schema wants four digits, and has no code for a year
_TITLE_TYPES = {
    "": None,
    "alternative": "AlternativeTitle",
    "subtitle": "Subtitle",
    "translated": "TranslatedTitle",
}
_NAME_TYPES = {"person": "Personal", "organization": "Organizational"}
_AUTHORITIES = {"orcid.org": "ORCID", "ror.org": "ROR", "isni.org": "ISNI"}


def write(record: Record, options: Mapping[str, str]) -> str:
    """As doi.org serves it: the attributes, with the identifier's URL as `id`."""
    document = {"id": one_line(record.name.url), **attributes(record)}
    return orjson.dumps(document, option=orjson.OPT_INDENT_2).decode() + "\n"


def missing(record: Record) -> list[str]:
    """The fields that a registrar requires, and for which `attributes` has only a stand-in."""
    work = read_work(record)
    present = {
        "dc.title": any(plain(value["value"]) for _, value in _values(record.metadata, "dc.title")),
        "dc.contributor.author": work.authors,
        "dc.publisher": work.publisher,
        "dc.date.issued": work.issued or record.published,
    }
    return [field for field, value in present.items() if not value]


def attributes(record: Record) -> dict[str, Any]:
    """Valid for any record. Empty lists are kept, as an update leaves alone what it omits."""
    work, metadata = read_work(record), with_lineage(record)
    source = tidy(record.datacite or {})
    issued = work.issued or record.published
    publisher = source.get("publisher", {})
    draft = {
        "creators": _creators(work, source),
        "titles": _titles(metadata),
        "publisher": publisher if publisher.get("name") == work.publisher else work.publisher,
        "publicationYear": f"{issued.year:04}" if issued else _UNKNOWN_YEAR,
        "types": _types(metadata, work, source),
        "subjects": _subjects(metadata, source),
        "contributors": _contributors(metadata, source),
        "dates": _dates(metadata, source),
        "language": work.language,
        "alternateIdentifiers": links.alternate_identifiers(record, source),
        "relatedIdentifiers": links.related_identifiers(record, source),
        "sizes": [value["value"] for value in metadata.get("dc.format.extent", ())],
        "formats": _formats(record),
        "version": work.version,
        "rightsList": _rights(metadata, source),
        "descriptions": _descriptions(metadata, work),
        "geoLocations": _places(metadata, source),
        "fundingReferences": _funding(metadata, source),
        "relatedItems": links.related_items(work, source),
    }
    result: Entry = {"doi": work.doi} if work.doi else {}
    result["url"] = uri(record.page_url or record.name.url)
    result |= {member: [] for member, value in draft.items() if isinstance(value, list)}
    result |= tidy(draft)
    result["creators"] = result["creators"] or [{"name": _UNAVAILABLE}]
    result["titles"] = result["titles"] or [{"title": _UNAVAILABLE}]
    publisher = result.get("publisher", {"name": _UNAVAILABLE})
    result["publisher"] = publisher if len(publisher) > 1 else publisher["name"]
    result["publicationYear"] = int(result["publicationYear"])
    return result | {"schemaVersion": KERNEL}


def _values(metadata: Metadata, element: str) -> Iterator[tuple[str, Value]]:
    """Each value of an element with its lower-cased qualifier, unqualified values first."""
    yield from (("", value) for value in metadata.get(element, ()))
    for field, values in metadata.items():
        if field.startswith(element + "."):
            yield from ((field[len(element) + 1 :].lower(), value) for value in values)


def _texts(metadata: Metadata, field: str) -> list[str]:
    return [text for value in metadata.get(field, ()) if (text := plain(value["value"]))]


class _Imported:
    """The source's entries by their text. Namesakes are handed out in order, each once."""

    def __init__(self, source: Source, member: str, key: str) -> None:
        self._entries: dict[str, list[Entry]] = {}
        for entry in reversed(source.get(member, ())):
            spellings = {entry.get(key, "")}
            if key == "name":
                author = read_author({"value": entry[key], "kind": "person"})
                spellings.add(author.name if author else "")
                spellings.add(f"{entry.get('familyName')}, {entry.get('givenName')}")
            for spelling in {spelling.casefold() for spelling in spellings}:
                self._entries.setdefault(spelling, []).append(entry)

    def take(self, text: str) -> Entry:
        entries = self._entries.get(text.casefold())
        return entries.pop() if entries else {}


def _person(author: Author, imported: _Imported) -> Entry:
    person: Entry = imported.take(author.name) | {"name": author.name}
    if author.kind:
        person["nameType"] = _NAME_TYPES.get(author.kind)
    if author.kind == "organization":
        person |= {"givenName": None, "familyName": None}
    elif author.family:
        person |= {"givenName": author.given, "familyName": author.surname}
    if author.authority:
        host = next((host for host in _AUTHORITIES if f"{host}/" in author.authority), None)
        scheme = _AUTHORITIES[host] if host else "URL"
        own = {
            "nameIdentifier": author.authority,
            "nameIdentifierScheme": scheme,
            "schemeUri": host and f"https://{host}",
        }
        others = [
            identifier
            for identifier in person.get("nameIdentifiers", ())
            if identifier["nameIdentifierScheme"].upper() != scheme
            and identifier["nameIdentifier"] != author.authority
        ]
        person["nameIdentifiers"] = [own, *others]
    return person


def _creators(work: Work, source: Source) -> list[Entry]:
    imported = _Imported(source, "creators", "name")
    return [_person(author, imported) for author in work.authors]


def _contributors(metadata: Metadata, source: Source) -> list[Entry]:
    imported = _Imported(source, "contributors", "name")
    return [
        _person(author, imported) | {"contributorType": "Supervisor" if role == "advisor" else role}
        for role, value in _values(metadata, "dc.contributor")
        if role != "author" and (author := read_author(value))
    ]


def _titles(metadata: Metadata) -> list[Entry]:
    return [
        {
            "title": value["value"],
            "titleType": _TITLE_TYPES.get(kind, "Other"),
            "lang": value.get("language"),
        }
        for kind, value in _values(metadata, "dc.title")
    ]


def _types(metadata: Metadata, work: Work, source: Source) -> Entry:
    texts = _texts(metadata, "dc.type")
    # A type that is given in DataCite's own words goes back as it came.
    general = source.get("types", {}).get("resourceTypeGeneral")
    if general not in texts:
        general = texts[0] if texts and texts[0] in DATACITE_TYPES else work.type.datacite
    specific = next((text for text in texts if text != general), first(metadata.get("dc.type", ())))
    return {"resourceTypeGeneral": general, "resourceType": specific}


def _subjects(metadata: Metadata, source: Source) -> list[Entry]:
    imported = _Imported(source, "subjects", "subject")
    subjects = []
    for scheme, value in _values(metadata, "dc.subject"):
        text = plain(value["value"])
        subject = {"subjectScheme": scheme.upper() if scheme != "other" else None}
        edited = {"subject": text, "lang": value.get("language")}
        subjects.append(subject | imported.take(text) | edited)
    return subjects


def _dates(metadata: Metadata, source: Source) -> list[Entry]:
    notes = {(e["dateType"], e["date"]): e.get("dateInformation") for e in source.get("dates", ())}
    values = list(_values(metadata, "dc.date"))
    values += [("coverage", value) for value in metadata.get("dc.coverage.temporal", ())]
    dates = {}
    for qualifier, value in values:
        text = one_line(value["value"])
        kind = date_type("copyrighted" if qualifier == "copyright" else qualifier)
        note = notes.get((kind, text), qualifier if kind == "Other" != qualifier.title() else None)
        # What is already ISO 8601 keeps its time of day, or its open end.
        if not (text[:4].isdigit() and text[4:5] == "-") and (kind, text) not in notes:
            text = str(read_date(text) or text) if kind == "Issued" else text
        dates[kind, text] = {"date": text, "dateType": kind, "dateInformation": note}
    return list(dates.values())


def _formats(record: Record) -> list[str]:
    stated = _texts(record.metadata, "dc.format") + _texts(record.metadata, "dc.format.mimetype")
    of_files = [file.media_type for file in record.files if file.role == "data"]
    return list(dict.fromkeys(stated or of_files))


def _rights(metadata: Metadata, source: Source) -> list[Entry]:
    """Dublin Core lists statements and URLs apart. The source tells which belong together."""
    texts = _texts(metadata, "dc.rights")
    urls = [uri(value["value"]) for value in metadata.get("dc.rights.uri", ())]
    rights = []
    for entry in source.get("rightsList", ()):
        text, url = entry.get("rights"), entry.get("rightsUri")
        if (text or url) and (not text or text in texts) and (not url or url in urls):
            rights.append(entry)
    texts = [text for text in texts if all(text != entry.get("rights") for entry in rights)]
    urls = [url for url in urls if all(url != entry.get("rightsUri") for entry in rights)]
    if len(texts) == len(urls) == 1:
        return [*rights, {"rights": texts[0], "rightsUri": urls[0]}]
    return [*rights, *({"rights": text} for text in texts), *({"rightsUri": url} for url in urls)]


def _descriptions(metadata: Metadata, work: Work) -> list[Entry]:
    unqualified = "Other" if metadata.get("dc.description.abstract") else "Abstract"
    descriptions = [
        {
            "description": value["value"],
            "descriptionType": kind or unqualified,
            "lang": value.get("language"),
        }
        for kind, value in _values(metadata, "dc.description")
        if kind != "sponsorship"
    ]
    descriptions.sort(key=lambda entry: entry["descriptionType"] != "abstract")
    return [
        *descriptions,
        {"description": work.series, "descriptionType": "SeriesInformation"},
        {"description": work.note, "descriptionType": "Other"},
    ]


def _places(metadata: Metadata, source: Source) -> list[Entry]:
    names = dict.fromkeys(_texts(metadata, "dc.coverage.spatial"))
    kept = [
        place
        for place in source.get("geoLocations", ())
        if not names or "geoLocationPlace" not in place or place["geoLocationPlace"] in names
    ]
    named = {place.get("geoLocationPlace") for place in kept}
    return kept + [{"geoLocationPlace": name} for name in names if name not in named]


def _funding(metadata: Metadata, source: Source) -> list[Entry]:
    sponsors = _texts(metadata, "dc.description.sponsorship")
    kept = [
        grant
        for grant in source.get("fundingReferences", ())
        if not sponsors or any(grant["funderName"] in sponsor for sponsor in sponsors)
    ]
    added = [text for text in sponsors if not any(grant["funderName"] in text for grant in kept)]
    return kept + [{"funderName": text} for text in added]
