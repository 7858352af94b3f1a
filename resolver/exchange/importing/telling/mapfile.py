"""Writing DSpace's map file: the handle that each folder of a Simple Archive has now."""

from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import IO

import orjson

from resolver.db.pool import Connection, Pool
from resolver.exchange.importing.arriving.arrivals import Arrival


class MapWriter:
    """Names are minted last, so until then the folders wait in a temporary file."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool

    def add(self, arrivals: Iterable[Arrival]) -> None:
        for arrival in arrivals:
            if arrival.entry.format == "saf":
                line = (arrival.entry.source_id, arrival.identity[0])
                self._spool.write(orjson.dumps(line) + b"\n")

    async def write(self, database: Pool | Connection, path: Path) -> None:
        self._spool.seek(0)
        with path.open("w", encoding="utf-8") as file:
            while lines := [orjson.loads(line) for line in islice(self._spool, 1000)]:
                names = await _handles(database, [key for _, key in lines])
                file.writelines(f"{folder} {names[key]}\n" for folder, key in lines if key in names)


async def _handles(database: Pool | Connection, keys: list[str]) -> dict[str, str]:
    """Each record's first handle, or else its first DOI."""
    rows = await database.fetch(
        """
        SELECT DISTINCT ON (k.key) k.key, substr(n.name, 5) FROM import_keys k
        JOIN import_records r ON r.id = k.record_id JOIN names n ON n.item_id = r.item_id
        JOIN import_keys own ON (own.key, own.kind, own.record_id) = (n.key, 'own', r.id)
        WHERE k.key = ANY($1) AND k.kind = 'own'
        ORDER BY k.key, n.name LIKE 'hdl:%' DESC, n.position
        """,
        keys,
    )
    return {row[0]: row[1] for row in rows}
