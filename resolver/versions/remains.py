"""Finding what a removed version, or a replaced readme, has left in its item's trail.

Later versions and discarded drafts began as copies, so their entries repeat it. What is sought is
therefore a set of texts: all that the version ever said, less all that the item still says.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from uuid import UUID

from resolver.db.pool import Connection
from resolver.model.items import Version
from resolver.versions.changes import snapshot
from resolver.versions.detail import standing
from resolver.versions.import_remains import Imported, imported_records
from resolver.versions.loading import load_version

ERASED = "(erased)"
# Where an audit entry, an API reply or a parked record holds content.
CONTENT = ("metadata", "datacite", "summary", "url", "files")
# These say nothing of the work.
_TERMS = {"role", "media_type", "kind", "language", "access", "index", "version", "size", "number"}


class Entry(NamedTuple):
    id: int
    item: UUID
    number: int | None
    action: str
    before: dict[str, Any] | None
    after: dict[str, Any] | None


class OldFile(NamedTuple):
    file_index: int
    name: str
    content: str  # its checksum or outside URL


@dataclass(slots=True)
class Remains:
    items: list[UUID]  # its own, and those that imports have merged into it
    entries: list[Entry]  # of those items
    records: list[Imported]
    files: list[OldFile]  # that the version once had, the most recent first
    texts: set[str]  # that are to go
    fields: dict[str, list[int]]  # with the numbers of the versions that still have a value of it


async def find_remains(
    connection: Connection, version: Version, only: Sequence[str] | None = None
) -> Remains:
    """Of a version that is not removed, just its former readmes and licences, or `only` those."""
    items, entries = await _trail(connection, version.item.id)
    records = await imported_records(connection, version)
    own = list(_own_states(version, records, entries))
    removed = version.state == "removed"
    current = {file.sha256 or file.url for file in version.files}
    files: dict[tuple[str, str], OldFile] = {}
    said: set[str] = set()
    for state in own:
        for index, file in (state.get("files") or {}).items():
            content = file and (file["sha256"] or file["url"])
            if not content or content == ERASED or content in current:
                continue
            if removed or (file["role"] != "data" and (only is None or content in only)):
                files[index, content] = OldFile(int(index), file["name"], content)
                said.update(texts_in(file))
        if removed:
            said.update(content_texts(state))
    if removed:
        said.update(_unplaced_texts(records, entries))
    fields = _fields_of(own, version) if removed else {}
    holders = await _drop_what_stands(connection, version.item.id, said, fields)
    return Remains(items, entries, records, list(files.values()), said - {"", ERASED}, holders)


async def _drop_what_stands(
    connection: Connection, item: UUID, said: set[str], fields: Mapping[str, set[str]]
) -> dict[str, list[int]]:
    """Returns the versions that have any of the given values, by field."""
    holders: dict[str, list[int]] = {}
    query = "SELECT number FROM versions WHERE item_id = $1 ORDER BY number"
    for (number,) in await connection.fetch(query, item):
        other = await load_version(connection, item, number)
        assert other is not None, "versions go only under the item's lock"
        detail = standing(other.datacite, other.metadata)
        said.difference_update(content_texts(snapshot(other) | {"datacite": detail}))
        for field, values in other.metadata.items():
            if any(value["value"] in fields.get(field, ()) for value in values):
                holders.setdefault(field, []).append(number)
    return holders


def _unplaced_texts(records: Sequence[Imported], entries: Sequence[Entry]) -> Iterator[str]:
    """Removal drops imported detail without a trace, so any that was cleared may have been its."""
    for entry in entries:
        yield from texts_in((entry.before or {}).get("datacite"))
    for record in records:
        yield from content_texts(record.content if record.own else None)


def content_texts(state: Mapping[str, Any] | None) -> Iterator[str]:
    for part in CONTENT:
        yield from texts_in((state or {}).get(part))


def texts_in(part: Any) -> Iterator[str]:
    if (text := _text(part)) is not None:
        yield text
    elif isinstance(part, list):
        for inner in part:
            yield from texts_in(inner)
    elif isinstance(part, dict):
        for key, inner in part.items():
            if key not in _TERMS:
                yield from texts_in(inner)


def redacted(state: Any, texts: set[str], parts: Sequence[str] = CONTENT) -> Any:
    """An entry's state, or a version document, with those texts erased from the given parts."""
    if not isinstance(state, dict):
        return state
    return {key: _redacted(part, texts) if key in parts else part for key, part in state.items()}


def _redacted(part: Any, texts: set[str]) -> Any:
    if isinstance(part, list):
        return [_redacted(inner, texts) for inner in part]
    if isinstance(part, dict):
        return redacted(part, texts, [key for key in part if key not in _TERMS])
    return ERASED if _text(part) in texts else part


def _text(part: Any) -> str | None:
    """Coordinates are numbers."""
    return str(part) if type(part) in (str, int, float) else None


def _fields_of(states: Sequence[Mapping[str, Any]], tombstone: Version) -> dict[str, set[str]]:
    """The values that it has lost."""
    fields: dict[str, set[str]] = {}
    for state in states:
        for field, values in (state.get("metadata") or {}).items():
            fields.setdefault(field, set()).update(value["value"] for value in values or ())
    for field, values in tombstone.metadata.items():
        fields.get(field, set()).difference_update(value["value"] for value in values)
    return fields


async def _trail(connection: Connection, item: UUID) -> tuple[list[UUID], list[Entry]]:
    """The newest entry first."""
    items, entries = [item], []
    for each in items:
        rows = await connection.fetch(
            "SELECT id, item_id, number, action, before, after FROM audit WHERE item_id = $1", each
        )
        entries += [Entry(*row) for row in rows]
        moves = ((row["after"] or {}).get("taken_from", {}) for row in rows)
        items += {UUID(source) for move in moves for source in move.values()} - set(items)
    return items, sorted(entries, key=lambda entry: -entry.id)


def _own_states(
    version: Version, records: Sequence[Imported], entries: Sequence[Entry]
) -> Iterator[dict[str, Any]]:
    names = next((record.names for record in records if record.id == version.id), set())
    yield from _states_of(names, (version.item.id, version.number), entries)
    # Its files' records, and its base's, may once have been versions themselves.
    named = [entry for entry in entries if entry.action in ("regroup", "import")]
    for record in records:
        if record.own and record.id != version.id:
            was_version = any(_place_before(entry, record.names) for entry in named)
            yield from _states_of(record.names, None, entries if was_version else named)


def _states_of(
    names: set[str], place: tuple[UUID, int] | None, entries: Sequence[Entry]
) -> Iterator[dict[str, Any]]:
    """The trail goes by item and number, so this follows a record back through regroupings."""
    for entry in entries:
        if entry.action == "regroup":
            place = _place_before(entry, names) or place
        elif entry.action == "import" and (entry.after or {}).get("name") in names:
            if entry.before is None:
                return
            yield from (entry.before, entry.after or {})
        elif (entry.item, entry.number) == place:
            yield from filter(None, (entry.before, entry.after))
            if entry.action in ("create", "new_version", "restore"):
                return


def _place_before(entry: Entry, names: set[str]) -> tuple[UUID, int] | None:
    numbers = (entry.before or {}).get("versions", {})
    return next(((entry.item, numbers[name]) for name in names if name in numbers), None)
