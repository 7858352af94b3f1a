"""Plain text from metadata values, which arrive with markup, entities and stray controls."""

import html
import re
from html.entities import html5

from citation import markup
from citation.markup import Run

# The semicolon is required: `&copy=1` is part of a URL.
_ENTITY = re.compile(r"&(#[0-9]{1,7};|#[xX][0-9a-fA-F]{1,6};|[A-Za-z][A-Za-z0-9]{1,31};)")
# Joiners and direction marks stay, because Persian, Hebrew and Indic text is spelt with them.
_INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u202a-\u202e\ud800-\udfff\ufeff\ufffe\uffff]"
)
# DataCite's standard values, which sites send with and without brackets and a gloss.
_UNKNOWN = re.compile(
    r"\(?:(?:unac|unal|unap|unas|unav|unkn|none|null|tba|etal)(?:\)[\w ,.]*)?"
    r"|\[?(?:unknown(?: author| publisher)?|n/a|s\. ?n\.|not (?:available|applicable))\]?",
    re.IGNORECASE,
)
_MARK_CONTROLS = bytes(byte if 32 <= byte < 127 else 0 for byte in range(256))


def plain(text: str) -> str:
    """One line of text, without known markup. What only looks like markup is kept."""
    if "&" in text:
        text = _decoded(text)
    if "<" in text and ">" in text:
        if markup.has_scripts(text):
            return " ".join(map(markup.unstyled, markup.paragraphs(visible(text))))
        text = markup.without_tags(text)
    if len(text) > 200 and text.isascii():
        # For an abstract, a table of bytes finds controls in a quarter of the time.
        if 0 not in text.encode().translate(_MARK_CONTROLS) and "  " not in text:
            return text.strip()
    elif text.isprintable() and "  " not in text:
        return text.strip()
    return one_line(text)


def prose(text: str, between: str = "\n\n") -> str:
    """As `plain`, but with `between` between paragraphs, and each link's address after it."""
    if "<" in text or "&" in text:
        simple = between == " " and "href" not in text and "HREF" not in text
    else:
        simple = between == " " or "\n" not in text
    if simple:
        return plain(text)
    return between.join(markup.unstyled(runs, addresses=True) for runs in styled(text))


def styled(text: str) -> list[list[Run]]:
    """The paragraphs of a value, for the formats that have italics and the like."""
    return markup.paragraphs(visible(_decoded(text)))


def styled_line(text: str) -> list[Run]:
    return markup.joined([run for runs in styled(text) for run in (*runs, Run(" "))])


def is_unknown(text: str) -> bool:
    """Whether it is one of the codes and words that say that there is no value."""
    return text[:1] in "(:[UuNnSs" and len(text) < 50 and _UNKNOWN.fullmatch(text) is not None


def visible(text: str) -> str:
    """Without the controls that no format can carry."""
    return text if text.isprintable() else _INVISIBLE.sub("", text)


def one_line(text: str) -> str:
    """For identifiers and URLs, in which `<` and `&` never start markup."""
    if text.isprintable() and "  " not in text:
        return text.strip()
    return " ".join(_INVISIBLE.sub("", text).split())


def _decoded(text: str) -> str:
    # Twice, since exports often escape text that was escaped already.
    return _ENTITY.sub(_character, _ENTITY.sub(_character, text))


def _character(entity: re.Match[str]) -> str:
    if entity[1][0] == "#":
        return html.unescape(entity[0])
    return html5.get(entity[1], entity[0])
