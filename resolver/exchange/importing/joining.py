"""Putting new records in their places, and moving earlier ones where that calls for it."""

from collections.abc import Collection, Sequence
from uuid import UUID

from resolver.exchange.importing import ledger, writing
from resolver.exchange.importing.arrivals import Arrival
from resolver.exchange.importing.layout import lay_out
from resolver.exchange.importing.model import Record
from resolver.exchange.importing.plan import plan_items, plan_names
from resolver.exchange.importing.relatives import load_relatives
from resolver.exchange.importing.report import Tally
from resolver.gateway import Transaction


async def join(
    tx: Transaction, fresh: Sequence[Arrival], items: Collection[UUID], tally: Tally
) -> None:
    """`items` are to be laid out anew even if no fresh record is linked to them."""

    def note(record: Record, text: str) -> None:
        tally.note(record.name, text)

    records = [Record(arrival.id, arrival.facts, arrival.content) for arrival in fresh]
    records += await load_relatives(tx.connection, records, items, note)
    plan = plan_items(lay_out(records, note))
    if not plan.items:
        return
    plan_names(plan, await writing.existing_names(tx.connection, plan), note)
    await writing.build(tx, plan)
    await ledger.write_records(tx.connection, plan, fresh)
    await writing.clear_away(tx.connection, plan)
    await writing.announce(tx, plan)
