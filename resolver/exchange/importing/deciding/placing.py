"""Putting new records in their places, and moving earlier ones where that calls for it."""

from collections.abc import Collection, Sequence
from uuid import UUID

from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.gate.checks import Gate
from resolver.exchange.importing.joining.plan import plan_items, plan_names
from resolver.exchange.importing.joining.relatives import load_relatives
from resolver.exchange.importing.records import Record
from resolver.exchange.importing.storing import source_records, writing


async def join(gate: Gate, fresh: Sequence[Arrival], items: Collection[UUID]) -> None:
    """`items` are to be laid out anew even if no fresh record is linked to them."""
    tx = gate.tx
    await gate.hold_back(fresh)
    records = [Record(arrival.id, arrival.facts, arrival.content) for arrival in fresh]
    records += await load_relatives(tx.connection, records, items, gate.note)
    plan = plan_items(gate.lay_out(records))
    if not plan.items:
        return
    existing = await writing.existing_names(tx.connection, plan)
    plan_names(plan, existing, gate.note)
    await writing.build(tx, plan)
    await gate.follow(plan, existing, fresh)
    await source_records.write_records(tx.connection, plan, fresh)
    await writing.clear_away(tx.connection, plan)
    await writing.announce(tx, plan)
