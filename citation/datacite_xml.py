"""DataCite XML, kernel 4.7, written from the REST attributes."""

import re
from collections.abc import Mapping
from typing import Any

from citation import xmltools
from citation.datacite import KERNEL, attributes
from citation.datacite_links import identifier_type
from citation.namespaces import XML_LANG
from citation.record import Record
from citation.xmltools import Element, add

Entry = Mapping[str, Any]

SCHEMA = "https://schema.datacite.org/meta/kernel-4.7/metadata.xsd"
# After a sentence or another break. Any other is more likely where a line was wrapped.
_LINE_BREAK = re.compile(r"(?<=[.:!?。\n])\r?\n|\r?\n(?=\r?\n)")

# Lists in which one member is the element's text and the others are its attributes.
_SIMPLE_LISTS = {
    "titles": "title",
    "subjects": "subject",
    "dates": "date",
    "alternateIdentifiers": "alternateIdentifier",
    "relatedIdentifiers": "relatedIdentifier",
    "sizes": "size",
    "formats": "format",
    "rightsList": "rights",
    "descriptions": "description",
}


def write(record: Record, options: Mapping[str, str]) -> str:
    return xmltools.document(element(record))


def element(record: Record) -> Element:
    """The `resource` element."""
    data = attributes(record)
    resource = xmltools.root(f"{{{KERNEL}}}resource", {None: KERNEL}, SCHEMA)
    add(resource, "identifier", record.name.value, {"identifierType": identifier_type(record.name)})
    _people(resource, "creator", data)
    _leaf(resource, "publisher", data["publisher"], "name")
    add(resource, "publicationYear", f"{data['publicationYear']:04}")
    _leaf(resource, "resourceType", data["types"])
    _people(resource, "contributor", data)
    for member in _SIMPLE_LISTS:
        _simple_list(resource, member, data)
    _children(resource, data, "language", "version")
    for member, write_entry in (
        ("geoLocations", _place),
        ("fundingReferences", _grant),
        ("relatedItems", _related_item),
    ):
        if data[member]:
            wrapper = add(resource, member)
            for entry in data[member]:
                write_entry(wrapper, entry)
    return resource


def _leaf(parent: Element, tag: str, entry: Entry | str, text_member: str = "") -> None:
    text_member = text_member or tag
    members = {text_member: entry} if isinstance(entry, str) else dict(entry)
    text = members.pop(text_member, None)
    renamed = {
        XML_LANG if name == "lang" else name.replace("Uri", "URI"): value
        for name, value in members.items()
    }
    if tag != "description" or not text:
        add(parent, tag, text, renamed)
        return
    opening, *lines = _LINE_BREAK.split(text)
    description = add(parent, tag, opening, renamed)
    for line in lines:
        add(description, "br").tail = line


def _only(entry: Entry, *members: str) -> dict[str, Any]:
    return {member: entry[member] for member in members if member in entry}


def _children(parent: Element, entry: Entry, *members: str) -> None:
    for member, value in _only(entry, *members).items():
        add(parent, member, value)


def _simple_list(parent: Element, member: str, data: Entry) -> None:
    if data.get(member):
        wrapper = add(parent, member)
        for entry in data[member]:
            _leaf(wrapper, _SIMPLE_LISTS[member], entry)


def _people(parent: Element, role: str, data: Entry) -> None:
    if not (people := data.get(f"{role}s")):
        return
    wrapper = add(parent, f"{role}s")
    for person in people:
        node = add(wrapper, role, None, _only(person, "contributorType"))
        _leaf(node, f"{role}Name", _only(person, "name", "nameType", "lang"), "name")
        _children(node, person, "givenName", "familyName")
        for identifier in person.get("nameIdentifiers", ()):
            _leaf(node, "nameIdentifier", identifier)
        for affiliation in person.get("affiliation", ()):
            _leaf(node, "affiliation", affiliation, "name")


def _place(parent: Element, place: Entry) -> None:
    node = add(parent, "geoLocation")
    _children(node, place, "geoLocationPlace")
    _coordinates(node, _only(place, "geoLocationPoint", "geoLocationBox"))
    if points := place.get("geoLocationPolygon"):
        for polygon in points if isinstance(points[0], list) else [points]:
            outline = add(node, "geoLocationPolygon")
            for point in polygon:
                _coordinates(outline, point)


def _coordinates(parent: Element, shapes: Entry) -> None:
    for tag, numbers in shapes.items():
        _children(add(parent, tag), numbers, *numbers)


def _grant(parent: Element, grant: Entry) -> None:
    node = add(parent, "fundingReference")
    _children(node, grant, "funderName")
    if "funderIdentifier" in grant:
        identifier = _only(grant, "funderIdentifier", "funderIdentifierType", "schemeUri")
        _leaf(node, "funderIdentifier", {"funderIdentifierType": "Other"} | identifier)
    if award := _only(grant, "awardNumber", "awardUri"):
        _leaf(node, "awardNumber", award)
    _children(node, grant, "awardTitle")


def _related_item(parent: Element, item: Entry) -> None:
    kinds = _only(item, "relatedItemType", "relationType", "relationTypeInformation")
    node = add(parent, "relatedItem", None, kinds)
    if "relatedItemIdentifier" in item:
        _leaf(node, "relatedItemIdentifier", item["relatedItemIdentifier"])
    _people(node, "creator", item)
    _simple_list(node, "titles", item)
    _children(node, item, "publicationYear", "volume", "issue")
    if "number" in item:
        _leaf(node, "number", _only(item, "number", "numberType"))
    _children(node, item, "firstPage", "lastPage", "publisher", "edition")
    _people(node, "contributor", item)
