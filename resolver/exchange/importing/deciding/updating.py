"""A record that its source has changed since it was imported."""

from collections.abc import Set
from dataclasses import replace
from uuid import UUID

from resolver import audit
from resolver.db.pool import Connection
from resolver.errors import Conflict
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.gate import taken_down
from resolver.exchange.importing.gate.checks import Gate
from resolver.exchange.importing.gate.edits import changed_files
from resolver.exchange.importing.records import Content, Facts
from resolver.exchange.importing.storing import source_records
from resolver.exchange.importing.storing.earlier_records import Known
from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.versions import files
from resolver.versions.changes import lock_version, record_change, require_state

_FILES_DIFFER = (
    "Its files differ, and those of a published version never change. Use --new-version."
)


def declares_more(new: Facts, old: Facts) -> bool:
    """Whether --claim, --scheme or --pin add to what is known, and take nothing away."""
    before, after = ({*facts.keys, *facts.schemes, facts.pin} - {False} for facts in (old, new))
    return before < after


async def mark_read(connection: Connection, known: Known, arrival: Arrival) -> None:
    await connection.execute(
        "UPDATE import_records SET digest = $2, datestamp = coalesce($3, datestamp) WHERE id = $1",
        known.id,
        arrival.digest,
        arrival.entry.datestamp,
    )
    await source_records.keep_source(connection, known.id, arrival)


async def update(gate: Gate, known: Known, arrival: Arrival) -> None:
    """Replace its metadata and state in place, as far as the gate lets it, with an audit entry."""
    tx = gate.tx
    if known.role == "version":
        await _update_version(gate, known, arrival)
    else:
        await _update_parked(gate, known, arrival)
    await mark_read(tx.connection, known, arrival)
    if known.blank:
        query = "UPDATE import_records SET format = $2 WHERE id = $1"
        await tx.connection.execute(query, known.id, arrival.entry.format)
    old, new = known.facts, arrival.facts
    if arrival.entry.deleted or known.settled or not old.names:
        return
    # Read with fewer options than before, it would lose names and its place in a history.
    if {*old.keys, *old.schemes} <= {*new.keys, *new.schemes}:
        facts = replace(new, pin=old.pin or new.pin, files=old.files, file_names=old.file_names)
        facts.file_revisions, facts.file_bases = old.file_revisions, old.file_bases
        await source_records.restate(tx.connection, known.id, facts)


async def _update_version(gate: Gate, known: Known, arrival: Arrival) -> None:
    tx = gate.tx
    before = await _lock(tx, known.item, known.id)
    require_state(before, "updated", "published", "withdrawn")
    said = arrival.content
    changed = changed_files(await gate.decided_at(before, None))
    await _require_same_bytes(gate, known, said, {f.sha256 for f in before.files}, changed)
    held = replace(said, state=before.state, reason=before.reason, metadata=before.metadata)
    held.datacite, held.url = before.datacite, before.url
    if arrival.entry.deleted:
        said = replace(held, state="withdrawn", reason=said.reason)
    new = gate.screened(known, await gate.decided_about(known), held, said)
    # Setting a state calls for an audit entry, and the gate may have left nothing to audit.
    await tx.connection.execute(
        "UPDATE versions SET state = $2 WHERE id = $1 AND state <> $2",
        known.id,
        "published" if new.state == "published" else "withdrawn",
    )
    await tx.connection.execute(
        "UPDATE versions SET (reason, metadata, datacite, url) = ($2, $3, $4, $5) WHERE id = $1",
        known.id,
        new.reason,
        new.metadata,
        new.datacite or before.datacite,
        new.url or before.url,
    )
    await record_change(tx, "edit", known.item, before.number, before)


async def _update_parked(gate: Gate, known: Known, arrival: Arrival) -> None:
    tx, said = gate.tx, arrival.content
    old = await source_records.parked(tx.connection, known.id)
    await _require_same_bytes(gate, known, said, {file.sha256 for file in old.files})
    if known.settled and said.state != "published":
        raise Conflict(f"{known.name} is part of an item with versions made here, so it stays.")
    if arrival.entry.deleted:
        said = replace(old, state="withdrawn", reason=said.reason)
    elif known.role == "base" and await source_records.was_erased(tx.connection, known.id):
        gate.tally.note(known.name, "Text was erased from it, so its new text is not kept.")
        said = replace(old, state=said.state, reason=said.reason)
    said = replace(said, access=old.access, files=old.files)
    decided = await gate.decided_about(known)
    new = said if known.role == "file" else gate.screened(known, decided, old, said)
    await source_records.park(tx.connection, known.id, new)
    before, after = ({"name": known.name, "metadata": c.metadata} for c in (old, new))
    if known.role == "base" or arrival.entry.deleted:
        await audit.record(tx, "import", before, after, item=known.item)
        return
    for host, index, source in known.placing.shelved(old):
        if not source:
            version = await _lock(tx, known.item, host)
            file = next(file for file in version.files if file.index == index)
            new = gate.screened(known, decided, replace(old, metadata=file.metadata), said)
            metadata = {**dict.fromkeys(file.metadata, ()), **new.metadata}
            await files.describe_file(tx, known.item, version.number, file.name, metadata)


async def _lock(tx: Transaction, item: UUID, version: UUID) -> Version:
    number = await tx.connection.fetchval("SELECT number FROM versions WHERE id = $1", version)
    return await lock_version(tx, item, number)


async def _require_same_bytes(
    gate: Gate, known: Known, said: Content, held: Set[str | None], changed: Set[str] = frozenset()
) -> None:
    """But for what curators took down, or `changed` in place: that is not the source's doing."""
    others = {f.name: f.sha256 for f in said.files if f.sha256 and f.sha256 not in held}
    if others:
        down = await taken_down.in_item(gate.tx.connection, known.item, others.values())
        if any(name not in changed and sha256 not in down for name, sha256 in others.items()):
            raise Conflict(_FILES_DIFFER)
        gate.tell_edits(known.name, others.keys())
