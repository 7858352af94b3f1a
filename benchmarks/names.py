"""Every name in a store, computed from its item's number. requests.lua does the same sums."""

import random
from collections.abc import Iterator
from typing import NamedTuple

from providers.dryad_doi import ALPHABET

FILES = 2
MOST_VERSIONS = 3
# A level has a DOI, a handle, a UUID and then one DOI for each file.
DOI, HANDLE, UUID, FIRST_FILE = range(4)
# Products stay below 2**53, where Lua's numbers are exact.
MOST_ITEMS = 20_000_000

_PAIRS = [first + second for first in ALPHABET for second in ALPHABET]


class Slot(NamedTuple):
    """The place of one name. Version 0 is the base."""

    item: int
    version: int = 0
    kind: int = DOI


def versions_of(item: int) -> int:
    """Of 20 items, one has three versions and two have two."""
    return {0: 3, 7: 2, 13: 2}.get(item % 20, 1)


def suffix(item: int) -> str:
    """Scattered like a minted one, so that neighbours in the store are none in the index."""
    code = item * 297_826_337 % 784**3
    return _PAIRS[code // 784**2] + _PAIRS[code // 784 % 784] + _PAIRS[code % 784]


def uuid(item: int, version: int) -> str:
    a = (item * 387_420_489 + version * 2_654_435_761) % 2**32
    b = (item * 268_435_399 + version * 2_246_822_519) % 2**28
    c = (item * 433_494_437 + version * 3_266_489_917) % 2**28
    d = (item * 179_424_673 + version * 668_265_263) % 2**32
    return f"{a:08x}-{b >> 12:04x}-4{b & 4095:03x}-a{c & 4095:03x}-{c >> 12:04x}{d:08x}"


def level(item: int, version: int, files: int = FILES) -> list[str]:
    """The names of a base or a revision, by kind. Each new version replaces the first file."""
    tail = f".{version}" if version else ""
    doi = f"doi:10.5072/dryad.{suffix(item)}{tail}"
    names = [doi, f"hdl:123456789/{item}{tail}", f"uuid:{uuid(item, version)}"]
    for index in range(1, files + 1):
        counter = f".{version if index == 1 else 1}" if version else ""
        names.append(f"{doi}/{index}{counter}")
    return names


def name(slot: Slot) -> str:
    return level(slot.item, slot.version)[slot.kind]


def ark(slot: Slot) -> str:
    """The name that stands for this one in the peer."""
    return f"99999/b2{suffix(slot.item)}{slot.version}{slot.kind}"


def slots(item: int) -> Iterator[Slot]:
    for version in range(versions_of(item) + 1):
        for kind in range(FIRST_FILE + FILES):
            yield Slot(item, version, kind)


def sample(items: int, count: int = 100) -> list[Slot]:
    """Names drawn uniformly, the same ones every time."""
    draw = random.Random(0)
    drawn: list[Slot] = []
    while len(drawn) < count:
        item, version = draw.randint(1, items), draw.randint(0, MOST_VERSIONS)
        if version <= versions_of(item):
            drawn.append(Slot(item, version, draw.randrange(FIRST_FILE + FILES)))
    return drawn
