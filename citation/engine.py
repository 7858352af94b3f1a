"""The CSL engine: pandoc, as a process of its own. docs/styles.md gives the reasons."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import orjson

from citation.child import Child
from citation.style_files import Style

# Pandoc reads tags and quotation marks in a value, in a time that doubles with each one that is
# left open. So these reach it as private-use characters, and are put back afterwards.
_MARKS = "<\"'“‘"
_STAND_INS = "".join(chr(0x10FF00 + ord(mark) % 251) for mark in _MARKS)
_HIDE_TAGS = str.maketrans(_MARKS[0], _STAND_INS[0], _STAND_INS)
_HIDE_ALL = str.maketrans(_MARKS, _STAND_INS, _STAND_INS)
_SHOW = str.maketrans(_STAND_INS, _MARKS)
_MAY_OPEN = re.compile(r"[\"“‘]|(?<![^\W_])'")
_MOST_QUOTES = 8
_MOST_ANSWERS = 100  # pandoc keeps every style that it was ever given, at up to 150 kB each
# What title case leaves alone: TeX's commands, and more prepositions than pandoc knows.
_UNCASED = re.compile(
    r"\\[a-z]+|(?<=\w-)(?:off|like)\b|\bet al\b"
    r"|(?<=[^\s.:?!] )(?:above|across|after|against|along|alongside|amid|among|amongst|around"
    r"|before|behind|below|beneath|beside|between|beyond|despite|during|et|except|given|inside"
    r"|like|near|off|out|per|since|than|through|throughout|towards?|under|until|upon|versus|vs"
    r"|within|without|(?:according|due|prior) to|such as)(?=\.? )"
)


class StyleFailed(Exception):
    """Pandoc's own complaint about a style or a record."""


@dataclass(frozen=True, slots=True)
class Entry:
    position: int  # of its item, among those given
    text: str


class Engine:
    def __init__(self, *, seconds: float, heap_mb: int) -> None:
        self.seconds = seconds
        script = Path(__file__).with_name("engine.lua")
        heap = ["+RTS", "-H1m", "-A2m", f"-M{heap_mb}m", "-RTS"]
        # An empty environment keeps the server's secrets and the operator's Lua paths from it.
        self.process = Child(
            [str(_pandoc()), *heap, "lua", str(script)], environment={}, most_answers=_MOST_ANSWERS
        )

    def entries(self, style: Style, items: Sequence[dict[str, Any]]) -> list[Entry]:
        """The bibliography of CSL items whose values are plain text, in the style's order."""
        numbered = [_for_pandoc(item, style) | {"id": str(n)} for n, item in enumerate(items)]
        job = {
            "style": style.xml,
            "locale": style.locale,
            "notes": style.notes_only,
            "items": orjson.dumps(numbered).decode(),
        }
        answer = orjson.loads(self.process.ask(orjson.dumps(job), self.seconds))
        if "error" in answer:
            raise StyleFailed(answer["error"])
        return [Entry(int(each["id"]), each["text"].translate(_SHOW)) for each in answer["entries"]]


def _pandoc() -> Path:
    """Never one on the PATH, whose version is anybody's guess."""
    package = find_spec("pypandoc")
    folder = Path(package.origin).parent if package and package.origin else Path("/pypandoc")
    return folder / "files" / "pandoc"


def _for_pandoc(item: dict[str, Any], style: Style) -> dict[str, Any]:
    given: dict[str, Any] = _as_text({k: v for k, v in item.items() if k not in style.ignores})
    if style.title_case:
        for key in given.keys() & {"title", "container-title", "collection-title"}:
            given[key] = _UNCASED.sub(r'<span class="nocase">\g<0></span>', given[key])
    return given


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_text(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(each) for each in value]
    if isinstance(value, str):
        crowded = len(_MAY_OPEN.findall(value)) > _MOST_QUOTES
        return value.translate(_HIDE_ALL if crowded else _HIDE_TAGS)
    return value
