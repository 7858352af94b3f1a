"""Choosing a representation from an Accept header."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache

from citation.formats import Format
from resolver.errors import NotAcceptable
from resolver.resolution.rendering import all_formats

_HTML = ("text/html", "application/xhtml+xml")
_LONGEST_HEADER = 4096
_RANGE = re.compile(r'(?:[^,"]|"[^"]*")+')
_PARAMETER = re.compile(r';\s*([^\s;=]+)\s*=\s*(?:"([^"]*)"|([^;\s]*))')


@dataclass(frozen=True, slots=True)
class Choice:
    format: Format | None  # None is the page
    options: Mapping[str, str]


PAGE = Choice(None, {})


@cache
def offered() -> dict[str, Format | None]:
    """Every media type, in the order in which a wildcard takes them."""
    types: dict[str, Format | None] = dict.fromkeys(_HTML)
    for each in all_formats().values():
        for media_type in each.accepts:
            types.setdefault(media_type, each)
    return types


def negotiate(accept: str) -> Choice | None:
    """The highest `q` wins, then the order listed. None if nothing is acceptable."""
    return _negotiate(accept[:_LONGEST_HEADER])


def not_acceptable() -> NotAcceptable:
    listed = ", ".join(offered())
    return NotAcceptable(f"None of the types in Accept is available. These are: {listed}.")


@lru_cache(maxsize=256)
def _negotiate(accept: str) -> Choice | None:
    ranges = [_read_range(part) for part in _RANGE.findall(accept) if part.strip()]
    if not ranges:
        return PAGE
    named = {name for name, _, _ in ranges}
    # A format with several media types is named by any of them.
    for each in all_formats().values():
        if not named.isdisjoint(each.accepts):
            named.update(each.accepts)
    for name, quality, options in sorted(ranges, key=lambda each: -each[1]):
        if quality <= 0:
            break
        for media_type, chosen in offered().items():
            if name == media_type or _wildcard_takes(name, media_type, named):
                return Choice(chosen, options)
    return None


def _wildcard_takes(wildcard: str, media_type: str, named: set[str]) -> bool:
    """A type that is named more exactly elsewhere in the header has its `q` from there."""
    group = media_type.partition("/")[0] + "/*"
    if media_type in named or media_type == "application/xhtml+xml":
        return False
    return wildcard == group or (wildcard in ("*/*", "*") and group not in named)


def _read_range(text: str) -> tuple[str, float, dict[str, str]]:
    options = {name.lower(): quoted or bare for name, quoted, bare in _PARAMETER.findall(text)}
    quality = options.pop("q", "1")
    valid = re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", quality)
    return text.partition(";")[0].strip().lower(), min(float(quality), 1) if valid else 1, options
