"""Formulas that a title gives in TeX. Only what is sure to compile, and to do no more, passes."""

import re

from citation.tex_symbols import COMMANDS

# Each is one character to TeX, and so may stand as a script without braces.
_LETTERS = frozenset(name for letter, name in COMMANDS.items() if letter.isalpha()) - {"hbar"}
_LETTERS |= {"theta", "pm", "mp", "prime", "ast", "dagger", "infty", "circ"}
_SYMBOLS = _LETTERS.union(
    COMMANDS.values(), ("times", "to", "rightarrow", "leftarrow", "le", "ge", "ne", "log", "ln")
)
_SWITCHES = ("rm", "it", "bf")
_WITH_ARGUMENT = ("sqrt", "mathrm", "mathit", "mathbf", "bar", "overline", "hat", "tilde", "vec")
_FORMULA = re.compile(r"(?<![\\$])(\$[^\s$](?:[^$]{0,200}[^\s$])?\$)(?![\d$])")
_TOKEN = re.compile(r"\\[A-Za-z]+|[^ ]")
_ORDINARY = re.compile(r"[A-Za-z0-9+=<>()\[\]/|.,:;*!-]")


def split(text: str) -> list[tuple[str, bool]]:
    """The text in pieces, each with whether it is a formula."""
    pieces = enumerate(_FORMULA.split(text))
    return [
        (piece, position % 2 == 1 and _is_formula(piece)) for position, piece in pieces if piece
    ]


def _is_formula(text: str) -> bool:
    if text.count("{") > 20:  # TeX nests only so deep
        return False
    tokens = _TOKEN.findall(text[1:-1])[::-1]
    return _list(tokens) and not tokens


def _list(tokens: list[str]) -> bool:
    """Take tokens up to a closing brace. They are in reverse, so the next is the last."""
    scripts = ""
    while tokens and tokens[-1] != "}":
        token = tokens[-1]
        if token in "^_":
            if tokens.pop() in scripts or not _atom(tokens, _LETTERS):
                return False
            scripts += token
        elif token[1:] in _SWITCHES:
            tokens.pop()
        elif token[1:] in _WITH_ARGUMENT:
            if tokens[-2:] != ["{", tokens.pop()] or not _atom(tokens):
                return False
            scripts = ""
        elif _atom(tokens):
            scripts = ""
        else:
            return False
    return True


def _atom(tokens: list[str], commands: frozenset[str] = _SYMBOLS) -> bool:
    token = tokens.pop() if tokens else ""
    if token == "{":
        return _list(tokens) and bool(tokens) and tokens.pop() == "}"
    return token[1:] in commands or bool(_ORDINARY.fullmatch(token))
