"""A lost version comes back in place, in an item of which more is left."""

from uuid import UUID

from resolver.db.pool import Connection
from resolver.errors import Conflict
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.deciding import editing
from resolver.exchange.importing.gate.checks import Gate
from resolver.exchange.importing.records import Attachment, key_of
from resolver.exchange.importing.storing import source_records
from resolver.exchange.importing.telling.report import Outcome
from resolver.identifiers import names
from resolver.model.items import Version
from resolver.model.metadata import edited
from resolver.versions import decisions
from resolver.versions.changes import lock_version, record_change
from resolver.versions.policies import close_at_least, get_access

BACK = "Led to the tombstone of a lost record, and now leads to the record."
WITHDRAWN = "It had been withdrawn before it was lost."


async def refill(gate: Gate, item: UUID, number: int, arrival: Arrival) -> Outcome:
    tx, said = gate.tx, arrival.content
    async with gate.passage(item):
        lost = await lock_version(tx, item, number)
        if lost.lost is None:
            return "unchanged"
        await _write_files(gate, lost, arrival)
        stays_down = lost.lost == "withdrawn"
        await tx.connection.execute(
            "UPDATE versions SET lost = NULL, (state, reason, metadata, datacite, url, summary)"
            " = ($2, $3, $4, $5, $6, $7) WHERE id = $1",
            lost.id,
            "withdrawn" if stays_down else said.state,
            said.reason or (WITHDRAWN if stays_down else ""),
            edited({}, await editing.typed(tx, lost, {}, arrival)),
            said.datacite,
            said.url,
            said.summary,
        )
        if stays_down:
            await decisions.carry(tx.connection, [(lost.id, decisions.STATE)])
        await record_change(tx, "import", item, number, lost)
        await gate.tighten_version(str(lost.names[0]), item, lost.id, said)
        await source_records.keep_source(tx.connection, lost.id, arrival)
        gate.tally.note(", ".join(map(str, lost.names)), BACK)
    return "imported"


async def _write_files(gate: Gate, lost: Version, arrival: Arrival) -> None:
    """A file that does not come keeps its empty row, since its names lead there."""
    tx, item = gate.tx, lost.item.id
    stated = await _stated_indexes(tx.connection, lost, arrival)
    rules, used = (await get_access(tx, item)).files, set[int]()
    for file in arrival.content.files:
        wish = stated.get(file.name)
        index = await _index_for(tx.connection, lost, file.name, wish, used)
        used.add(index)
        await _write_file(tx.connection, lost, index, file)
        if wish in rules and wish != index:
            await close_at_least(tx, item, index, rules[wish])


async def _stated_indexes(
    connection: Connection, lost: Version, arrival: Arrival
) -> dict[str, int | None]:
    """By file name. A file's own DOI says more than its place in a package."""
    facts = arrival.facts
    files = {key_of(name): file for file, name in (facts.file_names or {}).items()}
    files |= {key_of(name): file for name, file in (facts.file_revisions or {}).items()}
    bound = await names.bindings(connection, files.keys())
    by_name = {files[key]: b.file_index for key, b in bound.items() if b.version == lost.id}
    return {**(facts.files or {}), **by_name}


async def _index_for(
    connection: Connection, lost: Version, name: str, wish: int | None, used: set[int]
) -> int:
    """The stated one unless it is another file's, or else the one that this file has elsewhere."""
    rows = await connection.fetch(
        """
        SELECT f.index, f.name FROM versions v JOIN files f ON f.version_id = v.id
        WHERE v.item_id = $1 AND v.lost IS NULL AND (f.name = $2 OR f.index = $3)
        ORDER BY abs(v.number - $4)
        """,
        lost.item.id,
        name,
        wish,
        lost.number,
    )
    fitting = [index for index, held in rows if held == name]
    if wish and (wish in fitting or all(index != wish for index, _ in rows)):
        fitting.insert(0, wish)
    index = await connection.fetchval(
        "UPDATE items SET last_file_index"
        " = greatest(last_file_index, coalesce($2, last_file_index + 1)) WHERE id = $1"
        " RETURNING coalesce($2, last_file_index)",
        lost.item.id,
        next((index for index in fitting if index not in used), None),
    )
    return int(index)


async def _write_file(connection: Connection, lost: Version, index: int, file: Attachment) -> None:
    rows = await connection.fetch(
        "SELECT f.counter, coalesce(f.sha256, f.url) FROM versions v"
        " JOIN files f ON f.version_id = v.id WHERE v.item_id = $1 AND f.index = $2",
        lost.item.id,
        index,
    )
    content = file.sha256 or file.url
    known = {counter: held for counter, held in rows if held}
    counter = next((row.counter for row in lost.files if row.index == index), None)
    if counter is None:
        same = (counter for counter, held in known.items() if held == content)
        counter = next(same, max((counter for counter, _ in rows), default=0) + 1)
    elif content and known.get(counter, content) != content:
        raise Conflict(f"{file.name} is not what the lost version {lost.number} held.")
    await connection.execute(
        "DELETE FROM files WHERE version_id = $1 AND index = $2", lost.id, index
    )
    await connection.execute(
        "INSERT INTO files"
        " (version_id, index, counter, name, role, media_type, metadata, sha256, url)"
        " VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
        *(lost.id, index, counter),
        *(file.name, file.role, file.media_type, file.metadata, file.sha256, file.url),
    )
