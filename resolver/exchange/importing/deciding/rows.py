"""Spreadsheet rows as edits. The operator's own are decisions; any other is its source's word."""

from collections.abc import Sequence, Set

from providers.syntax import Identifier
from resolver.errors import Invalid
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.deciding.editing import lock_named, row_changes, typed
from resolver.exchange.importing.deciding.unlisted_files import close_as_row_says
from resolver.exchange.importing.gate.checks import Gate
from resolver.exchange.importing.gate.edits import edited_fields
from resolver.exchange.importing.storing import source_records
from resolver.exchange.importing.storing.collections import collection_ids, slug_of
from resolver.exchange.importing.storing.earlier_records import Known
from resolver.exchange.importing.telling.report import Outcome
from resolver.model.items import Version
from resolver.versions import decisions, drafts, files, placement, publishing
from resolver.versions.decisions import PLACE, STATE, Decision


async def edit_from_row(
    gate: Gate, name: Identifier, arrival: Arrival, known: Known | None
) -> Outcome:
    """`known` is the record that a source's row is about."""
    tx = gate.tx
    found = await lock_named(tx, name)
    version, file = found.version, found.file
    item, number = version.item.id, version.number
    if file and arrival.entry.row and arrival.entry.row.action:
        raise Invalid(f"{name} is a file, and only a version can be withdrawn or reinstated.")
    shown = known.name if known else str(name)
    decided = await gate.decided_at(version, file) if known else set()
    current = file.metadata if file else version.metadata
    wanted = row_changes(current, await typed(tx, version, current, arrival), arrival)
    overruled = edited_fields(decided) & wanted.keys()
    gate.tell_edits(shown, overruled)
    if changes := {field: values for field, values in wanted.items() if field not in overruled}:
        if file:
            after = await files.describe_file(tx, item, number, file.name, changes)
        else:
            after = await drafts.edit(tx, item, number, metadata=changes)
        if arrival.own:
            await close_as_row_says(
                gate, arrival, after, file and after.file_named(file.name), current
            )
    moved = not file and await _move(gate, shown, version, arrival.facts.collections, decided)
    acted = not file and await _act(gate, shown, version, arrival, decided)
    if not (changes or moved or acted):
        return "unchanged"
    if not file:
        await source_records.keep_source(tx.connection, version.id, arrival)
    return "updated"


async def _move(
    gate: Gate, name: str, version: Version, keys: Sequence[str], decided: Set[Decision]
) -> bool:
    if not keys:
        return False
    owner, *mapped = map(slug_of, keys)
    if (owner, set(mapped) - {owner}) == (version.item.collection, set(version.item.mapped)):
        return False
    if PLACE in decided:
        gate.tally.note(name, "A curator has moved or mapped it, and it stays there.")
        return False
    await collection_ids(gate.tx, keys)
    await placement.place(gate.tx, version.item.id, collection=owner, mapped=mapped)
    return True


async def _act(
    gate: Gate, name: str, version: Version, arrival: Arrival, decided: Set[Decision]
) -> bool:
    tx, item, number = gate.tx, version.item.id, version.number
    action = arrival.entry.row.action if arrival.entry.row else None
    withdraws = action == "withdraw" and not version.is_tombstone
    if not (withdraws or (action == "reinstate" and version.state != "published")):
        return False
    if STATE in decided:
        gate.tell_state(name, version.state)
        return False
    if withdraws:
        await publishing.withdraw(tx, item, number, "Withdrawn in a batch edit.")
        # No export has this column, so whoever filled it in has decided.
        await decisions.carry(tx.connection, [(version.id, STATE)])
    else:
        await publishing.reinstate(tx, item, number)
    return True
