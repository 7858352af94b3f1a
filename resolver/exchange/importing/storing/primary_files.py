"""Marking the file that a package calls its primary one.

The mark is no part of a record's digest, so a source that comes again unchanged can still add it.
"""

from collections.abc import Sequence

from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.storing.earlier_records import look_up
from resolver.exchange.importing.telling.report import Tally
from resolver.gateway import Transaction

_MARK = """
    UPDATE versions v SET primary_file = given.name, changed_at = now()
    FROM unnest($1::uuid[], $2::text[], $3::text[]) AS given(item, digest, name)
    WHERE v.item_id = given.item AND v.primary_file <> given.name AND v.state <> 'removed'
        AND EXISTS (SELECT FROM import_sources WHERE subject = v.id AND digest = given.digest)
        AND EXISTS (SELECT FROM files WHERE version_id = v.id AND name = given.name)
    RETURNING v.item_id, v.created_at < now() AS earlier"""


async def mark_primary_files(tx: Transaction, admitted: Sequence[Arrival], tally: Tally) -> None:
    marked = {
        arrival: file.name
        for arrival in admitted
        for file in reversed(arrival.entry.files)
        if file.primary and file.role == "data"
    }
    if not marked:
        return
    records, names = await look_up(tx.connection, list(marked))
    items = {key: held.item for key, held in names.items()}
    items |= {key: known.item for key, known in records.items()}
    given = {
        (items[key], arrival.digest, name)
        for arrival, name in marked.items()
        for key in arrival.identity
        if key in items
    }
    rows = await tx.connection.fetch(_MARK, *zip(*given, strict=True)) if given else []
    tx.changed_items.update(row["item_id"] for row in rows)
    if earlier := sum(row["earlier"] for row in rows):
        tally.note("Primary files", f"Marked in {earlier:,} of the records that were here already.")
