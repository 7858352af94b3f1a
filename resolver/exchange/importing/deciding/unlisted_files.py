"""Files that a record's metadata covers, though the record does not list them.

They came earlier than a row or a harvest that changes the metadata, or are records of their own
that have become files of a package.
"""

from collections import defaultdict
from collections.abc import Sequence
from uuid import UUID

import asyncpg

from citation.record import Metadata
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.gate.checks import Gate
from resolver.exchange.importing.gate.tightening import Tightened, tighten
from resolver.exchange.importing.telling.report import Tally
from resolver.exchange.stated_access.restrictions import binding, rule_from
from resolver.exchange.stated_access.statements import Statement, deciding
from resolver.gateway import Transaction
from resolver.model.access import OPEN, Access
from resolver.model.items import File, Version
from resolver.versions.policies import close_at_least

# What the names $1 lead to. Of a whole version, only for those in $2. A file record's readme is
# named after it.
_COVERED = """
    SELECT n.key, v.item_id, v.metadata, v.datacite IS NOT NULL AS datacite,
        n.file_index IS NOT NULL AS is_part, covered.files
    FROM names n JOIN items i ON i.id = n.item_id
    JOIN versions v ON v.item_id = i.id AND coalesce(v.id = n.version_id, v.number = i.head)
    LEFT JOIN files part ON part.version_id = v.id AND part.index = n.file_index, LATERAL (
        SELECT json_agg(json_build_array(
            f.index, f.name, f.role, f.metadata, a.embargo_until IS NOT NULL)) AS files
        FROM files f LEFT JOIN file_access a ON a.item_id = i.id AND a.index = f.index
        WHERE f.version_id = v.id AND coalesce(f.sha256, f.url) IS NOT NULL
            AND (n.file_index IS NULL OR f.index = part.index
                OR f.role <> 'data' AND starts_with(f.name, part.name || ' '))
    ) covered
    WHERE n.key = ANY($1) AND (n.file_index IS NOT NULL OR n.key = ANY($2))
        AND covered.files IS NOT NULL"""


async def close_covered(tx: Transaction, admitted: Sequence[Arrival], tally: Tally) -> None:
    """By the metadata that is stored, so after admission. The operator's rows had their say."""
    named: dict[str, Arrival] = {}
    closing = set()
    for arrival in (arrival for arrival in admitted if not arrival.own):
        names = [name.key for name in arrival.names]
        if deciding(arrival.entry.metadata):
            closing.update(names)
        elif not arrival.entry.files:
            continue
        named |= dict.fromkeys(names, arrival)
    for row in await tx.connection.fetch(_COVERED, list(named), closing) if named else ():
        arrival = named[row["key"]]
        for statement, indexes in _closing(row, arrival).items():
            done = await _close(tx, row["item_id"], indexes, rule_from(statement))
            _tell(tally, arrival, len(done.closed), statement)
            if done.decided:
                tally.note(
                    arrival.origin, f"A curator's choice of access stands, though {statement}."
                )


async def close_as_row_says(
    gate: Gate, arrival: Arrival, version: Version, file: File | None, before: Metadata
) -> None:
    """What the operator's own row newly states is a decision, and so outweighs an earlier one.

    `file` is what the row is about, if not the version, and `before` the metadata that it met.
    """
    said = deciding(file.metadata if file else version.metadata, datacite=bool(version.datacite))
    if said is None or said.is_in(before):
        return
    covered = [
        f.index
        for f in version.files
        if (f.sha256 or f.url)
        and (f is file or f.role != "license")
        and (not file or f is file or (f.role != "data" and f.name.startswith(f"{file.name} ")))
    ]
    closed = [await close_at_least(gate.tx, version.item.id, i, rule_from(said)) for i in covered]
    _tell(gate.tally, arrival, sum(closed), said)


def _tell(tally: Tally, arrival: Arrival, count: int, statement: Statement) -> None:
    if count:
        files = "1 file is" if count == 1 else f"{count:,} files are"
        tally.note(arrival.origin, f"{files} closed, since {statement}.")


def _closing(row: asyncpg.Record, arrival: Arrival) -> dict[Statement, list[int]]:
    """What a record lists has met its own metadata already, and its permissions with it."""
    listed = {file.name for file in arrival.content.files}
    of_record = deciding(row["metadata"], datacite=row["datacite"])
    found = defaultdict(list)
    for index, name, role, metadata, has_end in row["files"]:
        if row["is_part"] or name not in listed:
            own = {} if row["is_part"] and listed else metadata
            for statement in binding(role, own, of_record, has_end=has_end):
                found[statement].append(index)
    return found


async def _close(tx: Transaction, item: UUID, indexes: list[int], rule: Access) -> Tightened:
    if rule == OPEN:
        return Tightened()
    await tx.connection.execute("SELECT FROM items WHERE id = $1 FOR NO KEY UPDATE", item)
    return await tighten(tx, item, dict.fromkeys(indexes, rule))
