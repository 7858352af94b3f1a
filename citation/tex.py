"""Text as BibTeX and TeX must see it to print it unchanged."""

import re

_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_"},
    "\\": r"{\textbackslash}",
    "~": r"{\textasciitilde}",
    "^": r"{\textasciicircum}",
    "<": r"{\textless}",
    ">": r"{\textgreater}",
    "|": r"{\textbar}",
    "`": r"{\textasciigrave}",
    # BibTeX counts `\{` as a brace, so a lone one would swallow the rest of the file.
    "{": r"{\textbraceleft}",
    "}": r"{\textbraceright}",
}
_SPECIAL = re.compile(f"[{re.escape(''.join(_ESCAPES))}]")
# TeX joins these pairs into a dash or a quotation mark.
_LIGATURE = re.compile(r"([-',])(?=\1)")
_SPECIAL_BYTES = "".join(_ESCAPES).encode()
_UNSAFE_VERBATIM = re.compile(r"[{}\\]")


def escape(text: str) -> str:
    # On an abstract, deleting bytes by table is several times faster than any search.
    encoded = text.encode()
    if len(encoded.translate(None, _SPECIAL_BYTES)) != len(encoded):
        text = _SPECIAL.sub(lambda match: _ESCAPES[match[0]], text)
    if "--" in text or "''" in text or ",," in text:
        text = _LIGATURE.sub(r"\1{}", text)
    return text


def title(text: str) -> str:
    """Escape, and brace each word whose capitals a style might lower.

    Styles keep the first letter of the title and the first after a colon.
    """
    words = escape(text).split(" ")
    opening = True
    for position, word in enumerate(words):
        if not word.islower():
            at_risk = word[1:] if opening and word[0].isalpha() else word
            if at_risk != at_risk.lower():
                # BibTeX takes `{\...}` for one accented letter, and changes the case inside.
                words[position] = f"{{{{{word}}}}}" if word[0] == "\\" else f"{{{word}}}"
        opening = word[-1] == ":"
    return " ".join(words)


def verbatim(text: str) -> str:
    """For `doi`, `url` and `eprint`, where only what would end the field is encoded."""
    if "{" in text or "}" in text or "\\" in text:
        return _UNSAFE_VERBATIM.sub(lambda match: f"%{ord(match[0]):02X}", text)
    return text
