"""What the path after `/resource/` may stand for."""

import re
from dataclasses import dataclass
from itertools import islice

from providers.syntax import Identifier, InvalidIdentifier, readings
from resolver.errors import Refusal, TooLong
from resolver.resolution.rendering import all_formats

# Nearly every request is of this shape, which has one reading and needs no tidying.
_USUAL = re.compile(
    r"(?:doi:|hdl:)?([0-9]+(?:\.[0-9]+)*(?:/(?!citation/|files/)[\w.-]+)+(?<=[A-Za-z0-9]))",
    re.ASCII,
)
_UUID = re.compile(r"uuid:[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_SEPARATOR = re.compile(r"/(?=(citation)/([^/]+)$|(files)/(.+))", re.DOTALL)
_MOST_SPLITS = 4


@dataclass(slots=True)
class Reading:
    """One way to read a path. A name may itself contain `/files/`, so only a look-up can tell."""

    name: Identifier
    part: str = ""  # "citation" or "files"
    argument: str = ""


def read_path(path: str, max_bytes: int) -> dict[str, Reading]:
    """The readings by key, in the order to try them: the longest name comes first."""
    if len(path) <= max_bytes and (usual := _USUAL.fullmatch(path)):
        name = Identifier("doi" if usual[1].startswith("10.") else "hdl", usual[1])
        return {usual[1].lower(): Reading(name)}
    if _UUID.fullmatch(path):
        return {path: Reading(Identifier.stored(path))}
    return _every_reading(path, max_bytes)


def read_name(text: str, max_bytes: int) -> list[Identifier]:
    """What a piece of an address, with its escapes undone, may stand for."""
    if not _fits(text, max_bytes):
        raise TooLong(max_bytes)
    try:
        return readings(text, decoded=True)
    except InvalidIdentifier as error:
        raise Refusal(str(error), code="not_an_identifier") from None


def _fits(text: str, max_bytes: int) -> bool:
    return len(text.encode(errors="replace")) <= max_bytes


def _every_reading(path: str, max_bytes: int) -> dict[str, Reading]:
    found = list(islice(_SEPARATOR.finditer(path), _MOST_SPLITS))
    splits = [(path, "", "")]
    splits += [(path[: at.start()], at[1] or at[3], at[2] or at[4]) for at in reversed(found)]
    fitting = [split for split in splits if _fits(split[0], max_bytes)]
    if not fitting:
        raise TooLong(max_bytes)
    ways: dict[str, Reading] = {}
    fault = None
    for text, part, argument in fitting:
        try:
            for name in read_name(text, max_bytes):
                ways.setdefault(name.key, Reading(name, part, argument))
            fault = None
        except Refusal as refusal:
            fault = refusal
    # "nonsense/citation/ris" is shaped like a handle, but nobody means it as one.
    if fault and (not ways or _is_format_request(fitting[-1])):
        raise fault
    return ways


def is_exact(ways: dict[str, Reading], found: Reading) -> bool:
    """Whether no later name can take this address over without the cache hearing of it.

    Only names that hold `/citation/` are announced to all.
    """
    for key, way in ways.items():
        if way is found or "/citation/" not in key:
            return way is found
    return False


def _is_format_request(split: tuple[str, str, str]) -> bool:
    text, part, argument = split
    return part == "citation" and argument in all_formats() and not text[:1].isdigit()
