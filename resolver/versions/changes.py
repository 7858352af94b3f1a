"""The two ends of every change: locking the item, and recording what became of it."""

from collections.abc import Collection, Mapping
from typing import Any
from uuid import UUID

from resolver import audit
from resolver.errors import Conflict, Stale
from resolver.gateway import Transaction
from resolver.model.items import Change, File, State, Version
from resolver.versions import decisions
from resolver.versions.indexing import index_version
from resolver.versions.loading import load_version
from resolver.versions.reading import get_version

_STATE_WORDS = {"draft": "a draft", "in_review": "in review"}


async def lock_version(tx: Transaction, item: UUID, number: int | None = None) -> Version:
    """Read a version in order to change it. Changes to one item take turns."""
    tx.actor.require_login()
    await tx.connection.execute("SELECT FROM items WHERE id = $1 FOR NO KEY UPDATE", item)
    return await get_version(tx, item, number)


def etag(version: Version) -> str:
    return f'"{version.number}-{version.edition}"'


async def require_unchanged(tx: Transaction, item: UUID, number: int, if_match: str) -> None:
    """Refuse if someone else has changed the version since the caller read it."""
    current = etag(await lock_version(tx, item, number))
    # A compressing proxy turns the tag into a weak one.
    tags = {tag.strip().removeprefix("W/") for tag in if_match.split(",")}
    if not tags & {"*", current}:
        raise Stale(f"Version {number} has changed since you read it. Read it again.")


def require_state(version: Version, done: str, *states: State) -> None:
    if version.state not in states:
        allowed = " or ".join(_STATE_WORDS.get(state, state) for state in states)
        raise Conflict(
            f"Version {version.number} is {_STATE_WORDS.get(version.state, version.state)}. "
            f"Only one that is {allowed} can be {done}.",
            code="illegal_transition",
        )


async def record_change(
    tx: Transaction, action: str, item: UUID, number: int, before: Version | None
) -> Version:
    """Finish a change to one version: decisions, search, audit and hooks. Returns its result."""
    after = await load_version(tx.connection, item, number)
    assert after is not None, "the caller holds the item's lock"
    old, new = (
        _differences(snapshot(before), snapshot(after)) if before else (None, snapshot(after))
    )
    if not new:
        return after
    if before:
        after.edition += 1
        query = "UPDATE versions SET edition = $2 WHERE id = $1"
        await tx.connection.execute(query, after.id, after.edition)
        await decisions.record_between(tx.connection, before, after)
    if not after.is_open and {"state", "metadata"} & new.keys():
        await index_version(tx.connection, after, tx.settings.vocabulary)
    kept = _superseded_blobs(before, after)
    await audit.record(tx, action, old, new, item=item, number=number, keep_blobs=kept)
    await announce(tx, action, item, _affected(before, after))
    return after


async def announce(
    tx: Transaction, action: str, item: UUID, numbers: Collection[int] | None = None
) -> None:
    """Date the given versions, or all of the item's, for harvesters, and tell the hooks."""
    rows = await tx.connection.fetch(
        "UPDATE versions SET changed_at = now()"
        " WHERE item_id = $1 AND ($2::int[] IS NULL OR number = ANY($2)) RETURNING id",
        item,
        None if numbers is None else list(numbers),
    )
    tx.changed_items.add(item)
    change = Change(action, item, [row["id"] for row in rows])
    for hook in tx.gateway.hooks.on_change:
        await hook(tx, change)


def snapshot(version: Version) -> dict[str, Any]:
    """A version's state as the audit trail writes it."""
    return {
        "state": version.state,
        "summary": version.summary,
        "reason": version.reason,
        "url": version.url,
        "license_accepted": version.license_accepted_at is not None,
        "metadata": dict(version.metadata),
        "files": {str(file.index): _file_snapshot(file) for file in version.files},
    }


def _file_snapshot(file: File) -> dict[str, Any]:
    return {
        "name": file.name,
        "version": file.counter,
        "role": file.role,
        "media_type": file.media_type,
        "size": file.size,
        "sha256": file.sha256,
        "url": file.url,
        "metadata": file.metadata,
    }


def _differences(
    old: Mapping[str, Any], new: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Only what differs, field by field and file by file, or the trail would grow as a square."""
    before, after = {}, {}
    for part in new:
        if old[part] == new[part]:
            continue
        before[part], after[part] = old[part], new[part]
        if isinstance(new[part], dict):
            keys = [k for k in old[part] | new[part] if old[part].get(k) != new[part].get(k)]
            before[part] = {key: old[part].get(key) for key in keys}
            after[part] = {key: new[part].get(key) for key in keys}
    return before, after


def _superseded_blobs(before: Version | None, after: Version) -> set[str]:
    """Bytes that were public and were replaced in place. Removal is meant to let bytes go."""
    if before is None or before.is_open or after.state == "removed":
        return set()
    current = {file.sha256 for file in after.files}
    return {file.sha256 for file in before.files if file.sha256 and file.sha256 not in current}


def _affected(before: Version | None, after: Version) -> set[int]:
    """The version itself and, when the base has moved, the one that it led to."""
    heads = {before.item.head, after.item.head} if before else set()
    return {after.number} | ({head for head in heads if head} if len(heads) > 1 else set())
