"""People and organisations. Only a comma says which part of a name is the family name."""

# ruff: noqa: SIM905 (word lists would take a line a word)

import re
from collections.abc import Iterable
from dataclasses import dataclass
from string import ascii_uppercase

from citation.record import Value
from citation.text import is_unknown, one_line, plain

_SUFFIXES = frozenset("Jr Jr. Sr Sr. Jnr Snr jr. sr. II III IV 2nd 3rd 4th".split())
_PARTICLES = frozenset(
    "af al av bin da dal das de degli dei del della den der des di do dos du el ibn la las le "
    "los op te ten ter 't van vom von zu zum zur".split()
)
# These tell `University of Oslo, Library` from `Roe, Ann` when no `kind` is given.
_CORPORATE = frozenset(
    "academy agency association bureau center centre college commission committee consortium "
    "corporation council department dept. division faculty foundation gmbh inc inc. institut "
    "institute instituto laboratory library llc ltd ltd. ministry museum observatory office "
    "society survey universidad universidade university università universität université".split()
)
_INITIALS = ascii_uppercase + ". "
_SPACED_INITIALS = re.compile(r"(?: [A-Z]\.?)+")
_INITIAL = re.compile(r"[A-Z]\.")
_LIFE_DATES = re.compile(r",? \(?(?:[bd]\. )?\d{4}\??-(?:\d{4})?\)?\.?$")
# A catalogue's fuller form of the given names, or a role: `Eliza G. (Eliza Gertrude)`, `[ed.]`.
_GLOSS = re.compile(r" [(\[][^()\[\]]*[)\]]\.?")
# `AB` and `J.K.L`. A style would take either for one name, and print its first letter alone.
# Three capitals with a vowel after the first may be a name: WEI, JOE.
_RUN_TOGETHER = re.compile(
    r"[A-Z]{2}|[A-Z][B-DF-HJ-NP-TV-XZ]{2}|[B-DF-HJ-NP-TV-XZ]{4}|(?:[A-Z]\.)+[A-Z]"
)


@dataclass(slots=True)
class Author:
    """`family` is empty when the name must be kept whole; then `name` is all there is."""

    name: str  # `van der Berg, Jan, Jr.`, or the whole name
    kind: str = ""  # "person", "organization", or empty when nothing says
    authority: str = ""
    family: str = ""  # without the particle
    given: str = ""
    particle: str = ""
    suffix: str = ""

    @property
    def surname(self) -> str:
        return f"{self.particle} {self.family}" if self.particle else self.family

    @property
    def natural(self) -> str:
        """The name in reading order: `Jan van der Berg Jr.`"""
        return f"{self.given} {self.surname} {self.suffix}".strip() if self.family else self.name


def read_authors(values: Iterable[Value]) -> list[Author]:
    authors = []
    for value in values:
        text = value["value"]
        # Most names are `Family, Given M.`, which need none of the care that `_read` takes.
        family, _, given = text.partition(", ")
        first = given.rstrip(_INITIALS)
        usual = (
            first.isalpha()
            and family.isalpha()
            and (first == given or _SPACED_INITIALS.fullmatch(given, len(first)))
            and first not in _SUFFIXES
            and first.lower() not in _CORPORATE
            and family.lower() not in _CORPORATE
        )
        if usual and len(value) == 1:
            authors.append(Author(text, "person", "", family, given))
        elif usual and value.get("kind") == "person":
            authority = one_line(value["authority"]) if "authority" in value else ""
            authors.append(Author(text, "person", authority, family, given))
        elif author := _read(text, value.get("kind") or "", value.get("authority") or ""):
            authors.append(author)
    return authors


def read_author(value: Value) -> Author | None:
    return next(iter(read_authors([value])), None)


def _read(text: str, kind: str, authority: str) -> Author | None:
    name = plain(text).strip(", ")
    if not name or is_unknown(name):
        return None
    if authority:
        authority = one_line(authority)
        kind = kind or _kind_of(authority)
    if not kind and not _CORPORATE.isdisjoint(name.lower().replace(",", " ").split()):
        kind = "organization"
    if kind == "organization" or "," not in name:
        return Author(name, kind, authority)
    family, _, given = name.partition(", ")
    last = given.rpartition(" ")[2]
    if (
        family.isalpha()
        and last.rstrip(".").isalpha()
        and "," not in given
        and last not in _SUFFIXES
    ):
        if len(last) > 1 and last.isupper():
            given = _with_initials_apart(family, given)
            name = f"{family}, {given}"
        return Author(name, "person", authority, family, given)
    return _split(name, authority) or Author(name, kind, authority)


def _kind_of(authority: str) -> str:
    if "orcid.org/" in authority:
        return "person"
    return "organization" if "ror.org/" in authority else ""


def _split(name: str, authority: str) -> Author | None:
    if "-" in name:
        name = _LIFE_DATES.sub("", name)
    if name[-1:] in ")].":
        family_name, comma, rest = name.partition(",")
        name = family_name + comma + _GLOSS.sub("", rest)
    parts = [part for raw in name.split(",") if (part := raw.strip())]
    suffix = next((part for part in parts[1:] if part in _SUFFIXES), "")
    if suffix:
        parts.remove(suffix)
    if len(parts) == 3 and _INITIAL.fullmatch(parts[2]) and "." not in parts[1]:
        parts[1:] = [f"{parts[1]} {parts[2]}"]  # `Roe, Ann, B.`
    if len(parts) != 2:
        return None
    family, given = parts[0].split(), parts[1].split()
    for words in (family, given):
        if not suffix and len(words) > 1 and words[-1] in _SUFFIXES:
            suffix = words.pop()
    particle = []
    while len(family) > 1 and family[0] in _PARTICLES:
        particle.append(family.pop(0))
    first = _with_initials_apart(family[-1], " ".join(given))
    name = f"{' '.join(particle + family)}, {first}{suffix and ', '}{suffix}"
    return Author(name, "person", authority, " ".join(family), first, " ".join(particle), suffix)


def _with_initials_apart(family: str, given: str) -> str:
    """`A. B.` for `AB`. In a name that is all capitals, such as `WANG, LI`, nothing tells."""
    before, space, last = given.rpartition(" ")
    if not _RUN_TOGETHER.fullmatch(last) or (family.isupper() and "." not in last):
        return given
    return before + space + " ".join(f"{letter}." for letter in last.replace(".", ""))
