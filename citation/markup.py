"""HTML, JATS and MathML in a value, read as paragraphs of styled runs of text."""

# ruff: noqa: SIM905 (word lists would take a line a word)

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple


class Run(NamedTuple):
    """Text of one appearance. It is text through and through: a `<` in it starts nothing."""

    text: str
    italic: bool = False
    bold: bool = False
    script: str = ""  # "sup" or "sub"
    link: str = ""  # an http(s) or ftp address

    def tagged(self, text: str) -> str:
        """`text` inside this run's tags, which HTML and CSL spell alike."""
        for tag in (self.script, self.italic and "i", self.bold and "b"):
            if tag:
                text = f"<{tag}>{text}</{tag}>"
        return text


_BLOCKS = frozenset(
    "p br hr div li ul ol dl dt dd h1 h2 h3 h4 h5 h6 blockquote pre table thead tbody tr "
    "jats:p jats:sec jats:title jats:list jats:list-item jats:break".split()
)
_GAPS = ("td", "th", "jats:label")
_STYLES = {
    **dict.fromkeys(("i", "em", "italic", "cite"), "italic"),
    **dict.fromkeys(("b", "strong", "bold"), "bold"),
    **dict.fromkeys(("sub", "inf"), "sub"),
    "sup": "sup",
}
_LINKS = ("a", "ext-link")
_INLINE = frozenset(
    "u s span font small big code tt q mark abbr center "
    "underline sc scp monospace named-content inline-formula tex-math "
    "math mi mn mo ms mrow mtext mspace msub msup msubsup mfrac msqrt mroot mover munder "
    "munderover mstyle mfenced mmultiscripts mprescripts semantics".split()
).union(_STYLES, _LINKS)
_VOCABULARIES = ("jats:", "mml:", "o:")

# Every attribute needs a value, which is what tells `<b class="x">` from `a<b and c>d`.
_TAG = re.compile(
    r"""<(/?)([A-Za-z][\w:-]*+)((?:\s++[\w:-]++\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'|[^\s"'<>]++))*+)"""
    r"\s*+(/?)>"
)
_END_TAG = re.compile(r"</([A-Za-z][\w:-]*+)\s*+>")
_SCRIPT_END = re.compile(r"</(?:\w++:)?(?i:m?su[bp]|inf)")
_HREF = re.compile(r"""[\s:]href\s*=\s*["']?((?:https?|ftp)://[^\s"'<>]+)""", re.IGNORECASE)
# MathML repeats a formula as TeX in an annotation.
_ANNOTATION = re.compile(r"<((?:mml:)?annotation)\b[^<>]*+>[^<]*+</\1>")
_TOKEN = r"<(?:mml:)?m(?:[ino]|text)\b[^<>]*+>[^<]*+</[\w:]++>\s*+"
_OPERAND = rf"((?:{_TOKEN})|<(?:mml:)?mrow>\s*+(?:{_TOKEN})*+</[\w:]++>\s*+|<(?:mml:)?mrow ?/>)"
_MATH_SCRIPT = re.compile(rf"<(?:mml:)?m(sub|sup|subsup)>\s*+{_OPERAND}{_OPERAND}{_OPERAND}?")
_BLANK_LINE = re.compile(r"\n[^\S\n]*+\n")
_WRAPPED_LINE = re.compile(r"[^\s.:!?>。][^\S\n]*+\n[^\S\n]*+[^\s<]")
_BETWEEN_WORDS = re.compile(r"\w  [a-z]")
_SPACES = re.compile(r"\s+")

SCRIPTS = {
    "sup": dict(zip("0123456789+−–-=()ni", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻⁼⁽⁾ⁿⁱ", strict=True)),
    "sub": dict(zip("0123456789+−–-=()", "₀₁₂₃₄₅₆₇₈₉₊₋₋₋₌₍₎", strict=True)),
}
# These mean the same on the line as above it.
_RAISED_BY_CUSTOM = re.compile(r"st|nd|rd|th|e|er|re|ème|[®™©°ºª*†‡′]+|TM")


def paragraphs(text: str) -> list[list[Run]]:
    """Each paragraph has text, and single spaces only. What only looks like markup is text."""
    # A line break ends a paragraph, unless the text was wrapped to a width.
    ends = _BLANK_LINE if "\n" in text and _WRAPPED_LINE.search(text) else re.compile("\n")
    found: list[list[Run]] = [[]]
    for run in _runs(text) if "<" in text else [Run(text)]:
        for position, part in enumerate(ends.split(run.text)):
            if position:
                found.append([])
            found[-1].append(Run(part, *run[1:]))
    return [runs for paragraph in found if (runs := joined(paragraph))]


def has_scripts(text: str) -> bool:
    """Whether it may have. If not, `without_tags` gives its plain text many times faster."""
    return _SCRIPT_END.search(text) is not None


def without_tags(text: str) -> str:
    text = _ANNOTATION.sub("", text)
    closed = {name.lower() for name in _END_TAG.findall(text)}

    def replace(tag: re.Match[str]) -> str:
        name = tag[2].lower()
        if _is_block(name, tag, closed):
            return " "
        return "" if _is_inline(name, tag, closed) else tag[0]

    return _TAG.sub(replace, text)


def joined(runs: Sequence[Run]) -> list[Run]:
    """With like neighbours as one run, and no space that is doubled or at either end."""
    kept: list[Run] = []
    for look, alike in groupby((run for run in runs if run.text), lambda run: run[1:]):
        text = _SPACES.sub(" ", "".join(run.text for run in alike))
        if not kept or kept[-1].text[-1] == " ":
            text = text.lstrip()
        if text:
            kept.append(Run(text, *look))
    if kept and kept[-1].text[-1] == " ":
        last = kept.pop()
        if last.text != " ":
            kept.append(last._replace(text=last.text[:-1]))
    return kept


def unstyled(runs: Sequence[Run], addresses: bool = False) -> str:
    """Plain text: `10⁶`, or `x^(a+b)` where Unicode has no such characters.

    With `addresses`, a link's address follows its words.
    """
    parts = []
    for link, linked in groupby(runs, lambda run: run.link):
        text = "".join(
            _scripted(script, "".join(run.text for run in alike))
            for script, alike in groupby(linked, lambda run: run.script)
        )
        if addresses and link and link.partition("://")[2].rstrip("/") not in text:
            text = f"{text.rstrip()} ({link}){' ' if text[-1] == ' ' else ''}"
        parts.append(text)
    return "".join(parts)


def _scripted(script: str, text: str) -> str:
    core = text.strip()
    if not script or not core or (script == "sup" and _RAISED_BY_CUSTOM.fullmatch(core)):
        return text
    if all(character in SCRIPTS[script] for character in core):
        return text.replace(core, "".join(map(SCRIPTS[script].__getitem__, core)))
    mark = "^" if script == "sup" else "_"
    return text.replace(core, mark + (core if core.isalnum() else f"({core})"))


def _runs(text: str) -> Iterator[Run]:
    """The end of a block comes as a blank line."""
    text = _MATH_SCRIPT.sub(_as_html, _ANNOTATION.sub("", text))
    closed = {name.lower() for name in _END_TAG.findall(text)}
    depth = dict.fromkeys(_STYLES.values(), 0)
    link, start = "", 0

    def run(words: str) -> Run:
        script = "sup" if depth["sup"] else "sub" if depth["sub"] else ""
        return Run(words, depth["italic"] > 0, depth["bold"] > 0, script, link)

    for tag in _TAG.finditer(text):
        name = tag[2].lower()
        if not (_is_block(name, tag, closed) or _is_inline(name, tag, closed)):
            continue
        yield run(text[start : tag.start()])
        start, bare = tag.end(), name.removeprefix("jats:")
        if name in _BLOCKS or name in _GAPS:
            yield Run(" " if name in _GAPS else "\n\n")
        elif bare in _LINKS:
            link = address[1] if name in closed and (address := _HREF.search(tag[3])) else ""
        elif (style := _STYLES.get(bare)) and name in closed and not tag[4]:
            depth[style] = max(0, depth[style] + (-1 if tag[1] else 1))
    yield run(text[start:])


def _is_block(name: str, tag: re.Match[str], closed: set[str]) -> bool:
    """A bare one that nothing closes, between two words, is being spoken of: `the <p> element`."""
    if name not in _BLOCKS and name not in _GAPS:
        return False
    if name in closed or name in ("br", "hr", "li") or tag[3] or tag[4]:
        return True
    around = (
        tag.string[max(tag.start() - 2, 0) : tag.start()] + tag.string[tag.end() : tag.end() + 2]
    )
    return not _BETWEEN_WORDS.fullmatch(around)


def _is_inline(name: str, tag: re.Match[str], closed: set[str]) -> bool:
    """A bare inline tag that nothing closes is more likely a formula: `a<b>c`, `<u>`."""
    if name in _INLINE:
        return name in closed or bool(tag[3] or tag[4])
    return name.startswith(_VOCABULARIES)


def _as_html(formula: re.Match[str]) -> str:
    """The base and scripts of a MathML element, whose own end tag then falls away."""
    kind, base, script, upper = (part.strip() for part in formula.groups(""))
    return f"{base}<{kind[:3]}>{script}</{kind[:3]}>" + (upper and f"<sup>{upper}</sup>")
