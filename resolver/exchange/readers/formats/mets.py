"""METS: DSpace's submission and archival packages, and this gateway's own."""

import re
from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import quote, unquote

from citation.namespaces import XLINK_HREF
from providers.syntax import Identifier
from resolver.errors import Invalid
from resolver.exchange.entry import Entry, EntryFile, Fields, Unread
from resolver.exchange.readers.archives.places import Place
from resolver.exchange.readers.encodings.decoding import read_text
from resolver.exchange.readers.formats.asides import read_asides
from resolver.exchange.readers.formats.bundles import is_derived, put_in_bundle
from resolver.exchange.readers.formats.dublin_core import read_dim, read_epdcx, read_simple
from resolver.exchange.readers.formats.fields import (
    add,
    first,
    name_from_address,
    respell_dates,
    texts,
    web_address,
)
from resolver.exchange.readers.formats.links import link, name_in
from resolver.exchange.readers.formats.mets_admin import (
    has_rights,
    is_a_gateways,
    read_access,
    read_doubt,
    read_history,
)
from resolver.exchange.readers.formats.mods import read_mods, split_names
from resolver.exchange.readers.options import ReadOptions
from resolver.exchange.readers.streams.safexml import Element, local_name, parse, text_of
from resolver.model.dates import moment

_CONTAINERS = ("DSpace COMMUNITY", "DSpace SITE")
_ALGORITHMS = ("md5", "sha1", "sha256", "sha384", "sha512")


class Package:
    """The files beside a METS document."""

    def __init__(self, folder: Place, *, complete: bool) -> None:
        self._folder = folder
        self._complete = complete  # whether a file that is listed must be there
        self.used: set[Place] = set()

    def find(self, href: str, *, needed: bool = True) -> Place | None:
        path = re.sub(r"^file:(//)?(?!/)", "", href)
        place = self._folder.file(path) or self._folder.file(unquote(path))
        if place:
            self.used.add(place)
        elif needed and self._complete:
            raise Invalid(f"The package lacks the file {href!r} that its METS document lists.")
        return place


def read_mets(document: Place, package: Package, options: ReadOptions) -> Entry:
    text = read_text(document.open, options)
    root = parse(text)
    if local_name(root) != "mets":
        raise Invalid(f"{document.name} is not METS: its root element is <{local_name(root)}>.")
    return describe_mets(Entry(document.label, "", "mets", text), root, package, options)


def describe_mets(
    entry: Entry, root: Element, package: Package | None, options: ReadOptions
) -> Entry:
    # Its own handle, its parent's, and those of a container's members.
    stated = [
        root.get("OBJID", ""),
        *(pointer.get(XLINK_HREF, "") for pointer in root.iter("{*}mptr")),
    ]
    entry.handles = [name.value for name in map(name_in, stated) if name]
    try:
        return _describe(entry, root, package, options)
    except Invalid as refusal:
        raise Unread(refusal.message, entry.handles) from None


def _describe(entry: Entry, root: Element, package: Package | None, options: ReadOptions) -> Entry:
    if root.get("TYPE") in _CONTAINERS:
        raise Invalid(
            f"{root.get('OBJID')} is a {root.get('TYPE', '').split()[1].lower()}, not an item. "
            "Only items and collections are imported."
        )
    sections = {element.get("ID"): element for element in root.iterfind(".//*[@ID]")}
    top = root.find("{*}structMap/{*}div")
    described = _referred(top, "DMDID", sections) or root.findall("{*}dmdSec")
    admin = _referred(top, "ADMID", sections)
    entry.format = "mets"
    if is_a_gateways(root):
        options = replace(options, dates_as_typed=True)
    entry.metadata = _metadata(described, package, options)
    if not entry.metadata:
        raise Invalid("The METS document has no metadata in DIM, MODS, EPDCX or Dublin Core.")
    if root.get("TYPE") == "DSpace COLLECTION":
        return _as_collection(entry, root)
    _split_authors(entry, root)
    technical = _technical(admin)
    entry.withdrawn = "WITHDRAWN" in texts(technical, "dc.rights.accessRights")
    entry.collections = _collections(root, technical)
    entry.access, entry.doubt = read_access(admin), read_doubt(admin)
    entry.asides = _asides(described, admin)
    entry.datestamp = moment(first(h.get("LASTMODDATE") for h in root.iterfind("{*}metsHdr")))
    entry.files = list(_files(root, sections, package, options))
    entry.names = [*entry.names, *_own_names(root, technical)]
    read_history(entry, root)
    return link(entry)


def _split_authors(entry: Entry, root: Element) -> None:
    """OJS writes "Ann Roe; Example University" in EPDCX, and the name's parts in MODS beside it."""
    if root.find(".//{*}descriptionSet") is None:
        return
    people = split_names(root.iterfind("{*}dmdSec//{*}mods"))
    for field in ("dc.contributor.author", "dc.creator"):
        stated = entry.metadata.get(field, [])
        split = [people.get(" ".join(v["value"].partition(";")[0].split()), v) for v in stated]
        if split != stated:
            entry.metadata[field], entry.digested[field] = split, stated


def _as_collection(entry: Entry, root: Element) -> Entry:
    handle, title = name_in(root.get("OBJID", "")), first(texts(entry.metadata, "dc.title"))
    if not (handle and title):
        raise Invalid("The package is of a collection, but lacks its handle or its title.")
    entry.collections, entry.collection_title = [handle.value], title
    return entry


def _referred(
    element: Element | None, attribute: str, sections: dict[str | None, Element]
) -> list[Element]:
    ids = [] if element is None else element.get(attribute, "").split()
    return [sections[name] for name in ids if name in sections]


def _metadata(sections: list[Element], package: Package | None, options: ReadOptions) -> Fields:
    """From the richest format on offer: DIM is DSpace's own, and loses nothing."""
    holders = [data for section in sections for data in section.iter("{*}xmlData")]
    for reference in (ref for section in sections for ref in section.iter("{*}mdRef")):
        href = reference.get(XLINK_HREF, "")
        if package and href and not web_address(href) and (place := package.find(href)):
            holders.append(parse(read_text(place.open, options)))
    for tag, read in (("dim", read_dim), ("mods", read_mods), ("descriptionSet", read_epdcx)):
        for element in (found for holder in holders for found in holder.iter(f"{{*}}{tag}")):
            if fields := read(element):
                respell_dates(fields, options)
                return fields
    for holder in holders:
        # DSpace's OAI-PMH writes MODS elements without their wrapper.
        if holder.find("{http://www.loc.gov/mods/v3}titleInfo") is not None:
            fields = read_mods(holder)
            respell_dates(fields, options)
            return fields
        for parent in (holder, *holder):
            if fields := read_simple(parent, options):
                return fields
    return {}


def _technical(sections: list[Element]) -> Fields:
    """AIP-TECHMD, which is DIM about the object rather than the work."""
    found = (dim for section in sections for dim in section.iter("{*}dim"))
    return next(map(read_dim, found), {})


def _own_names(root: Element, technical: Fields) -> Iterator[Identifier]:
    stated = (
        root.get("OBJID", ""),
        *texts(technical, "dc.identifier.uri")[:1],
        *map(text_of, root.iterfind("{*}metsHdr/{*}altRecordID")),
    )
    return filter(None, map(name_in, stated))


def _collections(root: Element, technical: Fields) -> list[str]:
    parents = root.iterfind("{*}structMap[@LABEL='Parent']//{*}mptr")
    stated = (
        *texts(technical, "dc.relation.isPartOf"),
        *(parent.get(XLINK_HREF, "") for parent in parents),
        *texts(technical, "dc.relation.isReferencedBy"),
    )
    return list(dict.fromkeys(name.value for name in map(name_in, stated) if name))


def _files(
    root: Element,
    sections: dict[str | None, Element],
    package: Package | None,
    options: ReadOptions,
) -> Iterator[EntryFile]:
    ours = is_a_gateways(root)
    divs = root.iterfind("{*}structMap//{*}div[@LABEL]")
    labels = {
        p.get("FILEID"): div.get("LABEL", "") for div in divs for p in div.iterfind("{*}fptr")
    }
    # DSpace points to the primary file from the item's own division.
    pointers = root.findall("{*}structMap[1]/{*}div/{*}fptr")
    primary = pointers[0].get("FILEID") if len(pointers) == 1 else None
    for element in root.iterfind("{*}fileSec//{*}file"):
        groups = list(element.iterancestors("{*}fileGrp"))
        bundle = first(group.get("USE") for group in groups) or "ORIGINAL"
        href = first(place.get(XLINK_HREF, "").strip() for place in element.iterfind("{*}FLocat"))
        described_only = ours and href is None
        if described_only:
            href = quote(labels.get(element.get("ID"), ""), safe="")
        if href is None:
            raise Invalid(f"The file {element.get('ID')!r} has no FLocat that says where it is.")
        url = web_address(href)
        inside = not (url or described_only)
        place = package.find(href, needed=not is_derived(bundle)) if package and inside else None
        if is_derived(bundle):
            continue
        admin = _referred(element, "ADMID", sections)
        file = _file(element, admin, place.name if place else name_from_address(href))
        file.url, file.described_only = url, described_only
        file.primary = primary is not None and element.get("ID") == primary
        if ours:
            file.names, file.base_names = _names(element, "OWNERID"), _names(element, "GROUPID")
        if place:
            file.open, file.size = place.open, place.size
        described = _referred(element, "DMDID", sections)
        file.metadata |= _metadata(described, package, options)
        inherited = [section for group in groups for section in _referred(group, "ADMID", sections)]
        file.asides = _asides(described, admin)
        file.access = read_access(admin if _names_readers(admin) else inherited)
        file.doubt = read_doubt(admin if has_rights(admin) else inherited)
        if not sections.keys() >= {
            i for e in (element, *groups) for i in e.get("ADMID", "").split()
        }:
            file.doubt = "the section that would hold the permissions is missing"
        yield put_in_bundle(file, bundle, ours=ours)


def _asides(described: list[Element], admin: list[Element]) -> Fields:
    rights = (found for section in admin for found in section.iter("{*}rightsMD"))
    return read_asides([*described, *rights])


def _names(element: Element, attribute: str) -> list[Identifier]:
    return list(filter(None, (name_in(unquote(n)) for n in element.get(attribute, "").split())))


def _names_readers(sections: list[Element]) -> bool:
    return any(section.find(".//{*}Context") is not None for section in sections)


def _file(element: Element, admin: list[Element], stored_name: str) -> EntryFile:
    technical = _technical(admin)
    # A package stores bitstream_12.pdf, and says elsewhere what the file was called.
    names = (
        *texts(technical, "dc.title"),
        *(text_of(name) for section in admin for name in section.iter("{*}originalName")),
        *(
            place.get(XLINK_HREF.replace("href", "title"))
            for place in element.iterfind("{*}FLocat")
        ),
    )
    file = EntryFile(first(names) or stored_name, media_type=element.get("MIMETYPE"))
    file.sequence, file.size = _number(element.get("SEQ")), _number(element.get("SIZE"))
    algorithm = element.get("CHECKSUMTYPE", "").lower().replace("-", "")
    if algorithm in _ALGORITHMS and (digest := element.get("CHECKSUM", "").strip()):
        file.checksum = (algorithm, digest.lower())
    for description in texts(technical, "dc.description"):
        add(file.metadata, "dc.description", description)
    return file


def _number(text: str | None) -> int | None:
    return int(text) if text and re.fullmatch(r"[0-9]{1,18}", text) else None
