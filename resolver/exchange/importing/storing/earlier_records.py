"""What is already here under the names and keys of some arrivals."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple
from uuid import UUID

from providers.syntax import Identifier
from resolver.db.pool import Connection
from resolver.exchange.entry import Entry
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.joining.relatives import settled_sql
from resolver.exchange.importing.records import Facts, Placing, Role


@dataclass(slots=True)
class Known:
    """A record that was imported earlier."""

    facts: Facts
    placing: Placing  # only of a file
    id: UUID
    item: UUID
    role: Role
    format: str
    digest: str
    datestamp: datetime | None
    settled: bool
    blank: bool  # all that its source has said is that it is deleted

    @property
    def name(self) -> str:
        return self.facts.name_of(self.id)

    @property
    def target(self) -> Identifier:
        """A name that leads to this very record, even where its own has become a base."""
        return Identifier.stored(f"uuid:{self.id}" if self.role == "version" else self.name)

    def age_of(self, entry: Entry) -> Literal["older", "newer"] | None:
        """Dates of change compare only if they are from the same kind of source."""
        comparable = entry.format == self.format or entry.deleted or self.blank
        if not (comparable and self.datestamp and entry.datestamp):
            return None
        if entry.datestamp == self.datestamp:
            # A datestamp stands for a whole second, or even a day.
            return "newer" if entry.current else None
        return "newer" if entry.datestamp > self.datestamp else "older"


class Taken(NamedTuple):
    item: UUID
    revision: bool
    implied: bool  # by an import, in an item that can still be regrouped


async def look_up(
    connection: Connection, arrivals: Sequence[Arrival]
) -> tuple[dict[str, Known], dict[str, Taken]]:
    keys = {key for arrival in arrivals for key in (*arrival.identity, *arrival.facts.keys)}
    keys.update(name.key for arrival in arrivals if (name := arrival.row_name))
    records = await connection.fetch(
        f"""
        SELECT k.key, r.facts, CASE role WHEN 'file' THEN r.place END,
            r.id, r.item_id, r.role, r.format, r.digest, r.datestamp,
            {settled_sql("r.item_id")},
            coalesce((SELECT state = 'withdrawn' AND metadata::text = '{{}}'
                FROM versions WHERE id = r.id), false)
        FROM import_keys k JOIN import_records r ON r.id = k.record_id
        WHERE k.key = ANY($1) AND k.kind = 'own'
        """,
        keys,
    )
    names = await connection.fetch(
        f"""
        SELECT key, item_id, version_id IS NOT NULL, origin = 'imported'
            AND NOT EXISTS (SELECT FROM import_keys WHERE key = n.key AND kind = 'own')
            AND NOT {settled_sql("n.item_id")}
        FROM names n WHERE key = ANY($1)
        """,
        keys,
    )
    return (
        {row[0]: Known(Facts(**row[1]), Placing(**row[2] or {}), *row[3:]) for row in records},
        {row[0]: Taken(*row[1:]) for row in names},
    )
