"""Content that a curator took down, and that a new record of the same work brings again."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from uuid import UUID

from resolver.db.pool import Connection
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.joining.graphs import groups
from resolver.exchange.importing.joining.relatives import linked
from resolver.exchange.importing.records import Facts
from resolver.exchange.stated_access.restrictions import RESTRICTED
from resolver.model.access import strictest
from resolver.model.metadata import citation_part
from resolver.versions import holds

Fates = dict[str, set[holds.Fate]]  # by content


async def in_item(connection: Connection, item: UUID, contents: Collection[str]) -> Fates:
    """Those that were taken down, and that no published version holds."""
    found: Fates = defaultdict(set)
    for _, content, fate in await holds.fates(connection, [item], contents):
        found[content].add(fate)
    return _down(found, unless={"open", "closed"})


async def in_works(connection: Connection, fresh: Sequence[Arrival]) -> dict[UUID, Fates]:
    """By arrival. A work is all that is linked to it, however far, whether that joins or not."""
    contents = {file.content for arrival in fresh for file in arrival.content.files if file.content}
    earlier = await _earlier_kin(connection, [a.facts for a in fresh]) if contents else []
    rows = await holds.fates(connection, {i for i, _ in earlier}, contents) if earlier else []
    if all(fate in ("open", "closed") for *_, fate in rows):
        return {}
    members = [*earlier, *((arrival.id, arrival.facts) for arrival in fresh)]
    works = groups(list(dict(members)), _links(members))
    work_of = {member: number for number, work in enumerate(works) for member in work}
    found: dict[int, Fates] = defaultdict(lambda: defaultdict(set))
    for item, content, fate in rows:
        found[work_of[item]][content].add(fate)
    # A closed copy may be an earlier record that was held back here.
    down = {work: _down(fates, unless={"open"}) for work, fates in found.items()}
    return {arrival.id: down.get(work_of[arrival.id], {}) for arrival in fresh}


def hold_back(arrival: Arrival, fates: Fates) -> list[str]:
    """Restrict those of its files, and drop what was erased. Returns the notes."""
    files, notes = [], []
    for file in arrival.content.files:
        fate = fates.get(file.content or "", set())
        kept = replace(file, access=strictest([file.access, RESTRICTED])) if fate else file
        if "erased" in fate:
            kept = replace(kept, sha256=None, url=None, metadata=citation_part(file.metadata))
            # Its text has the checksum or address, and whatever it says of the file.
            arrival.entry = replace(arrival.entry, source="")
            notes.append(f"{file.name!r} was erased from this work, so only its name is kept.")
        elif fate:
            notes.append(f"{file.name!r} is restricted, since a curator took its content down.")
        files.append(kept)
    arrival.content = replace(arrival.content, files=files)
    return notes


def _down(fates: Fates, unless: set[holds.Fate]) -> Fates:
    down = (
        (content, found) for content, found in fates.items() if found & {"taken down", "erased"}
    )
    return {content: found for content, found in down if not found & unless}


async def _earlier_kin(connection: Connection, fresh: Sequence[Facts]) -> list[tuple[UUID, Facts]]:
    """The items, each with the facts of each of its records, or else with a name that is wanted."""
    found: list[tuple[UUID, Facts]] = []
    seen: set[UUID] = set()
    frontier = fresh
    while frontier:
        wanted = {key for facts in frontier for key in facts.wanted}
        query = "SELECT item_id, name FROM names WHERE key = ANY($1) AND origin <> 'imported'"
        named = await connection.fetch(query, wanted) if wanted else []
        found += [(item, Facts(names=[name])) for item, name in named]
        items = {link["item_id"] for link in (*await linked(connection, frontier), *named)} - seen
        seen |= items
        query = "SELECT item_id, facts FROM import_records WHERE item_id = ANY($1)"
        rows = await connection.fetch(query, items) if items else []
        frontier = [Facts(**facts) for _, facts in rows]
        found += [(row["item_id"], facts) for row, facts in zip(rows, frontier, strict=True)]
    return found


def _links(members: Sequence[tuple[UUID, Facts]]) -> Iterator[tuple[UUID, UUID]]:
    offering = {key: member for member, facts in members for key in facts.offered}
    for member, facts in members:
        for key in (facts.offered | facts.sought_under) & offering.keys():
            yield member, offering[key]
