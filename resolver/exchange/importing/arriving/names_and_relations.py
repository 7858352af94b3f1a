"""Which names are a record's own, and what it says about its history and its package."""

import re
from collections.abc import Sequence

from providers.syntax import Identifier, fold
from resolver.errors import Invalid
from resolver.exchange.entry import Entry, RelationKind
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.records import Facts
from resolver.exchange.readers.formats.fields import texts
from resolver.settings import Settings

_N = r"([1-9][0-9]{0,8})"
# Only a number before the dot: 10255/dryad.36265 is no version of 10255/dryad.
_VERSIONED_HANDLE = re.compile(rf"([^/]+/[0-9]+)(?:\.{_N})?")
_VERSION_TAIL = re.compile(rf"(.+)\.v?{_N}")
_FILE_TAIL = re.compile(rf"(.+/.+)/{_N}(?:\.{_N})?")
_PUBLICATION = re.compile(r"article|book|chapter|paper|thesis|dissertation|report|preprint", re.I)


class FactFinder:
    def __init__(self, settings: Settings, options: ImportOptions) -> None:
        self._options = options
        self._longest = settings.max_identifier_bytes
        self._claimed = set(map(fold, options.claims))
        configured = {fold(settings.doi_prefix), *map(fold, settings.registrar_prefixes)}
        self._prefixes = self._claimed | configured
        # The shoulder tells dryad.12 from a version 12, so only known ones are read.
        ours = re.escape(f"{settings.doi_prefix}/{settings.doi_shoulder}")
        self._dryad = re.compile(
            rf"((?:[^/]+/dryad\.|{ours})(?!dryad\.)[^./]+)(?:\.{_N})?(?:/{_N}(?:\.{_N})?)?", re.I
        )

    def own_names(self, entry: Entry) -> list[Identifier]:
        """The record's certain names first, then those that it lists and the operator claims."""
        names = [name for name in entry.names if name.scheme != "uuid"]
        if entry.other_names:
            relatives = {relation.target.key for relation in entry.relations}
            listed = [name for name in entry.other_names if name.key not in relatives]
            claimed = [n for n in listed if n.scheme == "doi" and fold(n.prefix) in self._prefixes]
            number = _corroborated(entry)
            if number and any(_stem(name, number) for name in claimed):
                claimed = [name for name in claimed if _stem(name, number)]
            names += self._newest(claimed, names)
            if number and not any(name.scheme == "hdl" for name in names):
                names += [n for n in listed if n.scheme == "hdl" and _stem(n, number)][:1]
            if entry.deleted and not names:
                names = listed[:1]
        for name in names:
            if len(str(name).encode()) > self._longest:
                raise Invalid(
                    f"Its name has more than {self._longest} bytes (setting max_identifier_bytes)."
                )
        return names

    def facts(self, entry: Entry, names: Sequence[Identifier]) -> Facts:
        facts = Facts([str(name) for name in names], pin=self._options.pin and bool(names))
        facts.files = {file.name: _sequence(file.sequence) for file in entry.files} or None
        # Minting for a nameless record would name its relatives too, so it joins nobody.
        if not names:
            return facts
        facts.file_revisions = {str(n): f.name for f in entry.files for n in f.names} or None
        facts.file_bases = {str(n): f.name for f in entry.files for n in f.base_names} or None
        kinds = texts(entry.metadata, "dc.type")
        facts.whole = any(map(_PUBLICATION.search, kinds[:1]))
        facts.holds_files = not entry.deleted and "Collection" not in kinds
        facts.copy = entry.datacite is not None or (len(names) == 1 and not entry.deleted)
        facts.number = entry.version
        label = next(iter(texts(entry.metadata, "datacite.version")), "")
        facts.label = int(label) if re.fullmatch(r"[1-9][0-9]{0,2}", label) else None
        if entry.relations:
            self._read_relations(facts, entry, names)
        facts.schemes = sorted(set(self._options.schemes))
        if facts.schemes:
            self._read_schemes(facts, names)
        facts.revision |= facts.number is not None or not set(facts.bases) <= set(facts.names)
        return facts

    def _newest(self, claimed: list[Identifier], certain: list[Identifier]) -> list[Identifier]:
        """Less the DOIs that the scheme shows to be those of earlier versions, or of the base."""
        if "dryad-doi" not in self._options.schemes:
            return claimed
        found = {name: self._dryad.fullmatch(name.value) for name in [*certain, *claimed]}
        places = {n: (fold(m[1]), m[3], int(m[2] or 0)) for n, m in found.items() if m}
        outranked = {
            name
            for name, place in places.items()
            if any(other[:2] == place[:2] and other[2] > place[2] for other in places.values())
        }
        return [name for name in claimed if name not in outranked]

    def _read_relations(self, facts: Facts, entry: Entry, names: Sequence[Identifier]) -> None:
        prefixes = {fold(name.prefix) for name in names} | self._claimed

        def targets(kind: RelationKind, *, near: bool = False) -> list[Identifier]:
            found = (relation.target for relation in entry.relations if relation.kind == kind)
            return [target for target in found if not near or fold(target.prefix) in prefixes]

        facts.replaces = [target.key for target in targets("replaces")]
        facts.replaced_by = [target.key for target in targets("isReplacedBy")]
        facts.revision = bool(targets("replaces", near=True) or targets("isReplacedBy", near=True))
        # Under another prefix, "a version of" means a preprint of a publisher's article.
        facts.has_versions = [target.key for target in targets("hasVersion", near=True)]
        neighbours = {*facts.replaces, *facts.replaced_by}
        bases = [base for base in targets("isVersionOf", near=True) if base.key not in neighbours]
        facts.revision |= bool(bases)
        if bases and len({base.scheme for base in bases}) == len(bases):
            facts.bases, facts.stated = [str(base) for base in bases], True
            facts.firm = entry.version is not None or fold(bases[0].prefix) in self._claimed
        if number := _corroborated(entry):
            stems = [found for name in names if (found := _stem(name, number))]
            # An item that was once imported into that gateway has bases of other shapes too.
            further = [b for b in targets("isVersionOf") if b in bases or b.scheme == "hdl"]
            if stems:
                facts.bases = list({base.key: str(base) for base in stems + further}.values())
            facts.firm |= bool(stems)
            facts.number = facts.number or number
        if not facts.whole:
            facts.part_of = [target.key for target in targets("isPartOf")]
        for name in names if facts.part_of else ():
            if (tail := _FILE_TAIL.fullmatch(name.key)) and tail[1] in facts.part_of:
                facts.index, facts.counter = int(tail[2]), int(tail[3] or 1)
        if facts.holds_files:
            facts.parts = [target.key for target in targets("hasPart")]
            _name_files(facts, entry, targets("hasPart"))

    def _read_schemes(self, facts: Facts, names: Sequence[Identifier]) -> None:
        found: list[tuple[str, int | None]] = []
        for name in names:
            if name.scheme == "hdl" and "versioned-handle" in facts.schemes:
                match = _VERSIONED_HANDLE.fullmatch(name.value)
            elif name.scheme == "doi" and "dryad-doi" in facts.schemes:
                match = self._dryad.fullmatch(name.value)
                if match and match[3]:
                    _as_dryad_file(facts, match)
                    return
            else:
                continue
            if match:
                found.append((f"{name.scheme}:{match[1]}", int(match[2]) if match[2] else None))
        number = next((number for _, number in found if number), None)
        # Beside a numbered DOI, a plain handle names that one version.
        if bases := [base for base, own in found if own == number]:
            if number and facts.firm:
                bases += facts.bases
            facts.bases, facts.firm = list(dict.fromkeys(bases)), True
            facts.number = number or facts.number


def _as_dryad_file(facts: Facts, doi: re.Match[str]) -> None:
    """Its place is with its package, whatever else it says."""
    facts.part_of = [fold(f"{doi[1]}.{doi[2]}" if doi[2] else doi[1])]
    facts.index, facts.counter = int(doi[3]), int(doi[4] or 1)
    facts.file_base = f"doi:{doi[1]}/{doi[3]}"
    facts.bases = facts.has_versions = facts.replaces = facts.replaced_by = facts.parts = ()
    facts.whole = facts.holds_files = False
    facts.revision, facts.number = doi[2] is not None, None


def _corroborated(entry: Entry) -> int | None:
    """Its number, if the record is called X.3 and also says that it is related to X."""
    kinds = ("isVersionOf", "related")
    related = {relation.target.key for relation in entry.relations if relation.kind in kinds}
    for names in (entry.names, entry.other_names) if related else ():
        tails = filter(None, (_VERSION_TAIL.fullmatch(name.key) for name in names))
        # A version may list the names of earlier ones.
        if numbers := [int(tail[2]) for tail in tails if tail[1] in related]:
            return max(numbers)
    return None


def _stem(name: Identifier, number: int) -> Identifier | None:
    tail = _VERSION_TAIL.fullmatch(name.value)
    fits = tail and int(tail[2]) == number and "/" in tail[1][:-1]
    return Identifier(name.scheme, tail[1]) if tail and fits else None


def _name_files(facts: Facts, entry: Entry, parts: list[Identifier]) -> None:
    """A gateway's package lists its data files' DOIs, X.3/1.2, in the order of the files."""
    data = [file for file in entry.files if file.role == "data"]
    keys = facts.keys
    tails = ((_FILE_TAIL.fullmatch(part.key), part) for part in parts)
    named = {int(tail[2]): str(part) for tail, part in tails if tail and tail[1] in keys}
    indexes = [file.sequence for file in data]
    if None in indexes and len(named) == len(data):
        indexes = list(named)
    pairs = [(f.name, index) for f, index in zip(data, indexes, strict=True) if index in named]
    if pairs:
        facts.files = {**(facts.files or {}), **dict(pairs)}
        facts.file_names = {name: named[index] for name, index in pairs if index}


def file_doi_parts(name: str) -> tuple[str | None, int]:
    """From doi:X.3/1.2, the file's base doi:X/1 and its counter."""
    file = _FILE_TAIL.fullmatch(name)
    package = _VERSION_TAIL.fullmatch(file[1]) if file else None
    if file and file[3] and package:
        return f"{package[1]}/{file[2]}", int(file[3])
    return None, 1


def _sequence(stated: int | None) -> int | None:
    return stated if stated and stated < 10**9 else None
