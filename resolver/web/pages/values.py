"""Users' metadata as a page may show it."""

import re
from collections.abc import Sequence
from urllib.parse import quote

from markupsafe import Markup, escape

from citation.record import Metadata, Value
from citation.safe_html import safe_html
from citation.text import plain
from citation.vocabulary import Vocabulary
from citation.work import UNTITLED, Work
from citation.xmltools import language_tag

MOST_VALUES = 100

_WEB_ADDRESS = re.compile(r"https?://[^\s/?#\\]+\S*", re.IGNORECASE)
_NEEDS_QUOTING = re.compile(r"[^A-Za-z0-9%/:?#\[\]@!$&'()*+,;=._~-]")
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


def title_html(value: Value | None, otherwise: str = "") -> Markup:
    return Markup(safe_html(value["value"], inline=True)) if value else escape(otherwise)


def full_title_html(work: Work, most: int) -> Markup:
    """Markup cannot be cut, so a title that is too long is plain."""
    if len(work.full_title) > most:
        return escape(shortened(work.full_title, most))
    title = title_html(work.stored_title, work.title)
    joint = work.full_title[len(work.title) :].removesuffix(work.subtitle)
    return title + joint + title_html(work.stored_subtitle)


def descriptions(metadata: Metadata, vocabulary: Vocabulary) -> list[tuple[Markup, str]]:
    """Each abstract as paragraphs, with its language."""
    values = vocabulary.values(metadata, "abstract") or vocabulary.values(metadata, "description")
    shown = {safe_html(value["value"]): language_of([value]) for value in values}
    return [(Markup(html), language) for html, language in shown.items() if html]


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


def title_language(work: Work) -> str:
    return language_of([work.stored_title]) if work.stored_title else ""


def short_title_html(stored: str, most: int) -> Markup:
    text = plain(stored) or UNTITLED
    fits = stored and len(text) <= most
    return title_html({"value": stored}) if fits else escape(shortened(text, most))
