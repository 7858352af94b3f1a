"""Dublin Core as XML: unqualified (`oai_dc`), and qualified in DSpace's DIM."""

# ruff: noqa: SIM905 (word lists would take a line a word)

from collections.abc import Mapping

from lxml import etree

from citation import xmltools
from citation.lineage import is_internal, with_lineage
from citation.namespaces import DC, DIM, XML_LANG
from citation.record import Record
from citation.text import one_line, plain, prose
from citation.vocabulary import STANDARD
from citation.work import read_work
from citation.xmltools import Element, add, language_tag

_OAI_DC = "http://www.openarchives.org/OAI/2.0/oai_dc/"
_ELEMENTS = (
    "title creator subject description publisher contributor date type format identifier source "
    "language relation coverage rights"
).split()
# With the qualifiers gone, harvesters take the first value of an element for the main one.
_MAIN = ("dc.title", "dc.date.issued", "dc.description.abstract", "dc.identifier.uri")


def write(record: Record, options: Mapping[str, str]) -> str:
    return xmltools.document(element(record))


def element(record: Record) -> Element:
    """The `oai_dc:dc` element."""
    work = read_work(record)
    found: dict[str, dict[str, str]] = {name: {} for name in _ELEMENTS}  # text: its language
    metadata = (record.vocabulary or STANDARD).standardised(with_lineage(record))
    if work.stored_title:
        found["title"][work.title] = work.stored_title.get("language", "")
    for field, values in sorted(metadata.items(), key=lambda f: f[0] not in _MAIN):
        schema, name, _ = _parts("dc.creator" if field == "dc.contributor.author" else field)
        if schema in ("dc", "dcterms") and name in found:
            clean = (
                one_line if field.endswith(".uri") else prose if name == "description" else plain
            )
            for value in values:
                found[name].setdefault(clean(value["value"]), value.get("language") or "")
    found["publisher"].setdefault(work.publisher, "")
    if not found["type"]:
        found["type"][one_line(record.default_type)] = ""
    found["source"].setdefault(work.container, "")
    found["description"].setdefault(work.note, "")
    dc = xmltools.root(
        f"{{{_OAI_DC}}}dc",
        {"oai_dc": _OAI_DC, "dc": DC},
        "http://www.openarchives.org/OAI/2.0/oai_dc.xsd",
    )
    for name, texts in found.items():
        for text, language in texts.items():
            if text and not (name == "relation" and is_internal(text)):
                add(dc, f"{{{DC}}}{name}", text, {XML_LANG: language_tag(language)})
    return dc


def dim_element(record: Record) -> Element:
    """The `dim:dim` element: every public value as it is stored, markup included."""
    dim = etree.Element(f"{{{DIM}}}dim", dspaceType="ITEM", nsmap={"dim": DIM})
    for field, values in with_lineage(record).items():
        schema, name, qualifier = _parts(field)
        for value in values:
            attributes = {
                "mdschema": schema,
                "element": name,
                "qualifier": qualifier,
                "lang": value.get("language"),
                "authority": value.get("authority"),
            }
            add(dim, "field", value["value"], attributes)
    return dim


def _parts(field: str) -> tuple[str, str, str]:
    schema, _, rest = field.partition(".")
    name, _, qualifier = rest.partition(".")
    return schema, name, qualifier
