"""The differences between two versions, as far as the reader may know them."""

from collections.abc import Sequence
from typing import Literal
from uuid import UUID

from typing_extensions import TypedDict

from resolver.access import rules
from resolver.errors import Gone
from resolver.gateway import Transaction
from resolver.model.actor import Actor
from resolver.model.items import File, Version
from resolver.model.metadata import public_part
from resolver.versions.documents import FileDocument, MetadataValue, file_document
from resolver.versions.reading import get_version, listed_files


class FieldChange(TypedDict):
    field: str
    before: Sequence[MetadataValue]
    after: Sequence[MetadataValue]


class FileChange(TypedDict):
    """`changed` is new content; `edited` is the same content with another role or description."""

    index: int
    change: Literal["added", "deleted", "changed", "edited"]
    before: FileDocument | None
    after: FileDocument | None


class Comparison(TypedDict):
    """`files_compared` is false if either version's files are withdrawn."""

    item: str
    a: int
    b: int
    metadata: list[FieldChange]
    files: list[FileChange]
    files_compared: bool


async def compare(tx: Transaction, item: UUID, a: int, b: int) -> Comparison:
    old, new = await get_version(tx, item, a), await get_version(tx, item, b)
    staff = rules.works_on(tx.actor, old.item)
    tx.actor.require(
        staff or rules.may_see_history(tx.actor, tx.settings), "The history is not public here."
    )
    for version in (old, new):
        if version.state == "removed":
            raise Gone(f"Version {version.number} was removed, so there is nothing to compare.")
    before, after = (v.metadata if staff else public_part(v.metadata) for v in (old, new))
    files_compared = staff or "withdrawn" not in (old.state, new.state)
    return {
        "item": str(item),
        "a": a,
        "b": b,
        "metadata": [
            {"field": name, "before": before.get(name, []), "after": after.get(name, [])}
            for name in {**before, **after}
            if before.get(name) != after.get(name)
        ],
        "files": _file_changes(tx.actor, old, new) if files_compared else [],
        "files_compared": files_compared,
    }


def _file_changes(actor: Actor, old: Version, new: Version) -> list[FileChange]:
    before, after = ({f.index: f for f in listed_files(actor, v)} for v in (old, new))
    changes: list[FileChange] = []
    for index in sorted(before.keys() | after.keys()):
        was, now = before.get(index), after.get(index)
        if change := _kind_of_change(was, now):
            changes.append(
                {
                    "index": index,
                    "change": change,
                    "before": file_document(actor, old.item, was) if was else None,
                    "after": file_document(actor, new.item, now) if now else None,
                }
            )
    return changes


def _kind_of_change(
    was: File | None, now: File | None
) -> Literal["added", "deleted", "changed", "edited"] | None:
    if was is None or now is None:
        return "added" if now else "deleted"
    if (was.sha256, was.url) != (now.sha256, now.url) or (
        # Imported without content, so only the counter can tell.
        not (now.sha256 or now.url) and was.counter != now.counter
    ):
        return "changed"
    if (was.name, was.role, was.metadata) != (now.name, now.role, now.metadata):
        return "edited"
    return None
