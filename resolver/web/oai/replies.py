"""The envelope of a reply.

It is joined as text, so that a page never holds more than one record's tree.
"""

from collections.abc import Iterable
from datetime import UTC, datetime

from lxml import etree

from citation.namespaces import XSI
from citation.xmltools import Element, add, uri
from resolver.web.oai.arguments import Arguments

OAI = "http://www.openarchives.org/OAI/2.0/"

_OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    f'<OAI-PMH xmlns="{OAI}" xmlns:xsi="{XSI}"'
    f' xsi:schemaLocation="{OAI} {OAI}OAI-PMH.xsd">'
).encode()
_DECLARATION = f' xmlns="{OAI}"'.encode()


def element(tag: str, text: object = None, attributes: Arguments | None = None) -> Element:
    """An element of the protocol's namespace, less any characters that XML forbids."""
    return add(etree.Element(f"{{{OAI}}}OAI-PMH", nsmap={None: OAI}), tag, text, attributes)


def written(part: Element) -> bytes:
    """Without the namespace that the envelope declares."""
    return etree.tostring(part, encoding="UTF-8").replace(_DECLARATION, b"", 1)


def enclosed(tag: str, parts: Iterable[bytes]) -> bytes:
    return b"\n".join([f"<{tag}>".encode(), *parts, f"</{tag}>".encode()])


def datestamp(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def reply(date: datetime, base_url: str, arguments: Arguments, content: bytes) -> bytes:
    echoed = {**arguments, "identifier": uri(arguments.get("identifier", ""))}
    head = element("responseDate", datestamp(date)), element("request", base_url, echoed)
    return b"\n".join([_OPENING, *map(written, head), content, b"</OAI-PMH>\n"])
