"""What SWORD v2 says about an item: its addresses, its receipt and its statements."""

from dataclasses import dataclass
from urllib.parse import quote

from lxml import etree

from citation.namespaces import ATOM, DCTERMS, RDF
from citation.xmltools import Element, add
from resolver.access import rules
from resolver.model.items import Version
from resolver.versions.reading import readable_files
from resolver.web.deposit import atom
from resolver.web.deposit.calling import Call
from resolver.web.deposit.headers import BINARY, METS, SIMPLE_ZIP

TERMS = "http://purl.org/net/sword/terms/"
RDF_XML = "application/rdf+xml"
SWORD = atom.Sword(
    "2.0",
    TERMS,
    {
        **atom.SHARED_ERRORS,
        "not_acceptable": (406, "ErrorContent"),
        "too_large": (413, "MaxUploadSizeExceeded"),
        # The profile's word also for a change that the item's state rules out for now.
        **dict.fromkeys(
            ("method_not_allowed", "in_review", "published"), (405, "MethodNotAllowed")
        ),
    },
)

_ORE = "http://www.openarchives.org/ore/terms/"
_DATE_TIME = "http://www.w3.org/2001/XMLSchema#dateTime"
_STATES = {
    "draft": "inprogress",
    "in_review": "inreview",
    "published": "archived",
    "withdrawn": "withdrawn",
    "removed": "withdrawn",
}


@dataclass(frozen=True, slots=True)
class Addresses:
    """They name the item, so they stay the same from version to version."""

    edit: str
    media: str
    statement: str

    @classmethod
    def of(cls, call: Call, version: Version) -> "Addresses":
        parts = ("edit", "edit-media", "statement")
        return cls(*(f"{call.base_url}/swordv2/{part}/{version.item.id}" for part in parts))

    def file(self, name: str) -> str:
        return f"{self.media}/{quote(name)}"


def receipt(call: Call, version: Version) -> Element:
    at = Addresses.of(call, version)
    links = [
        ("edit", at.edit),
        ("edit-media", at.media, "application/zip"),
        (f"{TERMS}add", at.edit),
        (f"{TERMS}statement", f"{at.statement}.atom", atom.FEED),
        (f"{TERMS}statement", f"{at.statement}.rdf", RDF_XML),
        *(
            (f"{TERMS}derivedResource", at.file(file.name), file.media_type)
            for file in readable_files(call.actor, version)
        ),
    ]
    entry = SWORD.entry(version, call.gateway.settings, links, call.notes)
    add(entry, "content", None, {"type": "application/zip", "src": at.media})
    for packaging in (SIMPLE_ZIP, METS):
        add(entry, SWORD.tag("packaging"), packaging)
    return entry


def atom_statement(call: Call, version: Version) -> Element:
    at, settings = Addresses.of(call, version), call.gateway.settings
    feed = SWORD.root(ATOM, "feed")
    atom.add_heading(
        feed, f"{at.statement}.atom", version.title_in(settings.vocabulary), version, settings
    )
    add(feed, "link", None, {"rel": "self", "href": f"{at.statement}.atom"})
    state, description = _state(version)
    add(feed, "category", description, {"scheme": f"{TERMS}state", "term": state, "label": "State"})
    for file in readable_files(call.actor, version):
        entry, address = add(feed, "entry"), at.file(file.name)
        atom.add_heading(entry, address, file.name, version, settings)
        add(entry, "summary", f"File {file.index}, in its version {file.counter}.")
        add(entry, "category", None, {"scheme": TERMS, "term": f"{TERMS}originalDeposit"})
        add(entry, "content", None, {"type": file.media_type, "src": address})
        add(entry, "link", None, {"rel": "edit-media", "href": address})
        for name in file.names:
            add(entry, f"{{{DCTERMS}}}identifier", name)
        add(entry, SWORD.tag("packaging"), BINARY)
        _add_origin(call, entry, version, {})
    return feed


def ore_statement(call: Call, version: Version) -> Element:
    at = Addresses.of(call, version)
    graph = etree.Element(f"{{{RDF}}}RDF", nsmap={"rdf": RDF, "ore": _ORE, "sword": TERMS})

    def about(address: str) -> Element:
        return add(graph, "Description", None, {f"{{{RDF}}}about": address})

    def point(subject: Element, predicate: str, address: str) -> None:
        add(subject, predicate, None, {f"{{{RDF}}}resource": address})

    point(about(f"{at.statement}.rdf"), f"{{{_ORE}}}describes", at.edit)
    aggregation = about(at.edit)
    point(aggregation, f"{{{_ORE}}}isDescribedBy", f"{at.statement}.rdf")
    state, description = _state(version)
    point(aggregation, SWORD.tag("state"), state)
    add(about(state), SWORD.tag("stateDescription"), description)
    for file in readable_files(call.actor, version):
        for predicate in (f"{{{_ORE}}}aggregates", SWORD.tag("originalDeposit")):
            point(aggregation, predicate, at.file(file.name))
        described = about(at.file(file.name))
        point(described, SWORD.tag("packaging"), BINARY)
        _add_origin(call, described, version, {f"{{{RDF}}}datatype": _DATE_TIME})
    return graph


def _state(version: Version) -> tuple[str, str]:
    description = f"Version {version.number} {atom.TREATMENTS[version.state]}"
    if version.reason:
        description += f" The curator wrote: {version.reason}"
    return f"http://dspace.org/state/{_STATES[version.state]}", description


def _add_origin(call: Call, parent: Element, version: Version, typed: dict[str, str]) -> None:
    add(parent, SWORD.tag("depositedOn"), atom.timestamp(version.created_at), typed)
    if version.editor and rules.may_see_editors(call.actor, version.item, call.gateway.settings):
        add(parent, SWORD.tag("depositedBy"), version.editor)
