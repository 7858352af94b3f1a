"""Users' metadata as a page may show it."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote

from citation.record import Metadata, Value
from citation.text import plain
from citation.xmltools import language_tag
from resolver.versions.metadata import PRIVATE_FIELD

MOST_VALUES = 100

_WEB_ADDRESS = re.compile(r"https?://[^\s/?#\\]+\S*", re.IGNORECASE)
_NEEDS_QUOTING = re.compile(r"[^A-Za-z0-9%/:?#\[\]@!$&'()*+,;=._~-]")
_MAIL_ADDRESS = re.compile(r"(?:mailto:)?[^\s@/]++@[^\s@/.]++\.[^\s@/]++")
_BREAK = re.compile(r"\n[ \t\r]*\n|</(?:jats:)?p>|<br ?/?>")


class Field(NamedTuple):
    name: str
    values: list[tuple[str, str, str]]  # text, language, link
    left_out: int


def web_link(text: str) -> str:
    """The text as an address fit for a link or a header; empty unless it is an http(s) URL."""
    if not _WEB_ADDRESS.fullmatch(text):
        return ""
    return _NEEDS_QUOTING.sub(lambda found: quote(found[0], safe="", errors="replace"), text)


def language_of(values: Sequence[Value] | None) -> str:
    """The first value's language, as a `lang` attribute takes it."""
    return language_tag(language) if values and (language := values[0].get("language")) else ""


def descriptions(metadata: Metadata) -> list[tuple[str, str]]:
    """The paragraphs of each abstract, with their language."""
    values = metadata.get("dc.description.abstract") or metadata.get("dc.description", ())
    return [
        (text, language_of([value]))
        for value in showable("", values)
        for part in _BREAK.split(value["value"])
        if (text := plain(part))
    ]


def showable(field: str, values: Sequence[Value]) -> Sequence[Value]:
    """Without e-mail addresses, which imports bring along in fields of any name."""
    folded = field.lower()
    if folded == PRIVATE_FIELD or "email" in folded or "e-mail" in folded:
        return ()
    return [v for v in values if not ("@" in v["value"] and _MAIL_ADDRESS.fullmatch(v["value"]))]


def fields(metadata: Metadata) -> list[Field]:
    """Every public field, with its values exactly as they are stored."""
    return [
        Field(
            name,
            [(v["value"], language_of([v]), web_link(v["value"])) for v in values[:MOST_VALUES]],
            max(len(values) - MOST_VALUES, 0),
        )
        for name, stored in metadata.items()
        if (values := showable(name, stored))
    ]


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"
