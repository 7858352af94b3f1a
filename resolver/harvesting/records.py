"""A version as the public may harvest it, at a cost that does not grow with its history."""

from collections.abc import Iterator, Sequence
from uuid import UUID

from citation.record import Record
from providers.syntax import Identifier
from resolver.gateway import Gateway
from resolver.harvesting.headers import offered_sql
from resolver.model.items import Version
from resolver.resolution.links import linked
from resolver.resolution.records import as_cited, record_of
from resolver.settings import Settings
from resolver.versions.loading import FULL_COLUMNS, full_version, names_sql

_PUBLIC = "SELECT * FROM versions WHERE item_id = i.id AND published_at IS NOT NULL"
_WITH_NEIGHBOURS = f"""
    SELECT {FULL_COLUMNS}, (
        SELECT json_agg(json_build_array(
            h.number, h.state, h.published_at, h.summary,
            coalesce((SELECT name FROM users WHERE id = h.created_by), ''),
            {names_sql("version_id = h.id AND file_index IS NULL", "h")}, NULL, '{{}}'::text[]
        ) ORDER BY h.number)
        FROM (
            ({_PUBLIC} AND number < v.number ORDER BY number DESC LIMIT 1)
            UNION ALL ({_PUBLIC} AND number >= v.number ORDER BY number LIMIT 2)
        ) h
    ) AS history
    FROM versions v JOIN items i ON i.id = v.item_id
    WHERE v.id = ANY($1) AND {offered_sql("$2")}"""


async def load_offered(gateway: Gateway, ids: Sequence[UUID]) -> dict[UUID, Version]:
    """Those that are still on offer, each with just its neighbours for a history."""
    rows = await gateway.pool.fetch(_WITH_NEIGHBOURS, ids, gateway.settings.oai_latest_only)
    return {row["id"]: full_version(row) for row in rows}


def harvested_record(version: Version, settings: Settings) -> Record:
    found = as_cited(version)
    record = record_of(found, settings, detailed=True)
    # Nothing is said of other versions but their names, so only a change to this one dates it.
    record.history = [entry for entry in record.history if entry.number == version.number]
    if not found.is_base:
        metadata = dict(record.metadata)
        for field, name in _in_other_schemes(version):
            url = linked(settings.base_url, name).url
            if all(value["value"] != url for value in metadata.get(field, ())):
                metadata[field] = [*metadata.get(field, ()), {"value": url}]
        record.metadata = metadata
    elif record.lineage:
        record.lineage.versions = [
            name for name in record.lineage.versions if name.scheme != "uuid"
        ]
    return record


def _in_other_schemes(version: Version) -> Iterator[tuple[str, Identifier]]:
    """A citation relates preferred names only, but a mirror needs every name of a relative."""
    relatives = [("dc.relation.isVersionOf", version.item.names)]
    for entry in version.history:
        if entry.number != version.number:
            relation = "replaces" if entry.number < version.number else "isReplacedBy"
            relatives.append((f"dc.relation.{relation}", entry.names))
    for field, names in relatives:
        yield from ((field, name) for name in names[1:] if name.scheme != "uuid")
