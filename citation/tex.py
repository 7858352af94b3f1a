"""Text as BibTeX and TeX must see it to print it unchanged."""

import re

_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_"},
    "\\": r"{\textbackslash}",
    "~": r"{\textasciitilde}",
    "^": r"{\textasciicircum}",
    "<": r"{\textless}",
    ">": r"{\textgreater}",
    "`": r"\`{}",
    "{": r"\{",
    "}": r"\}",
}
# BibTeX counts `\{` as a brace, so a lone one needs an invisible partner. Pandoc drops
# `\textbraceleft`, as it does `\textbar`, which is why `|` stays as it is.
_PARTNERED = _ESCAPES | {"{": r"{\{\vphantom{\}}}", "}": r"\vphantom{\{}\}"}
_PAIR = re.compile(r"\{[^{}]*\}")
_SPECIAL = re.compile(f"[{re.escape(''.join(_ESCAPES))}]")
# TeX joins these pairs into a dash or a quotation mark.
_LIGATURE = re.compile(r"([-',])(?=\1)")
_ORDINARY = bytes(byte for byte in range(256) if chr(byte) not in _ESCAPES)
_UNSAFE_VERBATIM = re.compile(r"[{}\\]")


def escape(text: str) -> str:
    if text.isalnum():
        return text
    # On an abstract, a table of bytes is several times faster than a search.
    if specials := text.encode().translate(None, _ORDINARY):
        text = _without_specials(text, set(specials.decode()))
    # One character is found many times faster than two.
    if ("-" in text and "--" in text) or ("'" in text and "''" in text) or ",," in text:
        text = _LIGATURE.sub(r"\1{}", text)
    return text


def _without_specials(text: str, specials: set[str]) -> str:
    if specials.isdisjoint("\\{}"):
        # Only these three occur in escapes, so the others can be replaced one after another.
        for character in specials:
            text = text.replace(character, _ESCAPES[character])
        return text
    unpaired = _PAIR.sub("", text)
    escapes = _PARTNERED if "{" in unpaired or "}" in unpaired else _ESCAPES
    return _SPECIAL.sub(lambda match: escapes[match[0]], text)


def title(text: str) -> str:
    """Escape, and brace each word whose case a style might change.

    Styles lower every capital but the first of the title and the first after a colon. Some raise
    the first letter after any stop, as in `p53` or `subsp. pallida`.
    """
    words = escape(text).split(" ")
    before = ":"  # the last character of the word before
    for position, word in enumerate(words):
        if word.islower():
            protect = before in ":.?!" or (before in "})" and _ends_sentence(words[position - 1]))
        else:
            at_risk = word[1:] if before == ":" and word[0].isalpha() else word
            protect = at_risk != at_risk.lower()
        if protect:
            # BibTeX takes `{\...}` for one accented letter, and changes the case inside.
            words[position] = f"{{{{{word}}}}}" if word[0] == "\\" else f"{{{word}}}"
        before = words[position][-1]
    return " ".join(words)


def _ends_sentence(word: str) -> bool:
    return word.rstrip("})").endswith((":", ".", "?", "!"))


def verbatim(text: str) -> str:
    """For `doi`, `url` and `eprint`, where only what would end the field is encoded."""
    if "{" in text or "}" in text or "\\" in text:
        return _UNSAFE_VERBATIM.sub(lambda match: f"%{ord(match[0]):02X}", text)
    return text
