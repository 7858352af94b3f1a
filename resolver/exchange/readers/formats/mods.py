"""MODS, as DSpace and other repositories put it into METS, read into Dublin Core."""

from collections.abc import Iterable
from typing import Literal

from citation.namespaces import XLINK_HREF, XML_LANG
from citation.record import Value
from resolver.exchange.entry import Fields
from resolver.exchange.readers.formats.fields import add, first, web_address
from resolver.exchange.readers.streams.safexml import Element, text_of
from resolver.model.values import qualified

_PATHS = {
    "genre": "dc.type",
    "typeOfResource": "dc.type",
    "originInfo/dateIssued": "dc.date.issued",
    "originInfo/dateCreated": "dc.date.created",
    "originInfo/dateModified": "dc.date.updated",
    "originInfo/copyrightDate": "dc.date.copyright",
    "originInfo/dateOther": "dc.date",
    "originInfo/publisher": "dc.publisher",
    "originInfo/edition": "datacite.version",
    "extension/dateAccessioned": "dc.date.accessioned",
    "extension/dateAvailable": "dc.date.available",
    "extension/dateSubmitted": "dc.date.submitted",
    "language/languageTerm": "dc.language.iso",
    "physicalDescription/extent": "dc.format.extent",
    "physicalDescription/form": "dc.format",
    "physicalDescription/internetMediaType": "dc.format.mimetype",
    "abstract": "dc.description.abstract",
    "tableOfContents": "dc.description.tableofcontents",
    "subject/topic": "dc.subject",
    "subject/geographic": "dc.coverage.spatial",
    "subject/temporal": "dc.coverage.temporal",
    "classification": "dc.subject.classification",
    "location/url": "dc.identifier.uri",
}
_HOST_PATHS = {
    "titleInfo/title": "prism.publicationName",
    "part/detail[@type='volume']/number": "prism.volume",
    "part/detail[@type='issue']/number": "prism.number",
    "part/extent/start": "prism.startingPage",
    "part/extent/end": "prism.endingPage",
    "identifier[@type='issn']": "dc.identifier.issn",
    "identifier[@type='isbn']": "dc.identifier.isbn",
}
_RELATED = {
    "host": "ispartof",
    "constituent": "haspart",
    "series": "ispartofseries",
    "preceding": "replaces",
    "succeeding": "isreplacedby",
    "otherFormat": "isformatof",
    "isReferencedBy": "isreferencedby",
    "references": "references",
}
_TITLES = {None: "dc.title", "translated": "dc.title.translated"}
_ROLES = {"aut": "author", "cre": "author", "creator": "author", "edt": "editor", "ths": "advisor"}
_KINDS: dict[str | None, Literal["person", "organization"]] = {
    "personal": "person",
    "corporate": "organization",
    "conference": "organization",
}


def read_mods(mods: Element) -> Fields:
    fields: Fields = {}
    for info in _all(mods, "titleInfo"):
        _add_title(fields, info)
    for name in _all(mods, "name"):
        _add_name(fields, name)
    _add_paths(fields, mods, _PATHS)
    for note in _all(mods, "note"):
        known = note.get("type") in ("provenance", "sponsorship")
        _add(fields, qualified("dc.description", note.get("type") if known else ""), note)
    for identifier in _all(mods, "identifier"):
        if identifier.get("invalid") != "yes":
            kind = identifier.get("type")
            _add(fields, qualified("dc.identifier", "uri" if kind == "hdl" else kind), identifier)
    for condition in _all(mods, "accessCondition"):
        _add(fields, "dc.rights.uri" if web_address(text_of(condition)) else "dc.rights", condition)
        add(fields, "dc.rights.uri", condition.get(XLINK_HREF))
    for item in _all(mods, "relatedItem"):
        _add_related(fields, item)
    return fields


def split_names(records: Iterable[Element]) -> dict[str, Value]:
    """Each person as `Family, Given`, under `Given Family`."""
    fields: Fields = {}
    for name in (name for mods in records for name in _all(mods, "name")):
        if _all(name, "namePart[@type='family']"):
            _add_name(fields, name)
    return {
        " ".join(f"{given} {family}".split()): value
        for values in fields.values()
        for value in values
        for family, _, given in [value["value"].partition(", ")]
    }


def _all(parent: Element, path: str) -> list[Element]:
    return parent.findall("/".join(f"{{*}}{step}" for step in path.split("/")))


def _add(fields: Fields, name: str, element: Element) -> None:
    add(fields, name, text_of(element), element.get(XML_LANG) or element.get("lang"))


def _add_paths(fields: Fields, parent: Element, paths: dict[str, str]) -> None:
    for path, name in paths.items():
        for element in _all(parent, path):
            _add(fields, name, element)


def _add_title(fields: Fields, info: Element) -> None:
    language = info.get(XML_LANG) or info.get("lang")
    # DSpace writes the title straight into titleInfo.
    title = text_of(info.find("{*}title") if len(info) else info)
    article = text_of(info.find("{*}nonSort"))
    if article:
        title = article + ("" if article[-1] in "'’-" else " ") + title
    add(fields, _TITLES.get(info.get("type"), "dc.title.alternative"), title, language)
    add(fields, "dc.title.subtitle", text_of(info.find("{*}subTitle")), language)


def _add_name(fields: Fields, name: Element) -> None:
    parts: dict[str | None, list[str]] = {}
    for part in _all(name, "namePart"):
        parts.setdefault(part.get("type"), []).append(text_of(part))
    family, given, whole = (" ".join(parts.get(kind, ())) for kind in ("family", "given", None))
    text = ", ".join(filter(None, (family or whole, given))) or text_of(name.find("{*}displayForm"))
    role = (first(map(text_of, _all(name, "role/roleTerm"))) or "author").lower()
    authority = name.get("valueURI") or text_of(name.find("{*}nameIdentifier"))
    field = qualified("dc.contributor", _ROLES.get(role, role))
    add(fields, field, text, None, authority, _KINDS.get(name.get("type")))


def _add_related(fields: Fields, item: Element) -> None:
    field = qualified("dc.relation", _RELATED.get(item.get("type", "")))
    if item.get("type") == "host" and _all(item, "titleInfo/title"):
        _add_paths(fields, item, _HOST_PATHS)
        return
    named = [*_all(item, "identifier"), *_all(item, "location/url"), *_all(item, "titleInfo/title")]
    add(fields, field, first([item.get(XLINK_HREF), *map(text_of, named), text_of(item)]))
