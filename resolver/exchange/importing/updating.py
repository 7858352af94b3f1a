"""A record that its source has changed since it was imported."""

from dataclasses import replace

from resolver import audit
from resolver.access.policies import get_access, set_file_access, set_item_access
from resolver.db.pool import Connection
from resolver.errors import Conflict
from resolver.exchange.importing import ledger
from resolver.exchange.importing.arrivals import Arrival
from resolver.exchange.importing.known import Known
from resolver.exchange.importing.model import Content, Facts
from resolver.exchange.restrictions import strictest
from resolver.gateway import Transaction
from resolver.resolution import lookup
from resolver.versions import files
from resolver.versions.changes import lock_version, record_change, require_state
from resolver.versions.model import Version

_FILES_DIFFER = (
    "Its files differ, and those of a published version never change. Use --new-version."
)


def declares_more(new: Facts, old: Facts) -> bool:
    """Whether --claim, --scheme or --pin add to what is known, and take nothing away."""
    before, after = ({*facts.keys, *facts.schemes, facts.pin} - {False} for facts in (old, new))
    return before < after


async def edited_here(connection: Connection, known: Known) -> bool:
    """Whether a curator's work would be overwritten."""
    found = await connection.fetchval(
        """
        SELECT EXISTS (SELECT FROM audit WHERE item_id = $1 AND at > (
                SELECT max(imported_at) FROM import_sources WHERE subject = $2)
            AND user_id IS NOT NULL AND action IN ('edit', 'edit_file', 'withdraw', 'reinstate')
            AND number = coalesce((SELECT number FROM versions WHERE id = $2), number))
        OR (SELECT format = 'csv' FROM import_sources WHERE subject = $2
            ORDER BY imported_at DESC LIMIT 1)
        """,
        known.item,
        known.id,
    )
    return bool(found)


async def mark_read(connection: Connection, known: Known, arrival: Arrival) -> None:
    await connection.execute(
        "UPDATE import_records SET digest = $2, datestamp = coalesce($3, datestamp) WHERE id = $1",
        known.id,
        arrival.digest,
        arrival.entry.datestamp,
    )
    await ledger.keep_source(connection, known.id, arrival)


async def update(tx: Transaction, known: Known, arrival: Arrival) -> None:
    """Replace its metadata and state in place, with an audit entry."""
    if known.role == "version":
        await _update_version(tx, known, arrival)
    else:
        await _update_parked(tx, known, arrival)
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
        await ledger.restate(tx.connection, known.id, facts)


async def _update_version(tx: Transaction, known: Known, arrival: Arrival) -> None:
    number = await tx.connection.fetchval("SELECT number FROM versions WHERE id = $1", known.id)
    before = await lock_version(tx, known.item, number)
    require_state(before, "updated", "published", "withdrawn")
    new = arrival.content
    _require_same_bytes(new, {file.sha256 for file in before.files})
    if arrival.entry.deleted:
        new = replace(new, metadata=before.metadata, datacite=before.datacite, url=before.url)
    await tx.connection.execute(
        "UPDATE versions SET (state, reason, metadata, datacite, url) = ($2, $3, $4, $5, $6)"
        " WHERE id = $1",
        known.id,
        "published" if new.state == "published" else "withdrawn",
        new.reason,
        new.metadata,
        new.datacite or before.datacite,
        new.url or before.url,
    )
    after = await record_change(tx, "edit", known.item, number, before)
    await restrict(tx, after, new)


async def _update_parked(tx: Transaction, known: Known, arrival: Arrival) -> None:
    query = "SELECT content FROM import_records WHERE id = $1"
    old = Content.restored(await tx.connection.fetchval(query, known.id))
    new = arrival.content
    _require_same_bytes(new, {file.sha256 for file in old.files})
    if known.settled and new.state != "published":
        raise Conflict(f"{known.name} is part of an item with versions made here, so it stays.")
    if arrival.entry.deleted:
        new = replace(old, state="withdrawn", reason=new.reason)
    await tx.connection.execute(
        "UPDATE import_records SET content = $2 WHERE id = $1",
        known.id,
        replace(new, files=old.files),
    )
    found = await lookup.find(tx.connection, [known.target], detailed=True)
    if known.role == "file" and found and found.file:
        version, file = found.version, found.file
        metadata = {**dict.fromkeys(file.metadata, ()), **new.metadata}
        await files.describe_file(tx, known.item, version.number, file.name, metadata)
        if (access := strictest([file.access, new.access])) != file.access:
            await set_file_access(tx, known.item, file.index, access)
    else:
        before, after = ({"name": known.name, "metadata": c.metadata} for c in (old, new))
        await audit.record(tx, "import", before, after, item=known.item)


def _require_same_bytes(content: Content, held: set[str | None]) -> None:
    if any(file.sha256 and file.sha256 not in held for file in content.files):
        raise Conflict(_FILES_DIFFER)


async def restrict(tx: Transaction, version: Version, content: Content) -> None:
    """Add the restrictions that the source states. None is ever lifted by an import."""
    item = version.item.id
    current = (await get_access(tx, item)).item
    if (access := strictest([current, content.access])) != current:
        await set_item_access(tx, item, access)
    for stated in content.files:
        file = version.file_named(stated.name)
        if file and (access := strictest([file.access, stated.access])) != file.access:
            await set_file_access(tx, item, file.index, access)
