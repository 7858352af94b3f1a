"""What XML says about access anywhere in it, whichever part is read as the metadata."""

import re
from collections.abc import Iterable, Iterator

from resolver.exchange.entry import Fields
from resolver.exchange.readers.formats.fields import add
from resolver.exchange.readers.streams.safexml import Element, local_name, text_of
from resolver.model.values import qualified

_FIELDS = {
    "accessrights": "dc.rights.accessrights",
    "accesscondition": "dc.rights",
    "rights": "dc.rights",
    "available": "dc.date.available",
    "dateavailable": "dc.date.available",
    "date": "dc.date",
    "dateother": "dc.date",
}
_ADDRESSES = ("valueURI", "rightsURI", "href", "resource")
# MODS and its kin say in an attribute what a date, a note or a condition is about.
_LABELS = ("type", "dateType", "displayLabel")


def read_asides(sections: Iterable[Element]) -> Fields:
    fields: Fields = {}
    for element in (found for section in sections for found in section.iter("{*}*")):
        attributes = {name.rpartition("}")[2]: value for name, value in element.items()}
        if name := _field(local_name(element), attributes):
            for part, text in _parts(element, attributes):
                add(fields, qualified(name, part) if name.count(".") == 1 else name, text)
    return fields


def _parts(element: Element, attributes: dict[str, str]) -> Iterator[tuple[str, str]]:
    """Its texts and addresses, each with a qualifier: an <embargo> may have a start and an end."""
    for inner in element.iter("{*}*"):
        if not len(inner):
            own = inner is element or "propertyURI" in attributes
            yield "" if own else local_name(inner), text_of(inner)
    yield from (("", attributes[name]) for name in _ADDRESSES if name in attributes)
    if "embargo" in local_name(element).lower() and not text_of(element):
        yield from attributes.items()


def _field(tag: str, attributes: dict[str, str]) -> str | None:
    if "element" in attributes:  # DIM
        tag = attributes["element"] + attributes.get("qualifier", "")
    term = attributes.get("propertyURI", tag).rpartition("/")[2].lower()
    label = " ".join(attributes.get(name, "") for name in _LABELS).lower()
    if "embargo" in term:
        return qualified("local", term)
    if "embargo" in label:
        return qualified("local.embargo", label.replace("embargo", ""))
    if term == "accesscondition" and re.search(r"restriction ?on ?access", label):
        return _FIELDS["accessrights"]
    return _FIELDS.get("available" if "available" in label.split() else term)
