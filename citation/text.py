"""Plain text from metadata values, which arrive with markup, entities and stray controls."""

# ruff: noqa: SIM905 (word lists would take a line a word)

import html
import re
from html.entities import html5

_BLOCKS = frozenset(
    "p br hr div li ul ol dl dt dd h1 h2 h3 h4 h5 h6 blockquote pre table thead tbody tr td th "
    "jats:p jats:sec jats:title jats:list jats:list-item jats:break jats:label".split()
)
_INLINE = frozenset(
    "a b i u s em strong sub sup inf span font small big code tt cite q mark abbr center "
    "italic bold underline sc scp monospace ext-link named-content inline-formula tex-math "
    "math mi mn mo ms mrow mtext mspace msub msup msubsup mfrac msqrt mroot mover munder "
    "munderover mstyle mfenced mmultiscripts mprescripts semantics".split()
)
_VOCABULARIES = ("jats:", "mml:", "o:")

# Every attribute needs a value, which is what tells `<b class="x">` from `a<b and c>d`.
_TAG = re.compile(
    r"""<(/?)([A-Za-z][\w:-]*+)((?:\s++[\w:-]++\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'|[^\s"'<>]++))*+)"""
    r"\s*+(/?)>"
)
# MathML repeats a formula as TeX in an annotation.
_ANNOTATION = re.compile(r"<((?:mml:)?annotation)\b[^<>]*+>[^<]*+</\1>")
# The semicolon is required: `&copy=1` is part of a URL.
_ENTITY = re.compile(r"&(#[0-9]{1,7};|#[xX][0-9a-fA-F]{1,6};|[A-Za-z][A-Za-z0-9]{1,31};)")
# Joiners and direction marks stay, because Persian, Hebrew and Indic text is spelt with them.
_INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u202a-\u202e\ud800-\udfff\ufeff\ufffe\uffff]"
)
_MARK_CONTROLS = bytes(byte if 32 <= byte < 127 else 0 for byte in range(256))


def plain(text: str) -> str:
    """One line of text, without known markup. What only looks like markup is kept."""
    if "&" in text:
        # Twice, since exports often escape text that was escaped already.
        text = _ENTITY.sub(_character, _ENTITY.sub(_character, text))
    if "<" in text:
        text = _without_tags(text)
    if len(text) > 200 and text.isascii():
        # For an abstract, a table of bytes finds controls in a quarter of the time.
        if 0 not in text.encode().translate(_MARK_CONTROLS) and "  " not in text:
            return text.strip()
    elif text.isprintable() and "  " not in text:
        return text.strip()
    return one_line(text)


def one_line(text: str) -> str:
    """For identifiers and URLs, in which `<` and `&` never start markup."""
    if text.isprintable() and "  " not in text:
        return text.strip()
    return " ".join(_INVISIBLE.sub("", text).split())


def _character(entity: re.Match[str]) -> str:
    if entity[1][0] == "#":
        return html.unescape(entity[0])
    return html5.get(entity[1], entity[0])


def _without_tags(text: str) -> str:
    text = _ANNOTATION.sub("", text)
    closed = {tag[2].lower() for tag in _TAG.finditer(text) if tag[1]}

    def replace(tag: re.Match[str]) -> str:
        name = tag[2].lower()
        if name in _BLOCKS:
            return " "
        # A bare inline tag that nothing closes is more likely a formula: `a<b>c`, `<u>`.
        is_markup = name in _INLINE and (name in closed or tag[3] or tag[4])
        return "" if is_markup or name.startswith(_VOCABULARIES) else tag[0]

    return _TAG.sub(replace, text)
