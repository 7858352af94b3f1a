"""METS: one version's metadata and files, with the item's version history as RDF."""

from collections.abc import Callable, Mapping
from operator import attrgetter

from lxml import etree

from citation import dublin_core, xmltools
from citation.namespaces import DCTERMS, RDF, XLINK
from citation.record import File, Record
from citation.text import one_line
from citation.work import read_work
from citation.xmltools import Element, add, uri

NAMESPACE = "http://www.loc.gov/METS/"
SCHEMA = "http://www.loc.gov/standards/mets/mets.xsd"
_SCHEMA_ORG = "https://schema.org/"

Href = Callable[[File], str]


def write(record: Record, options: Mapping[str, str]) -> str:
    return xmltools.document(element(record))


def element(record: Record, href: Href = attrgetter("url"), *, id_prefix: str = "") -> Element:
    """The `mets` element. A package passes `href` to point at its own entries.

    `id_prefix` keeps XML IDs apart where one document holds several records.
    """
    work = read_work(record)
    mets = xmltools.root(f"{{{NAMESPACE}}}mets", {None: NAMESPACE, "xlink": XLINK}, SCHEMA)
    mets.set("OBJID", one_line(str(record.name)))
    mets.set("LABEL", work.full_title)
    mets.set("TYPE", "DSpace ITEM")
    mets.set("PROFILE", "DSpace METS SIP Profile 1.0")
    header = add(mets, "metsHdr", None, {"RECORDSTATUS": work.note})
    if custodian := one_line(record.publisher):
        agent = add(header, "agent", None, {"ROLE": "CUSTODIAN", "TYPE": "ORGANIZATION"})
        add(agent, "name", custodian)
    for name in record.other_names:
        add(header, "altRecordID", name, {"TYPE": name.scheme})
    _wrap(mets, "dmdSec", "DIM").append(dublin_core.dim_element(record))
    simple = _wrap(mets, "dmdSec", "DC")
    for value in dublin_core.element(record):
        simple.append(value)
    if record.history:
        _wrap(add(mets, "amdSec"), "digiprovMD", "RDF").append(_history(record))
    if record.files:
        _files(add(mets, "fileSec"), record, href)
    attributes = {
        "TYPE": "DSpace Object Contents",
        "DMDID": "md-dim md-dc",
        "ADMID": "md-rdf" if record.history else None,
    }
    contents = add(add(mets, "structMap", None, {"TYPE": "LOGICAL"}), "div", None, attributes)
    for position, file in enumerate(record.files, 1):
        if file.name == record.primary_file:  # DSpace's mark for it
            add(contents, "fptr", None, {"FILEID": f"file-{position}"})
    for position, file in enumerate(record.files, 1):
        part = add(contents, "div", None, {"TYPE": "DSpace BITSTREAM", "LABEL": file.name})
        add(part, "fptr", None, {"FILEID": f"file-{position}"})
    if id_prefix:
        _prefix_ids(mets, id_prefix)
    return mets


def _prefix_ids(mets: Element, prefix: str) -> None:
    for node in mets.iter(f"{{{NAMESPACE}}}*"):
        for attribute in ("ID", "DMDID", "ADMID", "FILEID"):
            if ids := node.get(attribute):
                node.set(attribute, " ".join(prefix + name for name in ids.split()))


def _wrap(parent: Element, section: str, kind: str) -> Element:
    wrapper = add(parent, section, None, {"ID": f"md-{kind.lower()}"})
    types = {"MDTYPE": kind} if kind == "DC" else {"MDTYPE": "OTHER", "OTHERMDTYPE": kind}
    return add(add(wrapper, "mdWrap", None, types), "xmlData")


def _files(section: Element, record: Record, href: Href) -> None:
    groups: dict[str, Element] = {}
    for position, file in enumerate(record.files, 1):
        use = {"license": "LICENSE", "readme": "README"}.get(file.role, "CONTENT")
        if use not in groups:
            groups[use] = add(section, "fileGrp", None, {"USE": use})
        attributes = {
            "ID": f"file-{position}",
            "SEQ": file.index,
            "MIMETYPE": file.media_type,
            "SIZE": file.size,
            "CHECKSUM": file.sha256,
            "CHECKSUMTYPE": file.sha256 and "SHA-256",
        }
        location = {
            "LOCTYPE": "URL",
            f"{{{XLINK}}}href": uri(href(file)),
            f"{{{XLINK}}}title": file.name,
        }
        add(add(groups[use], "file", None, attributes), "FLocat", None, location)


def _history(record: Record) -> Element:
    rdf = etree.Element(
        f"{{{RDF}}}RDF", nsmap={"rdf": RDF, "dcterms": DCTERMS, "schema": _SCHEMA_ORG}
    )
    history = sorted(record.history, key=attrgetter("number"))
    for position, revision in enumerate(history):
        node = add(rdf, "Description", None, {f"{{{RDF}}}about": uri(revision.name.url)})
        for tag, text in (
            (f"{{{DCTERMS}}}identifier", revision.name),
            (f"{{{_SCHEMA_ORG}}}version", revision.number),
            (f"{{{_SCHEMA_ORG}}}creativeWorkStatus", revision.state),
            (f"{{{DCTERMS}}}description", revision.summary),
            (f"{{{DCTERMS}}}date", revision.published and revision.published.isoformat()),
            (f"{{{DCTERMS}}}contributor", revision.editor),
        ):
            if text:
                add(node, tag, text)
        for relation, neighbour in (("replaces", position - 1), ("isReplacedBy", position + 1)):
            if 0 <= neighbour < len(history) and history[neighbour].name.scheme != "uuid":
                target = {f"{{{RDF}}}resource": uri(history[neighbour].name.url)}
                add(node, f"{{{DCTERMS}}}{relation}", None, target)
    return rdf
