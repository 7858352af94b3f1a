"""Reading and clearing a version's imported DataCite detail."""

import re
from collections.abc import Container, Sequence
from copy import deepcopy
from typing import Any
from uuid import UUID

from resolver import audit
from resolver.access import rules
from resolver.errors import Invalid
from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.versions.changes import announce, lock_version
from resolver.versions.detail import Detail, standing
from resolver.versions.files import require_editable

_CLEARED = object()


def detail_of(tx: Transaction, version: Version) -> Detail:
    tx.actor.require(rules.curates(tx.actor, version.item), "This is for the item's curators.")
    return standing(version.datacite, version.metadata) or {}


async def clear(tx: Transaction, item: UUID, number: int, paths: Sequence[str]) -> Version:
    """Paths such as `geoLocations` or `creators/0/affiliation` all count from before the call."""
    version = await lock_version(tx, item, number)
    detail = deepcopy(detail_of(tx, version))
    require_editable(tx, version)
    if not paths:
        raise Invalid("Say what is to be cleared.", field="paths")
    for holder, key in [_locate(detail, path) for path in paths]:
        holder[key] = _CLEARED
    return await _store(tx, version, _swept(detail))


async def follow_edit(
    tx: Transaction, before: Version, after: Version, *, no_places: bool = False
) -> Version:
    """Drop for good what an edit has left without its value, lest it return with that value.

    Coordinates may never have had a value, and `no_places` says that they are to go too.
    """
    detail = standing(standing(after.datacite, before.metadata), after.metadata)
    if detail and no_places and detail.get("geoLocations"):
        detail["geoLocations"] = []
    return await _store(tx, after, detail) if detail else after


async def _store(tx: Transaction, version: Version, detail: Detail) -> Version:
    stored, item = version.datacite or {}, version.item.id
    members = [member for member in stored if stored[member] != detail.get(member)]
    if not members:
        return version
    version.datacite = detail
    version.edition = await tx.connection.fetchval(
        "UPDATE versions SET datacite = $2, edition = edition + 1 WHERE id = $1 RETURNING edition",
        version.id,
        detail,
    )
    old, new = ({"datacite": {m: each.get(m) for m in members}} for each in (stored, detail))
    await audit.record(tx, "clear_detail", old, new, item=item, number=version.number)
    await announce(tx, "clear_detail", item, [version.number])
    return version


def _locate(detail: Detail, path: str) -> tuple[Any, str | int]:
    """The object or list that holds what the path names, and its key there."""
    steps = path.removeprefix("/").split("/")
    if steps == ["doi"]:
        raise Invalid("The record's DOI says which record it is, and stays.", field="paths")
    part: Any = detail
    for step in steps:
        holder = part
        key = int(step) if isinstance(holder, list) and re.fullmatch("[0-9]{1,9}", step) else step
        if key not in _keys(holder):
            raise Invalid(f"The imported record has no {path[:200]!r}.", field="paths")
        part = part[key]
    return holder, key


def _keys(part: object) -> Container[str | int]:
    return range(len(part)) if isinstance(part, list) else part if isinstance(part, dict) else ()


def _swept(part: Any) -> Any:
    if isinstance(part, dict):
        return {key: _swept(inner) for key, inner in part.items() if inner is not _CLEARED}
    if isinstance(part, list):
        return [_swept(inner) for inner in part if inner is not _CLEARED]
    return part
