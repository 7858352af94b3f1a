"""Which records are versions of one work, and in what order.

The answer depends on the records alone, so it is the same in any order of arrival.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from resolver.exchange.importing.joining.graphs import groups, in_order, straightened
from resolver.exchange.importing.records import Note, Record, key_of

Edge = tuple[Record, Record]  # the earlier, the later
Claims = dict[Record, Sequence[str]]  # the base names of each record that has any
Owners = Mapping[str, Record]


@dataclass(slots=True, eq=False)
class History:
    versions: dict[Record, int]  # with their numbers, the oldest first
    concepts: list[Record] = field(default_factory=list)  # records that only stand for the base
    bases: list[str] = field(default_factory=list)  # base names that are no record's own

    @property
    def newest(self) -> Record:
        return next(reversed(self.versions))

    @property
    def plain(self) -> bool:
        """Whether it is one record with no sign of history, whose names are then the base."""
        facts = self.newest.facts
        return len(self.versions) == 1 and not (self.concepts or facts.pin or facts.revision)


def find_histories(records: Sequence[Record], owners: Owners, note: Note) -> list[History]:
    claims = _claims(records, owners, note)
    same_base = list(_same_base(claims, owners))
    families = groups(records, same_base) if same_base else []
    families = [family for family in families if len(family) > 1 or family[0] in claims]
    concepts = {record for family in families for record in _concepts(family, claims, owners)}
    edges = _successions(records, owners, concepts, note)
    edges = _within_one_base(records, families, same_base, edges, note)
    earlier: dict[Record, list[Edge]] = defaultdict(list)
    for edge in edges:
        earlier[edge[1]].append(edge)
    histories = []
    for group in groups(records, [*same_base, *edges]):
        members = [record for record in group if record not in concepts]
        own_edges = {edge for record in members for edge in earlier.get(record, ())}
        histories.append(
            History(
                _numbered(members, own_edges, claims, note),
                [record for record in group if record in concepts],
                _free_bases(members, claims, owners),
            )
        )
    return histories


def _claims(records: Sequence[Record], owners: Owners, note: Note) -> Claims:
    """A record's own word on its base goes before that of a record that lists it."""
    claims: Claims = {record: record.facts.bases for record in records if record.facts.bases}
    listed: dict[Record, set[Record]] = defaultdict(set)
    for record in records:
        for version in filter(None, map(owners.get, record.facts.has_versions)):
            if version not in claims and version is not record and not version.facts.file_base:
                listed[version].add(record)
    for version, listing in listed.items():
        if len(listing) == 1:
            claims[version] = [listing.pop().name]
        else:
            note(version, "Several records list it as their version. That stays metadata.")
    versions = {r for r, bases in claims.items() if any(_holder(b, owners) is not r for b in bases)}
    for record in [record for record in claims if record in versions]:
        holders = [_holder(base, owners) for base in claims[record]]
        if any(h and h is not record and (h in versions or h.facts.file_base) for h in holders):
            note(record, "Its base is itself a version or a file. That relation stays metadata.")
            del claims[record]
    return claims


def _holder(name: str, owners: Owners) -> Record | None:
    return owners.get(key_of(name))


def _same_base(claims: Claims, owners: Owners) -> Iterator[Edge]:
    first: dict[str, Record] = {}
    for record, bases in claims.items():
        for key in map(key_of, bases):
            yield record, owners.get(key) or first.setdefault(key, record)


def _holders(family: Sequence[Record], claims: Claims) -> list[Record]:
    """The unnumbered records that bear a base name of the family."""
    bases = {key_of(base) for record in family for base in claims.get(record, ())}
    return [r for r in family if r.facts.number is None and not bases.isdisjoint(r.facts.keys)]


def _concepts(family: Sequence[Record], claims: Claims, owners: Owners) -> list[Record]:
    """Records such as Zenodo's concept, which describe the base and are no version themselves."""
    holders = _holders(family, claims)
    others = [record for record in family if record not in holders]
    stated = any(record.facts.stated or not record.facts.bases for record in others)
    has_first = any(record.facts.number == 1 for record in others)
    replaced = {owners.get(key) for record in others for key in record.facts.replaces}
    return [
        record
        for record in holders
        if record.facts.copy
        and (stated or (has_first and record.content.datacite is not None))
        and not (_is_pinned(record) or record.facts.replaced_by or record in replaced)
        and record.content.state != "removed"
        and not (record.decided or _has_own_content(record, others))
    ]


def _has_own_content(record: Record, versions: Sequence[Record]) -> bool:
    """Whether it is a work in its own right, which would be lost as a mere base."""
    if any(file.sha256 for file in record.content.files):
        return True
    if record.role == "base" or record.facts.has_versions:
        return False
    title = _title(record)
    linked = {file.url for version in versions for file in version.content.files}
    own_files = any(file.url and file.url not in linked for file in record.content.files)
    return own_files or (bool(title) and title not in map(_title, versions))


def _title(record: Record) -> list[str]:
    titles = record.content.metadata.get("dc.title")
    return titles[0]["value"].casefold().split() if titles else []


def _is_pinned(record: Record) -> bool:
    """A DOI that lists its versions is their base, and there is no one version to keep it on."""
    return record.facts.pin and not (record.facts.has_versions and record.content.datacite)


def _successions(
    records: Sequence[Record], owners: Owners, concepts: set[Record], note: Note
) -> set[Edge]:
    stated: set[Edge] = set()
    for record in records:
        stated.update((owners[key], record) for key in record.facts.replaces if key in owners)
        stated.update((record, owners[key]) for key in record.facts.replaced_by if key in owners)
    starting: dict[Record, set[Edge]] = defaultdict(set)
    for edge in stated:
        if edge[0] is not edge[1] and not any(r in concepts or r.facts.file_base for r in edge):
            starting[edge[0]].add(edge)
    kept: set[Edge] = set()
    usable = [edge for edges in starting.values() for edge in edges]
    for group in groups(records, usable) if usable else ():
        if len(group) > 1:
            edges = {edge for record in group for edge in starting[record]}
            kept |= straightened(group, edges)
    _note_dropped(set(usable) - kept, "would make a fork or a cycle", note)
    return kept


def _within_one_base(
    records: Sequence[Record],
    families: list[list[Record]],
    same_base: list[Edge],
    edges: set[Edge],
    note: Note,
) -> set[Edge]:
    """Joining two histories would make the base of one lead to the other's work."""
    if not edges or len(families) < 2:
        return edges
    family = {record: number for number, members in enumerate(families) for record in members}
    torn: set[Record] = set()
    for group in groups(records, [*same_base, *edges]):
        if len({family[record] for record in group if record in family}) > 1:
            torn.update(group)
    dropped = {(a, b) for a, b in edges if a in torn and family.get(a) != family.get(b)}
    _note_dropped(dropped, "would join histories with different bases", note)
    return edges - dropped


def _note_dropped(edges: set[Edge], why: str, note: Note) -> None:
    for earlier, later in sorted(edges, key=lambda edge: (edge[1].order, edge[0].order)):
        note(later, f"That it replaces {earlier.name} {why}, and so stays metadata.")


def _numbered(
    members: list[Record], edges: set[Edge], claims: Claims, note: Note
) -> dict[Record, int]:
    if len(members) == 1:
        return {members[0]: members[0].facts.number or 1}
    stated = _stated_numbers(members, edges)
    # DSpace leaves the bare handle on version 1, or else calls that one .1 and moves it on.
    side = 2 if 1 in stated.values() else -1
    sides = {record: side for record in _holders(members, claims) if record not in stated}
    rough = sorted(
        members,
        key=lambda r: (sides.get(r, int(r not in stated)), stated.get(r, 0), r.facts.date, r.order),
    )
    ordered = in_order(rough, edges | set(pairwise(r for r in rough if r in stated)))
    if len(ordered) < len(members):
        note(rough[-1], "Its history's relations contradict its numbers, and so stay metadata.")
        ordered = rough
    numbers: dict[Record, int] = {}
    last = 0
    for record in ordered:
        numbers[record] = last = max(last + 1, stated.get(record, 0))
        if stated.get(record, last) != last:
            note(record, f"Its number {stated[record]} is taken, so it is version {last}.")
    return numbers


def _stated_numbers(members: list[Record], edges: set[Edge]) -> dict[Record, int]:
    numbers = {record: record.facts.number for record in members if record.facts.number}
    labels = {record: record.facts.label for record in members if record.facts.label}
    usable = len(set(labels.values())) == len(members)
    if not numbers and usable and all(labels[earlier] < labels[later] for earlier, later in edges):
        return labels
    return numbers


def _free_bases(members: list[Record], claims: Claims, owners: Owners) -> list[str]:
    """One record's relation to an absent one is only metadata; two make a history."""
    claimed = [(record, base) for record in members for base in claims.get(record, ())]
    votes = Counter(key_of(base) for _, base in claimed)
    return [
        base
        for record, base in claimed
        if key_of(base) not in owners
        and (record.facts.firm or votes[key_of(base)] > 1)
        # In stock DSpace the bare handle is version 1, whether or not that is here.
        and not (record.facts.pin and base.startswith("hdl:"))
    ]
