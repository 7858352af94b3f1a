"""Text as BibTeX and TeX must see it to print it unchanged."""

import re
import unicodedata
from collections.abc import Sequence

from citation import tex_maths
from citation.markup import Run
from citation.tex_symbols import printable

_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_"},
    "\\": r"{\textbackslash}",
    "~": r"{\textasciitilde}",
    "^": r"{\textasciicircum}",
    # Zotero reads these three in no other form that TeX prints.
    **{character: f"${character}$" for character in "<>|"},
    "`": r"\`{}",
    "{": r"\{",
    "}": r"\}",
}
# BibTeX counts `\{` as a brace, so a lone one needs an invisible partner. Pandoc drops
# `\textbraceleft`.
_PARTNERED = _ESCAPES | {"{": r"{\{\vphantom{\}}}", "}": r"\vphantom{\{}\}"}
_SPECIAL = re.compile(f"[{re.escape(''.join(_ESCAPES))}]")
# TeX joins these pairs into a dash or a quotation mark.
_LIGATURE = re.compile(r"([-',])(?=\1)")
_ORDINARY = bytes(byte for byte in range(256) if chr(byte) not in _ESCAPES)
_OPENING_QUOTE = re.compile(r'(?<![^\s(\[/:=–—-])"(?=[^\s.,;:)\]])')
# LaTeX's default font encoding has none of these marks.
_FOREIGN_QUOTES = re.compile("[„«»‚‹›‟]")
_FOREIGN_PAIRS = [
    (re.compile(pattern), quoted)
    for pattern, quoted in (
        ('[„‟]([^„“”"]*+)[“”"]', r"“\1”"),
        (r"(?<!\w)»(?=\w)([^«»]*+)«", r"“\1”"),
        ("«([^«»]*+)»", r"“\1”"),
        ("‚([^‚‘’]*+)[‘’]", r"‘\1’"),
    )
]
_BEFORE_A_QUOTE = re.compile("[?!‘“](?=“)|['”](?=”)|”(?=')")  # these too would be joined
_LONE_QUOTES = str.maketrans("„‟«»‚‹›", "“““”‘‘’")
_BARE_WORDS = re.compile(r"[A-Z][a-z]*+(?:,? [A-Za-z]++(?:-[A-Za-z]++)*+)*+\.?")
_NUMBER = re.compile("[0-9+−=()-]+")
_UNSAFE_VERBATIM = re.compile(r"[{}\\]")


def escape(text: str) -> str:
    """For a field that styles print."""
    if text.isascii():
        if text.isalnum():
            return text
        if '"' not in text and ",," not in text:
            return unprinted(text)
    text = printable(unprinted(_curled(unicodedata.normalize("NFC", text))))
    if ",," in text:
        text = _LIGATURE.sub(r"\1{}", text)
    if "“" in text or "”" in text:
        text = _BEFORE_A_QUOTE.sub(r"\g<0>{}", text).replace("“", "``").replace("”", "''")
    return text


def unprinted(text: str) -> str:
    """For an abstract or keywords, which TeX must get past but only reference managers show."""
    # On an abstract, a table of bytes is several times faster than a search.
    if specials := text.encode().translate(None, _ORDINARY):
        text = _without_specials(text, set(specials.decode()))
    # One character is found many times faster than two.
    if ("-" in text and "--" in text) or ("'" in text and "''" in text):
        text = _LIGATURE.sub(r"\1{}", text)
    return text


def _curled(text: str) -> str:
    """With English quotation marks. A straight one would be printed as a closing one."""
    if _FOREIGN_QUOTES.search(text):
        for pair, quoted in _FOREIGN_PAIRS:
            text = pair.sub(quoted, text)
        text = text.translate(_LONE_QUOTES)
    return _OPENING_QUOTE.sub("“", text).replace('"', "”") if '"' in text else text


def _without_specials(text: str, specials: set[str]) -> str:
    if specials.isdisjoint("\\{}$"):
        # Only these four occur in escapes, so the others can be replaced one after another.
        for character in specials:
            text = text.replace(character, _ESCAPES[character])
        return text
    escapes = _ESCAPES if _balanced(text) else _PARTNERED
    return _SPECIAL.sub(lambda match: escapes[match[0]], text)


def _balanced(text: str) -> bool:
    depth = 0
    for brace in re.findall("[{}]", text):
        depth += 1 if brace == "{" else -1
        if depth < 0:
            return False
    return depth == 0


def styled_title(runs: Sequence[Run], formulas: bool = False) -> str:
    """As `title`, with italics and scripts in the forms that Zotero and citation-js read.

    With `formulas`, what the title gives as `$...$` is left for TeX to typeset.
    """
    # A quotation may open in one run and close in another. Curling keeps the length.
    whole, start, parts = _curled("".join(run.text for run in runs)), 0, []
    for run in runs:
        text = whole[start : start + len(run.text)]
        before = whole[max(0, start - 2) : start].rstrip()[-1:] or ":"
        if run.italic or run.bold or run.script:
            parts.append(_styled(run, text))
        else:
            parts.append(_with_formulas(text, before) if formulas else title(text, before))
        start += len(text)
    return "".join(parts)


def _with_formulas(text: str, before: str) -> str:
    parts = []
    for piece, is_formula in tex_maths.split(text):
        parts.append(f"{{{piece}}}" if is_formula else title(piece, before))
        before = piece.rstrip()[-1:] or before
    return "".join(parts)


def _styled(run: Run, text: str) -> str:
    text = escape(text)
    if run.script:
        inner = text if _NUMBER.fullmatch(run.text) else f"\\textrm{{{text}}}"
        text = f"${'^' if run.script == 'sup' else '_'}{{{inner.replace('$-$', '-')}}}$"
    text = f"\\textbf{{{text}}}" if run.bold else text
    return f"\\textit{{{text}}}" if run.italic else text


def title(text: str, before: str = ":") -> str:
    """Escape, and brace each word whose case a style might change.

    Styles lower every capital but the first of the title and the first after a colon. Some raise
    the first letter after any stop, as in `p53` or `subsp. pallida`. `before` is the last
    character of the word before.
    """
    if before == ":" and _BARE_WORDS.fullmatch(text):
        opening, *words = text.split(" ")
        return " ".join([opening, *[word if word.islower() else f"{{{word}}}" for word in words]])
    words = []
    previous = ""
    for word in escape(text).split(" "):
        if word.islower():
            protect = before in ":.?!" or (before in "})" and _ends_sentence(previous))
        elif word.isalpha() and word.isascii() and before != ":":
            protect = True
        else:
            at_risk = word[1:] if before == ":" and word[:1].isalpha() else word
            protect = at_risk != at_risk.lower()
        if protect:
            # BibTeX takes `{\...}` for one accented letter, and changes the case inside.
            word = f"{{{{{word}}}}}" if word[0] == "\\" else f"{{{word}}}"
        words.append(word)
        if word:
            before, previous = word[-1], word
    return " ".join(words)


def _ends_sentence(word: str) -> bool:
    return word.rstrip("})").endswith((":", ".", "?", "!"))


def verbatim(text: str) -> str:
    """For `doi`, `url` and `eprint`, where only what would end the field is encoded."""
    if "{" in text or "}" in text or "\\" in text:
        return _UNSAFE_VERBATIM.sub(lambda match: f"%{ord(match[0]):02X}", text)
    return text
