"""A DataCite record, in the shape of the REST API's `attributes`, as an entry."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Literal

from resolver.errors import Invalid, Refusal
from resolver.exchange.entry import Access, Entry, EntryFile, Fields, Problem, Relation
from resolver.exchange.readers.encodings.decoding import intact
from resolver.exchange.readers.formats.blanks import require_datacite
from resolver.exchange.readers.formats.fields import add, first, name_from_address, web_address
from resolver.exchange.readers.formats.links import RELATIONS, link, name_in, stated_name
from resolver.exchange.readers.options import ReadOptions
from resolver.exchange.readers.streams.jsonstream import Found, JsonRecords
from resolver.model.dates import ISO, moment, respell
from resolver.model.values import authority_url, plain, qualified, storable

Attributes = dict[str, Any]

# Each list of objects, with the key that a bare string in its place stands for.
_LISTS = {
    "titles": "title",
    "creators": "name",
    "contributors": "name",
    "subjects": "subject",
    "dates": "date",
    "descriptions": "description",
    "rightsList": "rights",
    "identifiers": "identifier",
    "alternateIdentifiers": "alternateIdentifier",
    "relatedIdentifiers": "relatedIdentifier",
    "geoLocations": "geoLocationPlace",
    "fundingReferences": "funderName",
    "relatedItems": "relatedItemType",
}
_TITLES = {
    "alternativetitle": "dc.title.alternative",
    "other": "dc.title.alternative",
    "subtitle": "dc.title.subtitle",
    "translatedtitle": "dc.title.translated",
}
_DESCRIPTIONS = ("abstract", "methods", "tableofcontents", "technicalinfo", "seriesinformation")
_KINDS: dict[str, Literal["person", "organization"]] = {
    "personal": "person",
    "organizational": "organization",
}
_CONTAINER = {
    "title": "prism.publicationName",
    "volume": "prism.volume",
    "issue": "prism.number",
    "firstPage": "prism.startingPage",
    "lastPage": "prism.endingPage",
}


def read_json(chunks: Iterable[str], file: str, options: ReadOptions) -> Iterator[Entry | Problem]:
    for found in JsonRecords(chunks, options):
        try:
            yield _json_entry(found, file, options)
        except Refusal as refusal:
            yield Problem(file, found.position, refusal.message)


def _json_entry(found: Found, file: str, options: ReadOptions) -> Entry:
    if found.fault:
        raise found.fault
    entry = Entry(file, found.position, "datacite-json", intact(found.text))
    record = _object(_cleaned(found.value))
    record = _object(record.get("data")) or record
    attributes = _object(record.get("attributes")) or record
    if not attributes.keys() & {"doi", "titles", "creators"}:
        raise Invalid("This is not a DataCite record: it has no doi, titles or creators.")
    if not attributes.get("doi") and (name := name_in(plain(record.get("id")))):
        attributes["doi"] = name.value
    given = dict(attributes)
    attributes.pop("xml", None)  # the same record once more, in base64; the source text has it
    describe(entry, attributes, options)
    require_datacite(given, entry.metadata)
    return entry


def _cleaned(value: Any, depth: int = 0) -> Any:
    """Only what PostgreSQL's JSON can hold."""
    if isinstance(value, str):
        return storable(value)
    if depth > 50:
        raise Invalid("The record is nested more than 50 deep.")
    if isinstance(value, dict):
        return {storable(key): _cleaned(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list):
        return [_cleaned(item, depth + 1) for item in value]
    if isinstance(value, int) and value.bit_length() > 63:
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def describe(entry: Entry, attributes: Attributes, options: ReadOptions) -> Entry:
    for key, main in _LISTS.items():
        attributes[key] = _objects(attributes.get(key), main)
    fields = entry.metadata
    _add_titles(fields, attributes)
    for creator in attributes["creators"]:
        _add_agent(fields, "dc.contributor.author", creator)
    for agent in attributes["contributors"]:
        _add_agent(fields, qualified("dc.contributor", agent.get("contributorType")), agent)
    _add_dates(fields, attributes, options)
    _add_types(fields, _object(attributes.get("types")))
    _add_description(fields, attributes)
    _add_identifiers(fields, attributes)
    _add_container(fields, attributes)
    entry.relations = _add_relations(fields, attributes)
    entry.datacite = attributes
    entry.url = web_address(attributes.get("url"))
    entry.datestamp = moment(plain(attributes.get("updated")))
    entry.files = list(_files(attributes))
    entry.deleted = entry.empty = not fields
    if attributes.get("state") == "draft":
        entry.access = Access()  # DataCite shows a draft to its owner alone
    doi = plain(attributes.get("doi"))
    return link(entry, stated_name(doi, "The record's DOI") if doi else None)


def _object(value: Any) -> Attributes:
    return value if isinstance(value, dict) else {}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _objects(value: Any, main: str) -> list[Attributes]:
    """Older records and scripts put one object, or a bare string, where a list belongs."""
    items = ({main: item} if plain(item) else item for item in _listed(value))
    return [item for item in items if isinstance(item, dict)]


def _add_titles(fields: Fields, attributes: Attributes) -> None:
    for title in attributes["titles"]:
        name = _TITLES.get(plain(title.get("titleType")).lower(), "dc.title")
        add(fields, name, title.get("title"), title.get("lang"))
    if fields and "dc.title" not in fields:
        # Every title has a type, and a citation still needs one.
        name = next(iter(fields))
        fields["dc.title"] = [fields[name].pop(0)]
        if not fields[name]:
            del fields[name]


def _add_agent(fields: Fields, field: str, agent: Attributes) -> None:
    name, family, given = (plain(agent.get(key)) for key in ("name", "familyName", "givenName"))
    kind = _KINDS.get(plain(agent.get("nameType")).lower())
    if family and given and kind != "organization":
        kind = "person"
        # The written name stands if it has the same family name: it may carry a suffix.
        if not (name.startswith(f"{family},") and given in name):
            name = f"{family}, {given}"
    identifiers = _objects(agent.get("nameIdentifiers"), "nameIdentifier")
    authority = first(map(_authority, identifiers))
    add(fields, field, name or family or given, agent.get("lang"), authority, kind)


def _authority(identifier: Attributes) -> str | None:
    key, scheme = (plain(identifier.get(k)) for k in ("nameIdentifier", "nameIdentifierScheme"))
    if scheme.upper() == "ISNI":  # looks like an ORCID iD
        return None
    return authority_url(f"ror.org/{key}" if scheme.upper() == "ROR" and "/" not in key else key)


def _add_dates(fields: Fields, attributes: Attributes, options: ReadOptions) -> None:
    stated = re.match(r"[0-9]{4}", plain(attributes.get("publicationYear")))
    year = stated[0] if stated else ""
    issued = ""
    for date in attributes["dates"]:
        text, name = plain(date.get("date")), qualified("dc.date", date.get("dateType"))
        # An ambiguous date stays as typed, since the publication year is there to cite.
        with suppress(Invalid):
            text = respell(text, options.date_order)
        if name != "dc.date.issued":
            add(fields, name, text)
        elif ISO.fullmatch(text) and text.startswith(year) and len(text[:10]) > len(issued):
            issued = text[:10]
        elif text not in (year, issued):
            add(fields, "dc.date", text)
    add(fields, "dc.date.issued", issued or year)


def _add_types(fields: Fields, types: Attributes) -> None:
    general, own = plain(types.get("resourceTypeGeneral")), plain(types.get("resourceType"))
    vague = general in ("Text", "Other", "Collection")
    own = "" if own.lower() == general.lower() else own
    for name in (own, general) if vague else (general, own):
        add(fields, "dc.type", name)


def _add_description(fields: Fields, attributes: Attributes) -> None:
    for publisher in _objects(attributes.get("publisher"), "name"):
        ror = plain(publisher.get("publisherIdentifier"))
        add(fields, "dc.publisher", publisher.get("name"), publisher.get("lang"), ror)
    for subject in attributes["subjects"]:
        add(fields, "dc.subject", subject.get("subject"), subject.get("lang"))
    for note in attributes["descriptions"]:
        kind = plain(note.get("descriptionType")).lower()
        name = f"dc.description.{kind}" if kind in _DESCRIPTIONS else "dc.description"
        text = "\n".join(map(plain, _listed(note.get("description"))))
        add(fields, name, text, note.get("lang"))
    for funding in attributes["fundingReferences"]:
        parts = (plain(funding.get(key)) for key in ("funderName", "awardTitle", "awardNumber"))
        add(fields, "dc.description.sponsorship", ", ".join(filter(None, parts)))
    for rights in attributes["rightsList"]:
        add(fields, "dc.rights", rights.get("rights"), rights.get("lang"))
        add(fields, "dc.rights.uri", rights.get("rightsUri") or rights.get("rightsURI"))
    for place in attributes["geoLocations"]:
        add(fields, "dc.coverage.spatial", place.get("geoLocationPlace"))
    for size in _listed(attributes.get("sizes")):
        add(fields, "dc.format.extent", size)
    for kind in map(plain, _listed(attributes.get("formats"))):
        media_type = re.fullmatch(r"[a-z]+/[\w.+-]+", kind)
        add(fields, "dc.format.mimetype" if media_type else "dc.format", kind)
    add(fields, "dc.language.iso", attributes.get("language"))
    add(fields, "datacite.version", attributes.get("version"))


def _add_identifiers(fields: Fields, attributes: Attributes) -> None:
    found = {
        plain(item.get(key)): plain(item.get(f"{key}Type")).lower()
        for key in ("identifier", "alternateIdentifier")
        for item in attributes[f"{key}s"]
    }
    own = plain(attributes.get("doi")).lower()
    for text, kind in found.items():
        if kind == "doi" and own and text.lower().endswith(own):
            continue
        other = "uri" if web_address(text) else "other"
        add(fields, f"dc.identifier.{kind if kind in ('issn', 'isbn') else other}", text)


def _add_container(fields: Fields, attributes: Attributes) -> None:
    """The journal, book or series that the work appeared in."""
    container = _object(attributes.get("container"))
    if container.get("type") == "DataRepository":
        container = {}
    number = (container.get("identifierType"), container.get("identifier"))
    for item in attributes["relatedItems"]:
        if item.get("relationType") == "IsPublishedIn":
            titles = (plain(title.get("title")) for title in _objects(item.get("titles"), "title"))
            container = {**item, "title": first(titles)}
            named = _object(item.get("relatedItemIdentifier"))
            number = (named.get("relatedItemIdentifierType"), named.get("relatedItemIdentifier"))
            break
    for key, name in _CONTAINER.items():
        add(fields, name, container.get(key))
    if number[0] in ("ISSN", "EISSN", "ISBN"):
        name = f"dc.identifier.{number[0][-4:].lower()}"
        if name not in fields:
            add(fields, name, number[1])


def _add_relations(fields: Fields, attributes: Attributes) -> list[Relation]:
    handles = []
    for related in attributes["relatedIdentifiers"]:
        text, name = plain(related.get("relatedIdentifier")), related.get("relationType")
        add(fields, qualified("dc.relation", name), text)
        kind = RELATIONS.get(plain(name).lower())
        # A handle's prefix need not be a number, so free text would not show it as one.
        is_handle = related.get("relatedIdentifierType") == "Handle"
        if kind and is_handle and (target := name_in(f"hdl:{text}")):
            handles.append(Relation(kind, target))
    return handles


def _files(attributes: Attributes) -> Iterator[EntryFile]:
    addresses = filter(None, map(web_address, _listed(attributes.get("contentUrl"))))
    for address in dict.fromkeys(addresses):
        yield EntryFile(name_from_address(address), url=address)
