"""A record as the `attributes` of DataCite's REST API.

Dublin Core says what is there. Where a value is still what an import made of a DataCite record,
that record's entry goes out in its place. The record also supplies what has no field.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import orjson

from citation import datacite_links as links
from citation.datacite_dates import dates, publication_year
from citation.datacite_people import contributors, creator_values, creators
from citation.datacite_shapes import tidy, tidy_source
from citation.datacite_source import Entry, Source, merged, qualified_values, same_text
from citation.lineage import with_lineage
from citation.record import Metadata, Record, Value
from citation.text import one_line, plain, prose
from citation.types import DATACITE_TYPES
from citation.vocabulary import STANDARD
from citation.work import Work, first, read_work
from citation.xmltools import language_tag, uri

KERNEL = "http://datacite.org/schema/kernel-4"
_UNAVAILABLE = "(:unav)"  # DataCite's standard code for a value that is unavailable
_TITLE_TYPES = {
    "": None,
    "alternative": "AlternativeTitle",
    "subtitle": "Subtitle",
    "translated": "TranslatedTitle",
}
_TITLE_QUALIFIERS = {kind: name for name, kind in _TITLE_TYPES.items()} | {"Other": "alternative"}


def write(record: Record, options: Mapping[str, str]) -> str:
    """As doi.org serves it: the attributes, with the identifier's URL as `id`."""
    document = {"id": one_line(record.name.url), **attributes(record)}
    return orjson.dumps(document, option=orjson.OPT_INDENT_2).decode() + "\n"


def missing(record: Record) -> list[str]:
    """The fields that a registrar requires, and for which `attributes` has only a stand-in."""
    work, metadata = (
        read_work(record),
        (record.vocabulary or STANDARD).standardised(record.metadata),
    )
    present = {
        "dc.title": first([value for _, value in qualified_values(metadata, "dc.title")]),
        "dc.contributor.author": creator_values(metadata),
        "dc.publisher": _publisher(record, metadata, work, {}),
        "dc.date.issued": work.issued or record.published,
    }
    return [field for field, value in present.items() if not value]


def attributes(record: Record) -> dict[str, Any]:
    """Valid for any record. Empty lists are kept, as an update leaves alone what it omits."""
    work = read_work(record)
    metadata = (record.vocabulary or STANDARD).standardised(with_lineage(record))
    source = tidy_source(record.datacite or {})
    helpers, funders = contributors(metadata, source)
    draft = {
        "creators": creators(metadata, source),
        "titles": _titles(metadata, work, source),
        "publisher": _publisher(record, metadata, work, source),
        "publicationYear": publication_year(record, work, source),
        "types": _types(metadata, work, source),
        "subjects": _subjects(metadata, source),
        "contributors": helpers,
        "dates": dates(metadata, source),
        "language": _kept(metadata, "dc.language.iso", source.get("language"))
        or language_tag(work.language),
        "alternateIdentifiers": links.alternate_identifiers(record, source),
        "relatedIdentifiers": links.related_identifiers(record, source),
        "sizes": _strings(metadata.get("dc.format.extent", ()), source.get("sizes", ())),
        "formats": _formats(record, source),
        "version": _kept(metadata, "datacite.version", source.get("version"))
        or first(metadata.get("datacite.version", ()))
        or work.version,
        "rightsList": _rights(metadata, source),
        "descriptions": _descriptions(metadata, work, source),
        "geoLocations": _places(metadata, source),
        "fundingReferences": _funding(metadata, source) + funders,
        "relatedItems": links.related_items(work, source, record.datacite or {}),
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


def _texts(metadata: Metadata, field: str) -> list[str]:
    return [text for value in metadata.get(field, ()) if (text := plain(value["value"]))]


def _kept(metadata: Metadata, field: str, imported: str | None) -> str | None:
    """The source's text, if the field still begins with it."""
    values = metadata.get(field)
    return imported if values and same_text(values[0], imported) else None


def _worded(value: Value, imported: Entry, member: str, text: str) -> Entry:
    """The imported entry with the value's language, and with `text` if the value was edited."""
    language = value.get("language", "")
    if language.replace("_", "-") != imported.get("lang"):
        imported = imported | {"lang": language_tag(language)}
    return imported if same_text(value, imported.get(member)) else imported | {member: text}


def _publisher(record: Record, metadata: Metadata, work: Work, source: Source) -> Entry | str:
    """DataCite requires one, so here the repository stands in even for an article's."""
    imported: Entry = source.get("publisher", {})
    if _kept(metadata, "dc.publisher", imported.get("name")):
        return imported
    stated = first(metadata.get("dc.publisher", ()))
    return stated or work.publisher or one_line(record.publisher)


def _titles(metadata: Metadata, work: Work, source: Source) -> list[Entry]:
    imported = source.get("titles", ())
    # If every title has a type, an import makes the first one the main title.
    main = imported[0] if imported and all("titleType" in each for each in imported) else None

    def filed_as(entry: Entry) -> tuple[str, str]:
        return "" if entry is main else _TITLE_QUALIFIERS[entry.get("titleType")], entry["title"]

    def write(qualifier: str, value: Value, entry: Entry) -> Entry:
        entry = entry or {"titleType": _TITLE_TYPES.get(qualifier, "Other")}
        return _worded(value, entry, "title", plain(value["value"]))

    values = list(qualified_values(metadata, "dc.title"))
    if not imported:
        values.sort(key=lambda pair: pair[1] is not work.stored_title)
    return merged(values, imported, filed_as, write)


def _types(metadata: Metadata, work: Work, source: Source) -> Entry:
    texts = _texts(metadata, "dc.type")
    imported: Entry = source.get("types", {})
    if imported and {t.lower() for t in texts} == {plain(t).lower() for t in imported.values()}:
        return imported
    # A type that is given in DataCite's own words goes back as it came.
    general = imported.get("resourceTypeGeneral")
    if general not in texts:
        general = texts[0] if texts and texts[0] in DATACITE_TYPES else work.type.datacite
    specific = next((text for text in texts if text != general), first(metadata.get("dc.type", ())))
    return {"resourceTypeGeneral": general, "resourceType": specific}


def _subjects(metadata: Metadata, source: Source) -> list[Entry]:
    def write(scheme: str, value: Value, entry: Entry) -> Entry:
        entry = entry or {"subjectScheme": scheme.upper() if scheme != "other" else None}
        return _worded(value, entry, "subject", plain(value["value"]))

    values = list(qualified_values(metadata, "dc.subject"))
    return merged(values, source.get("subjects", ()), lambda entry: ("", entry["subject"]), write)


def _strings(values: Sequence[Value], imported: Sequence[str]) -> list[str]:
    texts = [plain(value["value"]) for value in values]
    return list(imported if sorted(texts) == sorted(map(plain, imported)) else dict.fromkeys(texts))


def _formats(record: Record, source: Source) -> list[str]:
    stated = [*record.metadata.get("dc.format", ()), *record.metadata.get("dc.format.mimetype", ())]
    # The files that an imported record links to have a type only by guesswork.
    held = [file for file in record.files if file.role == "data" and (file.sha256 or not source)]
    of_files = dict.fromkeys(file.media_type for file in held)
    return _strings(stated, source.get("formats", ())) or list(of_files)


def _rights(metadata: Metadata, source: Source) -> list[Entry]:
    """Dublin Core lists statements and URLs apart. The source tells which belong together."""
    texts = _texts(metadata, "dc.rights")
    urls = [uri(value["value"]) for value in metadata.get("dc.rights.uri", ())]
    rights = []
    for entry in source.get("rightsList", ()):
        text, url = plain(entry.get("rights", "")), entry.get("rightsUri")
        if (not text or text in texts) and (not url or url in urls):
            rights.append(entry)
    held = {plain(entry.get("rights", "")) for entry in rights}
    texts = [text for text in texts if text not in held]
    urls = [url for url in urls if all(url != entry.get("rightsUri") for entry in rights)]
    if texts or urls:  # a bare licence code has no field, and gives way to an edit
        rights = [entry for entry in rights if "rights" in entry or "rightsUri" in entry]
    if len(texts) == len(urls) == 1:
        return [*rights, {"rights": texts[0], "rightsUri": urls[0]}]
    return [*rights, *({"rights": text} for text in texts), *({"rightsUri": url} for url in urls)]


def _descriptions(metadata: Metadata, work: Work, source: Source) -> list[Entry]:
    def filed_as(entry: Entry) -> tuple[str, str]:
        kind = entry["descriptionType"]
        return "" if kind == "Other" else kind.lower(), entry["description"]

    def write(qualifier: str, value: Value, entry: Entry) -> Entry:
        kind = "Abstract" if value is work.stored_abstract else qualifier or "Other"
        entry = entry or {"descriptionType": kind}
        return _worded(value, entry, "description", prose(value["value"]))

    values = [
        pair for pair in qualified_values(metadata, "dc.description") if pair[0] != "sponsorship"
    ]
    imported = source.get("descriptions", ())
    values.sort(key=lambda pair: pair[0] != "abstract")
    if not imported:
        values.sort(key=lambda pair: pair[1] is not work.stored_abstract)
    series = "; ".join(filter(None, [work.series, work.number]))
    return [
        *merged(values, imported, filed_as, write),
        {"description": series, "descriptionType": "SeriesInformation"},
        {"description": work.note, "descriptionType": "Other"},
    ]


def _places(metadata: Metadata, source: Source) -> list[Entry]:
    names = dict.fromkeys(_texts(metadata, "dc.coverage.spatial"))
    kept = [
        place
        for place in source.get("geoLocations", ())
        if not names or "geoLocationPlace" not in place or plain(place["geoLocationPlace"]) in names
    ]
    named = {plain(place.get("geoLocationPlace", "")) for place in kept}
    return kept + [{"geoLocationPlace": name} for name in names if name not in named]


def _funding(metadata: Metadata, source: Source) -> list[Entry]:
    sponsors = _texts(metadata, "dc.description.sponsorship")
    kept = [
        grant
        for grant in source.get("fundingReferences", ())
        if not sponsors or any(plain(grant["funderName"]) in sponsor for sponsor in sponsors)
    ]
    funders = [plain(grant["funderName"]) for grant in kept]
    added = [text for text in sponsors if not any(funder in text for funder in funders)]
    return kept + [{"funderName": text} for text in added]
