"""Finding records: one by its name, or a page in the order of change."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from uuid import UUID

from providers.syntax import InvalidIdentifier, readings
from resolver.access.rules import readable_sql
from resolver.gateway import Gateway
from resolver.model.actor import ANONYMOUS

BEGINNING = datetime.min.replace(tzinfo=UTC)
END = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True, slots=True)
class Header:
    version: UUID
    changed_at: datetime
    name: str
    sets: Sequence[str]
    deleted: bool


@dataclass(frozen=True, slots=True)
class Span:
    """The records after a place in the order of change, and up to a time."""

    collection: str = ""  # a slug; empty for all
    after: datetime = BEGINNING
    after_version: UUID = UUID(int=0)  # noqa: RUF009 (a UUID is immutable)
    until: datetime = END


def offered_sql(latest_only: str) -> str:
    """Whether a record has metadata, as a condition on `items i` and `versions v`."""
    return f"""v.state = 'published' AND {readable_sql(ANONYMOUS)}
        AND (v.number = i.head OR NOT {latest_only})"""


def _headers_sql(rows: str) -> str:
    return f"""
        SELECT r.version_id, r.changed_at, r.name,
            ARRAY(SELECT (SELECT slug FROM collections WHERE id = s.collection_id)
                FROM harvest_records s WHERE s.version_id = r.version_id AND s.collection_id > 0
                ORDER BY s.collection_id IS DISTINCT FROM found.owner, 1),
            NOT (r.live AND found.owner IS NOT NULL)
        FROM ({rows}) r LEFT JOIN LATERAL (
            SELECT i.collection_id FROM versions v JOIN items i ON i.id = v.item_id
            WHERE v.id = r.version_id AND {offered_sql("$1")} LIMIT 1
        ) AS found(owner) ON true
        ORDER BY r.changed_at, r.version_id"""


# An import may make a version into a file or a base. Its names live on then, and a harvester
# that was told of a deletion would take them for dead.
_LISTED = f"""(h.live OR NOT EXISTS (
    SELECT FROM import_records p JOIN items i ON i.id = p.item_id
        JOIN versions v ON (v.item_id, v.number) = (i.id, i.head)
    WHERE p.id = h.version_id AND p.role <> 'version' AND {offered_sql("false")} OFFSET 0))"""
_PAGE = _headers_sql(
    f"""
    SELECT * FROM harvest_records h
    WHERE collection_id = (
            SELECT id FROM collections WHERE slug = $2 UNION ALL SELECT 0 WHERE $2 = '')
        AND (changed_at, version_id) > ($3, $4) AND changed_at <= $5 AND isfinite(changed_at)
        AND {_LISTED}
    ORDER BY changed_at, version_id LIMIT $6"""
)
# A base name stands for the version that it leads to. A file's name stands for no record.
_NAMED = _headers_sql(
    f"""
    SELECT * FROM harvest_records WHERE collection_id = 0 AND version_id = coalesce(
        (SELECT version_id FROM harvest_records h WHERE name = $2 AND {_LISTED} LIMIT 1),
        (SELECT coalesce(n.version_id, (
                SELECT v.id FROM items i JOIN versions v ON (v.item_id, v.number) = (i.id, i.head)
                WHERE i.id = n.item_id))
            FROM names n WHERE key = ANY($3) AND public AND file_index IS NULL
            ORDER BY array_position($3, key) LIMIT 1))"""
)


async def list_headers(gateway: Gateway, span: Span, limit: int) -> list[Header]:
    return await _fetch(
        gateway, _PAGE, span.collection, span.after, span.after_version, span.until, limit
    )


async def find_header(gateway: Gateway, name: str) -> Header | None:
    """By the name in its identifier, or by any other name of the version."""
    try:
        keys = [reading.key for reading in readings(name)]
    except InvalidIdentifier:
        return None
    found = await _fetch(gateway, _NAMED, name if name.isprintable() else "", keys)
    return found[0] if found else None


async def _fetch(gateway: Gateway, query: str, *arguments: object) -> list[Header]:
    rows = await gateway.pool.fetch(query, gateway.settings.oai_latest_only, *arguments)
    # A deleted record may have been last seen in a collection that is gone.
    return [
        Header(version, changed_at, name, [slug for slug in slugs if slug], deleted)
        for version, changed_at, name, slugs, deleted in rows
    ]
