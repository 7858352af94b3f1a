"""An empty record keeps its name as a tombstone, but only a stated deletion withdraws."""

from collections.abc import Sequence

from resolver.db.pool import Connection
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.storing.earlier_records import look_up
from resolver.exchange.importing.telling.report import Tally


async def harmless(
    connection: Connection, empties: Sequence[Arrival], tally: Tally
) -> list[Arrival]:
    """Those that would take no other record's place. The rest are refused."""
    records, _ = await look_up(connection, empties)
    passed = []
    for arrival in empties:
        threatened = [
            known
            for known in filter(None, map(records.get, arrival.identity))
            if not known.blank and known.digest != arrival.digest
        ]
        if not threatened:
            passed.append(arrival)
        elif all(known.age_of(arrival.entry) == "older" for known in threatened):
            tally.counts["unchanged"] += 1
        else:
            tally.refuse(
                arrival.origin,
                f"It is empty, but does not say that it was deleted, so {threatened[0].name} "
                "stays as it is. If it is gone, withdraw it.",
            )
    return passed
