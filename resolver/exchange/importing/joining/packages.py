"""Which records are files of a package. Like histories, this depends on the records alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from resolver.exchange.importing.joining.histories import History, Owners
from resolver.exchange.importing.records import Note, Record, key_of


@dataclass(slots=True, eq=False)
class Part:
    """A history that becomes one file of another."""

    history: History
    held: dict[Record, Record]  # by the package's version, the record that is the file there
    concepts: list[Record] = field(default_factory=list)

    @property
    def index(self) -> int | None:
        return self.history.newest.facts.index


def find_packages(
    histories: Sequence[History], owners: Owners, note: Note
) -> dict[History, list[Part]]:
    """The histories that stay items, each with its parts."""
    home = {r: history for history in histories for r in (*history.versions, *history.concepts)}
    hosts = _hosts(home, owners, note)
    packages = {home[host] for found in hosts.values() for host in found}
    items: dict[History, list[Part]] = {history: [] for history in histories}
    for history in [h for h in histories if not hosts.keys().isdisjoint(h.versions)]:
        pairs = [(host, record) for record in history.versions for host in hosts.get(record, ())]
        homes = {home[host] for host, _ in pairs}
        if history in packages:
            obstacle = "It has parts of its own"
        elif any(record.decided and record.role != "file" for record in history.versions):
            obstacle = "A curator has worked on it"
        elif len(homes) > 1:
            obstacle = "It is part of several packages"
        elif not hosts.keys() >= history.versions.keys() or len(dict(pairs)) < len(pairs):
            obstacle = "Its versions are not in step with its package's"
        else:
            items[homes.pop()].append(Part(history, dict(pairs), list(history.concepts)))
            del items[history]
            continue
        note(history.newest, f"{obstacle}, so it stays an item and the relation metadata.")
    return {history: _without_copies(history, parts) for history, parts in items.items()}


def _hosts(home: dict[Record, History], owners: Owners, note: Note) -> dict[Record, set[Record]]:
    """For each record that can be a file, the versions that are said to hold it."""
    hosts: dict[Record, set[Record]] = defaultdict(set)
    for record, history in home.items():
        if record not in history.versions:
            continue
        pairs = [(record, owners[key]) for key in record.facts.part_of if key in owners]
        listed = filter(None, map(owners.get, record.facts.parts))
        pairs += [(part, record) for part in listed if not part.facts.file_base]
        for part, host in pairs:
            if host.facts.holds_files and host not in home[host].versions:
                host = home[host].newest
            if home[part] is home[host] or not (host.facts.holds_files and _fits(part)):
                continue
            if host.content.state == "removed":
                note(part, f"Its package {host.name} was removed, so it stands alone.")
            else:
                hosts[part].add(host)
    return hosts


def _fits(record: Record) -> bool:
    """A file has no tombstone of its own, and one stream of bytes."""
    content = record.content
    data = sum(file.role == "data" for file in content.files)
    return not record.facts.whole and content.state == "published" and data <= 1


def _without_copies(package: History, parts: list[Part]) -> list[Part]:
    """Dryad registered each file's base DOI too, with a copy of its newest record."""
    if not package.concepts:
        return parts
    numbered = {part.index: part for part in parts if part.index and not _is_bare(part)}
    kept = []
    for part in parts:
        record = part.history.newest
        own = record.decided or any(file.sha256 for file in record.content.files)
        if _is_bare(part) and part.index in numbered and record.facts.copy and not own:
            numbered[part.index].concepts.append(record)
        else:
            kept.append(part)
    return kept


def _is_bare(part: Part) -> bool:
    facts = part.history.newest.facts
    return facts.file_base is not None and key_of(facts.file_base) in facts.keys
