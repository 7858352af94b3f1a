"""Users' metadata as a page may show it."""

import re
from collections.abc import Sequence
from urllib.parse import quote

from citation.record import Metadata, Value
from citation.text import plain
from citation.xmltools import language_tag

MOST_VALUES = 100

_WEB_ADDRESS = re.compile(r"https?://[^\s/?#\\]+\S*", re.IGNORECASE)
_NEEDS_QUOTING = re.compile(r"[^A-Za-z0-9%/:?#\[\]@!$&'()*+,;=._~-]")
_BREAK = re.compile(r"\n[ \t\r]*\n|</(?:jats:)?p>|<br ?/?>")
_PLAIN_ADDRESS = re.compile(r"https?://[\w.:-]+(?:[/?#][\w%/:?#&=.~-]*)?", re.ASCII)
_PLAIN_WORDS = re.compile(r"[\w ./:-]*", re.ASCII)

# Its name; its values, each as text, language and link; and how many more it has.
Field = tuple[str, list[tuple[str, str, str]], int]


def quoted(text: str) -> str:
    """Percent-encode as `quote` does, which for most text is needlessly slow."""
    if _PLAIN_WORDS.fullmatch(text):
        return text.replace(" ", "%20").replace(":", "%3A")
    return quote(text, errors="replace")


def web_link(text: str) -> str:
    """The text as an address fit for a link or a header; empty unless it is an http(s) URL."""
    if not text or _PLAIN_ADDRESS.fullmatch(text):
        return text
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
        for value in values
        for part in _paragraphs(value["value"])
        if (text := plain(part))
    ]


def _paragraphs(text: str) -> list[str]:
    return _BREAK.split(text) if "\n" in text or "<" in text else [text]


def fields(metadata: Metadata) -> list[Field]:
    """Every field, with its values exactly as they are stored."""
    listed = []
    for name, values in metadata.items():
        shown = []
        for value in values[:MOST_VALUES]:
            text = value["value"]
            language = language_tag(value["language"]) if "language" in value else ""
            shown.append((text, language, web_link(text) if text[:1] in "hH" else ""))
        if shown:
            listed.append((name, shown, len(values) - len(shown)))
    return listed


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"
