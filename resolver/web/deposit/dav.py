"""The LNI's resources: their addresses and their WebDAV properties."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC
from email.utils import format_datetime
from urllib.parse import quote

from lxml import etree
from starlette.responses import Response

from citation.xmltools import Element, add
from providers.syntax import Identifier
from resolver.accounts.collections import Collection
from resolver.errors import Invalid, Refusal
from resolver.exchange.readers.formats.bundles import BUNDLE_OF
from resolver.model.items import File, Version
from resolver.settings import Settings
from resolver.web.deposit.atom import xml_response

DSPACE = "http://www.dspace.org/xmlns/dspace"
MOST_ASKED = 200

_PREFIXES = {"D": "DAV:", "dspace": DSPACE}


@dataclass(frozen=True, slots=True)
class Resource:
    href: str
    kind: str  # site, collection, item or bitstream
    dav: dict[str, object]
    dspace: dict[str, object]


@dataclass(frozen=True, slots=True)
class Question:
    """What a PROPFIND asks for."""

    tags: Sequence[str] | None = None  # None: all that there are
    names_only: bool = False


def handle_among(names: Sequence[Identifier]) -> str:
    """Where no handles are minted, the best other name stands in."""
    return next((name.value for name in names if name.scheme == "hdl"), str(names[0]))


def address(base_url: str, handle_or_slug: str) -> str:
    return f"{base_url}/lni/dav/dso_{quote(handle_or_slug.replace('/', '$'), safe='')}"


def of_site(settings: Settings) -> Resource:
    return Resource(
        f"{settings.base_url}/lni/dav/", "site", {"displayname": settings.site_name}, {}
    )


def of_collection(base_url: str, collection: Collection) -> Resource:
    own: dict[str, object] = {
        "handle": collection.slug,
        "short_description": collection.description,
    }
    return Resource(
        address(base_url, collection.slug), "collection", {"displayname": collection.name}, own
    )


def of_item(base_url: str, handle: str, version: Version) -> Resource:
    changed = version.changed_at and format_datetime(version.changed_at.astimezone(UTC), True)
    own: dict[str, object] = {
        "handle": f"hdl:{handle}" if ":" not in handle.partition("/")[0] else handle,
        "owning_collection": version.item.collection,
        "withdrawn": str(version.is_tombstone).lower(),
        "version": version.number,
        "state": version.state,
    }
    dav: dict[str, object] = {"displayname": version.title, "getlastmodified": changed}
    return Resource(address(base_url, handle), "item", dav, own)


def of_file(base_url: str, handle: str, file: File) -> Resource:
    dav: dict[str, object] = {
        "displayname": file.name,
        "getcontenttype": file.media_type,
        "getcontentlength": file.size,
    }
    own: dict[str, object] = {
        "sequence_id": file.index,
        "bundle": BUNDLE_OF[file.role],
        "checksum": file.md5,
        "checksum_algorithm": file.md5 and "MD5",
        "version": file.counter,
    }
    return Resource(f"{address(base_url, handle)}/bitstream_{file.index}", "bitstream", dav, own)


def read_question(propfind: Element) -> Question:
    if propfind.tag != "{DAV:}propfind":
        raise Invalid("The body of a PROPFIND is a propfind element in the namespace DAV:.")
    listed = propfind.find("{DAV:}prop")
    if listed is None:
        return Question(names_only=propfind.find("{DAV:}propname") is not None)
    if len(listed) > MOST_ASKED:
        raise Invalid(f"Ask for at most {MOST_ASKED} properties at once.")
    return Question([str(child.tag) for child in listed])


def describe(resource: Resource, question: Question) -> bytes:
    """One `response` element of a multistatus."""
    known = {element.tag: element for element in _properties(resource)}
    asked = list(known) if question.tags is None else question.tags
    found = [known[tag] for tag in asked if tag in known]
    if question.names_only:
        found = [etree.Element(element.tag) for element in found]
    missing = [etree.Element(tag) for tag in asked if tag not in known]
    response = etree.Element("{DAV:}response", nsmap=_PREFIXES)
    add(response, "href", resource.href)
    for status, elements in (("200 OK", found), ("404 Not Found", missing)):
        if elements or (not asked and elements is found):
            propstat = add(response, "propstat")
            add(propstat, "prop").extend(elements)
            add(propstat, "status", f"HTTP/1.1 {status}")
    return etree.tostring(response, encoding="utf-8", pretty_print=True)


def refuse(refusal: Refusal) -> Response:
    error = etree.Element("{DAV:}error", nsmap=_PREFIXES)
    add(error, f"{{{DSPACE}}}message", refusal.message, {"code": refusal.code})
    return xml_response(error, "application/xml", 400 if refusal.status == 422 else refusal.status)


def _properties(resource: Resource) -> Element:
    properties = etree.Element("{DAV:}prop", nsmap=_PREFIXES)
    resource_type = add(properties, "resourcetype")
    if resource.kind != "bitstream":
        add(resource_type, "collection")
    add(add(properties, f"{{{DSPACE}}}type"), resource.kind)
    for namespace, values in (("DAV:", resource.dav), (DSPACE, resource.dspace)):
        for name, value in values.items():
            if value is not None:
                add(properties, f"{{{namespace}}}{name}", value)
    return properties
