"""What was decided on this gateway about a version, as opposed to what its source says.

A decision stands on the version's id, which outlasts any regrouping. Nothing that is done in the
name of a source is one: PostgreSQL's `regrouping()` tells the two apart.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Literal, NamedTuple
from uuid import UUID

from citation.record import Metadata
from resolver.db.pool import Connection
from resolver.model.items import Version

Kind = Literal["state", "field", "file", "access", "readers", "place"]


class Decision(NamedTuple):
    kind: Kind
    file: str = ""  # its name; empty for the version itself
    field: str = ""  # of the metadata, or else "url", "summary" or "datacite"


STATE, ACCESS, PLACE = Decision("state"), Decision("access"), Decision("place")

_RECORD = """
    INSERT INTO decisions SELECT version, kind, file, field, standing(version, kind, file)
    FROM ({}) AS made(version, kind, file, field) WHERE NOT regrouping()
    ON CONFLICT (version_id, kind, file, field) DO UPDATE SET rule = EXCLUDED.rule"""
_GIVEN = "SELECT * FROM unnest($1::uuid[], $2::text[], $3::text[], $4::text[])"


async def record_between(connection: Connection, before: Version, after: Version) -> None:
    """What a change made of a version. A draft is nobody's source's, so it needs no record."""
    if deleted := {f.name for f in before.files} - {f.name for f in after.files}:
        # Another file may come under that name, without the rule.
        await connection.execute(
            "DELETE FROM decisions"
            " WHERE version_id = $1 AND kind = 'access' AND file = ANY($2) AND NOT regrouping()",
            after.id,
            deleted,
        )
    if not before.is_open and (made := [(after.id, *d) for d in _between(before, after)]):
        await connection.execute(_RECORD.format(_GIVEN), *zip(*made, strict=True))


async def record_on_item(connection: Connection, item: UUID, kind: Kind) -> None:
    versions = "SELECT id, $2::text, '', '' FROM versions WHERE item_id = $1"
    await connection.execute(_RECORD.format(versions), item, kind)


async def record_file_access(connection: Connection, item: UUID, index: int) -> None:
    holders = """SELECT v.id, 'access', f.name, '' FROM versions v
        JOIN files f ON f.version_id = v.id WHERE v.item_id = $1 AND f.index = $2"""
    await connection.execute(_RECORD.format(holders), item, index)


async def carry(connection: Connection, decided: Iterable[tuple[UUID, Decision]]) -> None:
    """Record earlier decisions in the places to which an import has taken their subjects."""
    if rows := [(version, *decision) for version, decision in decided]:
        await connection.execute(
            "INSERT INTO decisions SELECT version, kind, file, field, standing(version, kind, file)"
            f" FROM ({_GIVEN}) AS made(version, kind, file, field) ON CONFLICT DO NOTHING",
            *zip(*rows, strict=True),
        )


async def on_versions(connection: Connection, ids: Collection[UUID]) -> dict[UUID, set[Decision]]:
    """Any id may be looked up in the result."""
    rows = await connection.fetch(
        "SELECT version_id, kind, file, field FROM decisions WHERE version_id = ANY($1)", ids
    )
    found: dict[UUID, set[Decision]] = defaultdict(set)
    for version, *decision in rows:
        found[version].add(Decision(*decision))
    return found


async def since_import(connection: Connection, item: UUID) -> set[Decision]:
    """On the item's last imported version and on all later ones, which began as its copies."""
    rows = await connection.fetch(
        """
        SELECT kind, file, field FROM versions v JOIN decisions ON version_id = v.id
        WHERE item_id = $1 AND kind IN ('field', 'file') AND number >= (
            SELECT coalesce(max(number), 0) FROM versions WHERE item_id = $1 AND imported)
        """,
        item,
    )
    return {Decision(*row) for row in rows}


async def decided_rules(connection: Connection, item: UUID) -> set[int | None]:
    """The file indexes whose access was set here. None is the item."""
    rows = await connection.fetch(
        """
        SELECT f.index FROM versions v JOIN decisions d ON d.version_id = v.id AND kind = 'access'
        LEFT JOIN files f ON f.version_id = v.id AND f.name = d.file
        WHERE v.item_id = $1 AND (d.file = '' OR f.index IS NOT NULL)
        """,
        item,
    )
    return {index for (index,) in rows}


async def on_file(connection: Connection, version: UUID, index: int) -> set[Decision]:
    """As if the file were a version by itself."""
    rows = await connection.fetch(
        "SELECT kind, field FROM decisions WHERE version_id = $1"
        " AND file = (SELECT name FROM files WHERE version_id = $1 AND index = $2)",
        version,
        index,
    )
    return {Decision(kind, "", field) for kind, field in rows}


def _between(before: Version, after: Version) -> Iterator[Decision]:
    if before.state != after.state:
        yield STATE
        return
    fields = _changed(before.metadata, after.metadata)
    fields |= {part for part in ("url", "summary") if getattr(before, part) != getattr(after, part)}
    yield from (Decision("field", "", field) for field in fields)
    olds, news = ({file.name: file for file in version.files} for version in (before, after))
    for name in olds | news:
        old, new = olds.get(name), news.get(name)
        if not (old and new) or (old.sha256, old.url, old.role) != (new.sha256, new.url, new.role):
            yield Decision("file", name)
        if old and new:
            yield from (Decision("field", name, f) for f in _changed(old.metadata, new.metadata))


def _changed(old: Metadata, new: Metadata) -> set[str]:
    return {field for field in (*old, *new) if old.get(field) != new.get(field)}
