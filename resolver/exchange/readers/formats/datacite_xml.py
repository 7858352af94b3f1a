"""DataCite XML, kernels 2 to 4, turned into the shape of the REST API's `attributes`."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from resolver.errors import Invalid, Refusal
from resolver.exchange.entry import Entry, Problem
from resolver.exchange.readers.formats.blanks import require_blank
from resolver.exchange.readers.formats.datacite import Attributes, describe
from resolver.exchange.readers.options import ReadOptions
from resolver.exchange.readers.streams.safexml import Element, Splitter, local_name, text_of

# The API spells these with "Uri"; all other attributes keep their XML names.
_RENAMED = {
    "schemeURI": "schemeUri",
    "valueURI": "valueUri",
    "rightsURI": "rightsUri",
    "awardURI": "awardUri",
}
_SIMPLE_LISTS = (
    *("titles", "subjects", "dates", "rightsList", "descriptions"),
    *("alternateIdentifiers", "relatedIdentifiers"),
)
_POINT = ("pointLatitude", "pointLongitude")
_BOX = ("southBoundLatitude", "westBoundLongitude", "northBoundLatitude", "eastBoundLongitude")


def read_resources(
    chunks: Iterable[str], file: str, options: ReadOptions
) -> Iterator[Entry | Problem]:
    splitter = Splitter("resource", options)
    for number, piece in enumerate(splitter.pieces(chunks), start=1):
        entry = Entry(file, f"record {number}", "datacite-xml", piece.text)
        try:
            yield describe_resource(entry, piece.parse(), options)
        except Refusal as refusal:
            yield Problem(file, entry.position, refusal.message)
    splitter.frame()  # refuses a file that is broken between its records


def describe_resource(entry: Entry, resource: Element, options: ReadOptions) -> Entry:
    if resource.find("{*}titles") is None and resource.find("{*}identifier") is None:
        raise Invalid("This is not a DataCite record: it has no identifier and no titles.")
    entry.format = "datacite-xml"
    describe(entry, _attributes(resource), options)
    if entry.empty:
        require_blank(resource, "DataCite metadata", but="identifier")
    return entry


def _attributes(resource: Element) -> Attributes:
    found: Attributes = {
        name: [_flat(child) for child in resource.iterfind(f"{{*}}{name}/*")]
        for name in _SIMPLE_LISTS
    }
    found["rightsList"] += map(_flat, resource.iterfind("{*}rights"))  # kernel 2
    year = text_of(resource.find("{*}publicationYear"))
    namespace = str(resource.tag).rpartition("}")[0].lstrip("{")
    found |= _agents(resource) | {
        "doi": text_of(resource.find("{*}identifier")),
        "publisher": _publisher(resource.find("{*}publisher")),
        "publicationYear": int(year) if year.isdecimal() and len(year) == 4 else year,
        "types": _members(resource, "resourceType"),
        "language": text_of(resource.find("{*}language")),
        "version": text_of(resource.find("{*}version")),
        "sizes": [text_of(size) for size in resource.iterfind("{*}sizes/*")],
        "formats": [text_of(kind) for kind in resource.iterfind("{*}formats/*")],
        "geoLocations": [_location(place) for place in resource.iterfind("{*}geoLocations/*")],
        "fundingReferences": [
            _members(funding, "*") for funding in resource.iterfind("{*}fundingReferences/*")
        ],
        "relatedItems": [_related_item(item) for item in resource.iterfind("{*}relatedItems/*")],
        "schemaVersion": namespace,
    }
    return _filled(found)


def _flat(element: Element, key: str | None = None) -> Attributes:
    """The element's text under its own name, beside its attributes."""
    for line_break in element.iterfind("{*}br"):
        line_break.text = "\n"
    return _filled({key or local_name(element): text_of(element), **_own_attributes(element)})


def _own_attributes(element: Element) -> Attributes:
    names = ((name.rpartition("}")[2], value) for name, value in element.items())
    return {_RENAMED.get(name, name): value for name, value in names}


def _members(element: Element, *names: str) -> Attributes:
    """The given children, flattened into one object."""
    found: Attributes = {}
    for name in names:
        for child in element.iterfind(f"{{*}}{name}"):
            found |= _flat(child)
    return found


def _filled(members: Attributes) -> Attributes:
    return {key: value for key, value in members.items() if value not in ("", None, {})}


def _publisher(element: Element | None) -> Attributes | str:
    return _flat(element, "name") if element is not None and element.attrib else text_of(element)


def _agents(parent: Element) -> Attributes:
    return {
        f"{role}s": [_agent(agent, role) for agent in parent.iterfind(f"{{*}}{role}s/*")]
        for role in ("creator", "contributor")
    }


def _agent(element: Element, role: str) -> Attributes:
    name = element.find(f"{{*}}{role}Name")
    return {
        **({} if name is None else _flat(name, "name")),
        **_members(element, "givenName", "familyName"),
        **_own_attributes(element),
        "nameIdentifiers": [_flat(child) for child in element.iterfind("{*}nameIdentifier")],
        "affiliation": [_flat(child, "name") for child in element.iterfind("{*}affiliation")],
    }


def _related_item(item: Element) -> Attributes:
    details = ("publicationYear", "volume", "issue", "number", "firstPage", "lastPage")
    return _filled(
        {
            **_own_attributes(item),
            **_agents(item),
            **_members(item, *details, "publisher", "edition"),
            "relatedItemIdentifier": _members(item, "relatedItemIdentifier"),
            "titles": [_flat(title) for title in item.iterfind("{*}titles/*")],
        }
    )


def _location(place: Element) -> Attributes:
    polygons = [
        [{local_name(point): _coordinates(point, _POINT)} for point in polygon]
        for polygon in place.iterfind("{*}geoLocationPolygon")
    ]
    return _filled(
        {
            "geoLocationPlace": text_of(place.find("{*}geoLocationPlace")),
            "geoLocationPoint": _coordinates(place.find("{*}geoLocationPoint"), _POINT),
            "geoLocationBox": _coordinates(place.find("{*}geoLocationBox"), _BOX),
            "geoLocationPolygon": polygons[0] if len(polygons) == 1 else polygons or None,
        }
    )


def _coordinates(element: Element | None, names: tuple[str, ...]) -> Attributes:
    """Kernel 4 has an element for each; kernel 3 lists them in one text, latitude first."""
    if element is None:
        return {}
    found = _members(element, *names) or dict(zip(names, text_of(element).split(), strict=False))
    return {name: _number(text) for name, text in found.items()}


def _number(text: str) -> Any:
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    return text
