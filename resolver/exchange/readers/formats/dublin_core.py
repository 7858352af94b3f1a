"""Dublin Core in its XML forms: simple elements, DCMI terms, DSpace's DIM and EPDCX."""

import re

from citation.namespaces import DC, DCTERMS, XML_LANG
from resolver.errors import Invalid
from resolver.exchange.entry import Fields
from resolver.exchange.readers.formats.fields import add, field_name, respell_dates, web_address
from resolver.exchange.readers.options import ReadOptions
from resolver.exchange.readers.streams.safexml import Element, local_name, text_of
from resolver.model.dates import ISO, respell

_NAMESPACES = (f"{{{DC}}}", f"{{{DCTERMS}}}")
_EPDCX = "{http://purl.org/eprint/epdcx/2006-11-16/}"
_REFINEMENTS = {
    "title": "alternative",
    "description": "abstract tableofcontents provenance",
    "date": "issued created available modified valid",
    "format": "extent medium",
    "coverage": "spatial temporal",
    "rights": "accessrights",
    "relation": "ispartof haspart isversionof hasversion replaces isreplacedby references "
    "isreferencedby requires isrequiredby isformatof hasformat conformsto",
}
_TERMS = {
    **{
        name: f"dc.{name}"
        for name in (*_REFINEMENTS, "creator", "subject", "publisher", "contributor", "type")
    },
    **{term: f"dc.{name}.{term}" for name, terms in _REFINEMENTS.items() for term in terms.split()},
    "identifier": "dc.identifier",
    "source": "dc.source",
    "audience": "dc.audience",
    "language": "dc.language.iso",
    "license": "dc.rights",
    "rightsholder": "dc.rights.holder",
    "bibliographiccitation": "dc.identifier.citation",
    "dateaccepted": "dc.date.accepted",
    "datesubmitted": "dc.date.submitted",
    "datecopyrighted": "dc.date.copyright",
}
# EPDCX, as DSpace files it.
_EPRINTS_TERMS = {
    **_TERMS,
    "creator": "dc.contributor.author",
    "available": "dc.date.issued",
    "edt": "dc.contributor.editor",
    "ths": "dc.contributor.advisor",
    "fnd": "dc.description.sponsorship",
    "copyrightholder": "dc.rights.holder",
    "status": "dc.description.version",
}
_TIMESTAMP = re.compile(r"[0-9-]{10}T[0-9:.]+Z")
_ROUGH_YEAR = re.compile(r"(?<![0-9])(?:1[0-9]|20)[0-9]{2}(?![0-9])")


def read_simple(parent: Element, options: ReadOptions) -> Fields:
    """The Dublin Core elements and terms among the children, as in oai_dc or an Atom entry."""
    fields: Fields = {}
    for child in parent:
        if str(child.tag).startswith(_NAMESPACES) and (
            name := _TERMS.get(local_name(child).lower())
        ):
            text = text_of(child)
            add(fields, _refined(name, text), text, child.get(XML_LANG))
    if "dc.date.issued" not in fields:
        _choose_date_of_issue(fields, options)
    respell_dates({name: fields[name] for name in fields.keys() - {"dc.date"}}, options)
    # OpenAIRE lists "publishedVersion" and the like among the types, and they name no genre.
    fields.get("dc.type", []).sort(key=lambda value: value["value"].endswith("Version"))
    if _is_dryad_package(fields):
        fields["dc.type"].insert(0, {"value": "Dataset"})
    return fields


def _is_dryad_package(fields: Fields) -> bool:
    """Classic Dryad gave a data package the type of the article that it goes with."""
    return [value["value"] for value in fields.get("dc.type", ())] == ["Article"] and any(
        "/10255/dryad." in value["value"]
        for name, values in fields.items()
        if name.startswith("dc.identifier")
        for value in values
    )


def _refined(name: str, text: str) -> str:
    """Put back the qualifiers that the value itself shows."""
    if name in ("dc.identifier", "dc.rights") and web_address(text):
        return f"{name}.uri"
    if name == "dc.identifier" and _is_issn(text):
        return "dc.identifier.issn"
    if name == "dc.format" and re.fullmatch(r"[a-z]+/[\w.+-]+", text):
        return "dc.format.mimetype"
    return name


def _is_issn(text: str) -> bool:
    if not re.fullmatch(r"[0-9]{4}-[0-9]{3}[0-9X]", text):
        return False
    digits = map("0123456789X".index, text.replace("-", ""))
    return (
        sum(weight * digit for weight, digit in zip(range(8, 0, -1), digits, strict=True)) % 11 == 0
    )


def _choose_date_of_issue(fields: Fields, options: ReadOptions) -> None:
    """DSpace sends its dates unlabelled: accession and availability as timestamps, the date of
    issue as the first one typed, and perhaps the end of an embargo after it."""
    dates = fields.get("dc.date", [])
    typed = [d for d in dates if not (_TIMESTAMP.fullmatch(d["value"]) or d["value"][:4] == "9999")]
    for date in typed or [d for d in reversed(dates) if d["value"][:4] != "9999"]:
        text = respell(date["value"], options.date_order)
        if ISO.fullmatch(text):
            add(fields, "dc.date.issued", text[:10])
            if len(text) <= 10:
                dates.remove(date)
            break
        if year := _ROUGH_YEAR.search(text):  # "1920-1940" or "1935?", which dc.date keeps
            add(fields, "dc.date.issued", year[0])
            break
    if not dates:
        fields.pop("dc.date", None)


def read_dim(dim: Element) -> Fields:
    fields: Fields = {}
    for field in dim.iter("{*}field"):
        if text := text_of(field):
            name = field_name(field.get("mdschema"), field.get("element"), field.get("qualifier"))
            add(fields, name, text, field.get("lang"), field.get("authority"))
    return fields


def read_epdcx(description_set: Element) -> Fields:
    """Only the work and its expression count; other descriptions are of agents or copies."""
    fields: Fields = {}
    descriptions = description_set.findall(f"{_EPDCX}description")
    if not descriptions:
        raise Invalid("The EPDCX metadata has no description.")
    for description in descriptions:
        uris = [statement.get(f"{_EPDCX}valueURI", "") for statement in description]
        kinds = {uri.rstrip("/").rpartition("/")[2] for uri in uris if "/entityType/" in uri}
        if kinds <= {"ScholarlyWork", "Expression"}:
            for statement in description:
                _add_statement(fields, statement)
    return fields


def _add_statement(fields: Fields, statement: Element) -> None:
    term = statement.get(f"{_EPDCX}propertyURI", "").rpartition("/")[2].lower()
    uri = statement.get(f"{_EPDCX}valueURI", "")
    if term not in _EPRINTS_TERMS or "/entityType/" in uri:
        return
    strings = statement.findall(f"{_EPDCX}valueString")
    for string in strings:
        # Senders wrap and indent these like markup; a blank line still ends a paragraph.
        paragraphs = re.split(r"\n\s*\n", text_of(string))
        text = "\n\n".join(" ".join(map(str.strip, part.split("\n"))) for part in paragraphs)
        add(fields, _refined(_EPRINTS_TERMS[term], text), text, string.get(XML_LANG))
    if not strings:
        add(fields, _refined(_EPRINTS_TERMS[term], uri), uri)
