"""What the importer keeps of a version: source texts, and the records that are no version.

Their keys and digests outlast an erasure, so that the same source is known when it comes again.
"""

import html
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from uuid import UUID

import orjson

from resolver.db.pool import Connection
from resolver.model.items import Version
from resolver.model.metadata import citation_part

# A shorter text is too likely to stand in another record's source by chance.
_SHORTEST_SOUGHT = 4
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*+"', re.DOTALL)


class Imported(NamedTuple):
    id: UUID
    names: set[str]  # as the trail gives them
    content: dict[str, Any] | None  # None while it is a version
    own: bool  # it is the removed version, a file of it alone, or the base's copy of it


async def imported_records(connection: Connection, version: Version) -> list[Imported]:
    """All those of the version's item."""
    rows = await connection.fetch(
        """
        SELECT id, facts->'names', content, $3 AND CASE role
            WHEN 'version' THEN id = $2
            WHEN 'file' THEN place#>>'{rows,0,0}' = $2::text
            ELSE $2 = (SELECT id FROM versions WHERE item_id = $1 AND imported
                ORDER BY number DESC LIMIT 1) END
        FROM import_records WHERE item_id = $1
        """,
        version.item.id,
        version.id,
        version.state == "removed",
    )
    return [Imported(id_, {f"uuid:{id_}", *(names or ())}, *rest) for id_, names, *rest in rows]


async def erase_parked(
    connection: Connection, records: Sequence[Imported], texts: set[str]
) -> None:
    query = "UPDATE import_records SET content = $2 WHERE id = $1"
    for record in records:
        if record.content and (rest := _rest(record.content, texts, record.own)) != record.content:
            await connection.execute(query, record.id, rest)


async def telling_sources(
    connection: Connection, version: Version, records: Sequence[Imported], texts: set[str]
) -> list[tuple[UUID, str]]:
    """Subject and digest of the removed version's sources, and of others that repeat a text."""
    own = {record.id for record in records if record.own}
    own |= {version.id} if version.state == "removed" else set()
    rows = connection.cursor(
        """
        SELECT subject, digest, source FROM import_sources WHERE source <> ''
            AND subject = ANY($2 || ARRAY(SELECT id FROM versions WHERE item_id = $1))
        """,
        version.item.id,
        [record.id for record in records],
    )
    return [(id_, digest) async for id_, digest, text in rows if id_ in own or _says(text, texts)]


async def erase_sources(connection: Connection, sources: Sequence[tuple[UUID, str]]) -> None:
    query = "UPDATE import_sources SET source = '' WHERE subject = $1 AND digest = $2"
    await connection.executemany(query, sources)


def _says(source: str, texts: Collection[str]) -> bool:
    """Whether one of the texts is a whole value of the source, be that XML, JSON or a table."""
    spellings = [source, html.unescape(source), source.replace('""', '"')]
    for quoted in _QUOTED.findall(source):
        with suppress(orjson.JSONDecodeError):
            spellings += [orjson.loads(quoted)] if "\\" in quoted else []
    plain = "\n".join(spellings)
    return any(
        re.search(rf'(?:^|[>\[":,;|\t]) *{re.escape(text)} *(?:$|[<\]}}",;|\t\r])', plain, re.M)
        for text in texts
        if len(text) >= _SHORTEST_SOUGHT and text in plain
    )


def _rest(content: dict[str, Any], texts: set[str], own: bool) -> dict[str, Any]:
    """A record keeps its files' names, since their places in the package are counted by them."""

    def kept(text: str | None) -> str | None:
        return None if own or text in texts else text

    def values(metadata: dict[str, Any]) -> dict[str, Any]:
        fields = (citation_part(metadata) if own else metadata).items()
        left = {field: [v for v in held if v["value"] not in texts] for field, held in fields}
        return {field: held for field, held in left.items() if held}

    detail = content["datacite"]
    if detail and (own or _says(orjson.dumps(detail).decode(), texts)):
        detail = {"doi": detail.get("doi")}  # joining goes by whether there is one
    return content | {
        "metadata": values(content["metadata"]),
        "datacite": detail,
        "url": kept(content["url"]),
        "summary": kept(content["summary"]) or "",
        "files": [
            f
            | {
                "metadata": values(f["metadata"]),
                "sha256": kept(f["sha256"]),
                "url": kept(f["url"]),
            }
            for f in content["files"]
        ],
    }
