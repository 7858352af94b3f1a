"""Building XML from text that XML may forbid."""

import re
from collections.abc import Mapping
from urllib.parse import quote

from lxml import etree

from citation.namespaces import XSI
from citation.text import one_line

Element = etree._Element

_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LANGUAGE = re.compile(r"[A-Za-z]{2,3}(?:-[A-Za-z0-9]{1,8})*")
_URI = re.compile(
    r"(?P<start>(?:[A-Za-z][A-Za-z0-9+.-]*:)?"
    r"//(?:[\w.~:-]*@)?(?:[\w.~-]+|\[[0-9A-Fa-f:.]+\])(?::[0-9]{1,5})?(?![^/?#])"
    r"|[A-Za-z][A-Za-z0-9+.-]*:(?!//)|(?!//|[^/?#]*:))"
    r"(?P<rest>[^#]*)(?P<hash>#?)(?P<fragment>.*)"
)
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")


def language_tag(text: str) -> str:
    """`en-US` for DSpace's `en_US`; nothing for `*`, `English` and whatever else is no tag."""
    tag = text.strip().replace("_", "-")
    return tag if _LANGUAGE.fullmatch(tag) else ""


def uri(text: str) -> str:
    """The text as a valid `anyURI`, or nothing if encoding cannot make it one."""
    match = _URI.fullmatch(_STRAY_PERCENT.sub("%25", one_line(text)))
    if not match:
        return ""
    rest, fragment = (quote(match[part], "%/?:@!$&'()*+,;=") for part in ("rest", "fragment"))
    return match["start"] + rest + match["hash"] + fragment


def root(tag: str, prefixes: Mapping[str | None, str], schema: str) -> Element:
    element = etree.Element(tag, nsmap={**prefixes, "xsi": XSI})
    element.set(f"{{{XSI}}}schemaLocation", f"{etree.QName(tag).namespace} {schema}")
    return element


def add(
    parent: Element, tag: str, text: object = None, attributes: Mapping[str, object] | None = None
) -> Element:
    """Append a child, by default in its parent's namespace. Empty attributes are left out."""
    if tag[0] != "{":
        tag = f"{{{etree.QName(parent).namespace}}}{tag}"
    child = etree.SubElement(parent, tag)
    if text is not None:
        child.text = _ILLEGAL.sub(_gap, str(text))
    for name, value in (attributes or {}).items():
        if value is not None and value != "":
            child.set(name, _ILLEGAL.sub(_gap, str(value)))
    return child


def document(element: Element) -> str:
    body = etree.tostring(element, encoding="unicode", pretty_print=True)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}'


def _gap(illegal: re.Match[str]) -> str:
    return " " if illegal[0].isspace() else ""
