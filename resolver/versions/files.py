"""A version's list of files, and the counters that their DOIs are made from."""

import mimetypes
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from uuid import UUID

from resolver.access import rules
from resolver.errors import Conflict, Invalid, NotFound
from resolver.gateway import Transaction
from resolver.identifiers import names
from resolver.model.access import OPEN
from resolver.model.items import File, FileRole, Version
from resolver.model.metadata import amended
from resolver.text import checked_text, checked_url
from resolver.versions import holds
from resolver.versions.changes import lock_version, record_change, require_state
from resolver.versions.imprint import of_replaced_file

LONGEST_NAME = 500

_MEDIA_TYPE = re.compile(r"[a-z0-9][a-z0-9!#$&^_.+-]{0,126}/[a-z0-9][a-z0-9!#$&^_.+-]{0,126}")
# What clients send when they know no better; curl's default is the form type.
_VAGUE_TYPES = ("application/octet-stream", "application/x-www-form-urlencoded")
# Python's own table and not the machine's, so that every node answers alike.
_TYPES = mimetypes.MimeTypes().types_map[True] | {
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".gz": "application/gzip",
    ".md": "text/markdown",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


@dataclass(frozen=True, slots=True)
class NewFile:
    """Bytes that are being held in the store, or an outside URL, under a name."""

    name: str
    sha256: str | None = None
    url: str | None = None
    role: FileRole | None = None  # unset: that of the file it replaces, else data
    media_type: str | None = None
    metadata: object = None


def require_editable(tx: Transaction, version: Version) -> None:
    actor, item = tx.actor, version.item
    actor.require(rules.works_on(actor, item), "This item is not yours to change.")
    require_state(version, "changed", "draft", "in_review", "published", "withdrawn")
    if rules.curates(actor, item):
        return
    if version.state == "in_review":
        raise Conflict(f"Version {version.number} is with the curators.", code="in_review")
    actor.require(
        version.is_open or (version.state == "published" and rules.may_amend(actor, item)),
        "Only a curator may change this version. Start a new one.",
    )


def require_may_put(tx: Transaction, version: Version, name: str, role: FileRole | None) -> None:
    """Everything that can be refused before the bytes arrive."""
    require_editable(tx, version)
    checked_file_name(name)
    existing = version.file_named(name)
    _require_unfrozen(version, existing.role if existing else role or "data")
    _require_unfrozen(version, role)


async def put_files(tx: Transaction, item: UUID, number: int, files: Sequence[NewFile]) -> Version:
    """Add files, or replace those of the same names."""
    version = await lock_version(tx, item, number)
    require_editable(tx, version)
    files = list({file.name: file for file in files}.values())
    for file in files:
        require_may_put(tx, version, file.name, file.role)
    if tx.actor.id is None:
        await holds.require_none_erased(tx, version.item, _offers(version, files))
    elif not version.is_open:
        await holds.require_none_held(tx, version.item, _offers(version, files))
    await holds.remember_replaced(tx, version, {f.name: f.sha256 or f.url for f in files})
    for file in files:
        await _put(tx, version, file)
    if version.is_open:
        await tx.gateway.minter.mint(tx.connection, item, version.id)
    return await record_change(tx, "put_file", item, number, version)


async def delete_files(tx: Transaction, item: UUID, number: int, named: Sequence[str]) -> Version:
    version = await lock_version(tx, item, number)
    require_editable(tx, version)
    for file in [_existing(version, name) for name in named]:
        _require_unfrozen(version, file.role)
        if version.is_open:
            await names.delete(tx.connection, item, file.index)
        await tx.connection.execute(
            "DELETE FROM files WHERE version_id = $1 AND index = $2", version.id, file.index
        )
    await holds.remember_replaced(tx, version, dict.fromkeys(named))
    return await record_change(tx, "delete_file", item, number, version)


async def describe_file(
    tx: Transaction, item: UUID, number: int, name: str, metadata: object
) -> Version:
    """Replace the given fields of a file's own metadata, in place."""
    version = await lock_version(tx, item, number)
    require_editable(tx, version)
    file = _existing(version, name)
    await tx.connection.execute(
        "UPDATE files SET metadata = $3 WHERE version_id = $1 AND index = $2",
        version.id,
        file.index,
        amended(file.metadata, metadata),
    )
    return await record_change(tx, "edit_file", item, number, version)


async def copy_files(
    tx: Transaction, source: Version, draft: UUID, number: int, named: Collection[str]
) -> None:
    """Give a draft the source's files. Only rows are copied; the bytes are shared."""
    await tx.connection.execute(
        f"""
        INSERT INTO files
            (version_id, index, counter, name, role, media_type, metadata, sha256, url)
        SELECT $3, f.index, {_counter_sql("f.index", "f.sha256", "f.url")},
            f.name, f.role, f.media_type, f.metadata, f.sha256, f.url
        FROM files f WHERE f.version_id = $4 AND f.name = ANY($5)
        """,
        source.item.id,
        number,
        draft,
        source.id,
        list(named),
    )


def checked_file_name(name: str) -> str:
    """A name that is safe in an address and in an archive. It may have folders."""
    checked_text(name, "name", LONGEST_NAME)
    parts = set(name.split("/"))
    if parts & {"", ".", ".."} or re.search(r"[\x00-\x1f\x7f-\x9f\\]", name) or not name.strip():
        raise Invalid(
            f"{name!r} cannot be a file name: it has an empty part, a part that is only dots, "
            "a backslash or a control character.",
            field="name",
        )
    return name


def media_type_of(name: str, declared: str | None = None) -> str:
    bare = (declared or "").partition(";")[0].strip().lower()
    if _MEDIA_TYPE.fullmatch(bare) and bare not in _VAGUE_TYPES:
        return bare
    return _TYPES.get(PurePosixPath(name).suffix.lower(), "application/octet-stream")


def _counter_sql(index: str, sha256: str, url: str) -> str:
    """A file's counter in version $2 of item $1.

    It stays if the content is that of the last version to hold the file, and otherwise passes
    every counter used so far. So it rises once per version, however often the file is replaced.
    """
    earlier = f"""FROM versions e JOIN files held ON held.version_id = e.id AND held.index = {index}
        WHERE e.item_id = $1 AND e.number < $2"""
    return f"""coalesce(
        (SELECT CASE WHEN (held.sha256, held.url) IS NOT DISTINCT FROM ({sha256}, {url})
            THEN held.counter END
         {earlier} AND e.state <> 'removed' ORDER BY e.number DESC LIMIT 1),
        (SELECT max(held.counter) + 1 {earlier}),
        1)"""


def _offers(version: Version, files: Sequence[NewFile]) -> list[holds.Offer]:
    slots = {file.name: (file.index, file.access) for file in version.files}
    return [
        holds.Offer(f.name, f.sha256 or checked_url(f.url or ""), *slots.get(f.name, (None, OPEN)))
        for f in files
    ]


async def _put(tx: Transaction, version: Version, file: NewFile) -> None:
    item, old = version.item.id, version.file_named(file.name)
    index = old.index if old else await _index_for(tx, version, file.name)
    described = old.metadata if old else {}
    if version.is_open and old:
        await names.delete(tx.connection, item, index)
        inherited = described and old.counter == old.previous_counter
        if inherited and (old.sha256 or old.url) != (file.sha256 or file.url):
            described = of_replaced_file(described, tx.settings)
    await tx.connection.execute(
        f"""
        INSERT INTO files
            (version_id, index, counter, name, role, media_type, metadata, sha256, url)
        VALUES ($3, $4, {_counter_sql("$4", "$9::text", "$10::text")}, $5, $6, $7, $8, $9, $10)
        ON CONFLICT (version_id, index) DO UPDATE SET
            (counter, role, media_type, metadata, sha256, url) = (EXCLUDED.counter, EXCLUDED.role,
            EXCLUDED.media_type, EXCLUDED.metadata, EXCLUDED.sha256, EXCLUDED.url)
        """,
        item,
        version.number,
        version.id,
        index,
        file.name,
        file.role or (old.role if old else "data"),
        media_type_of(file.name, file.media_type),
        amended(described, {} if file.metadata is None else file.metadata),
        file.sha256,
        None if file.sha256 else checked_url(file.url or ""),
    )


async def _index_for(tx: Transaction, version: Version, name: str) -> int:
    """The next unused index.

    Deleting an inherited file from a draft and adding it again is a replacement in two steps, so
    it keeps its index, and with it its base DOI and its embargo.
    """
    index = None
    if version.is_open:
        index = await tx.connection.fetchval(
            """
            SELECT f.index FROM versions v JOIN files f ON f.version_id = v.id
            WHERE v.item_id = $1 AND v.number = $2 AND f.name = $3
                AND NOT EXISTS (SELECT FROM files WHERE version_id = $4 AND index = f.index)
            """,
            version.item.id,
            version.item.head,
            name,
            version.id,
        )
    query = "UPDATE items SET last_file_index = last_file_index + 1 WHERE id = $1"
    return int(
        index or await tx.connection.fetchval(f"{query} RETURNING last_file_index", version.item.id)
    )


def _existing(version: Version, name: str) -> File:
    file = version.file_named(name)
    if file is None:
        raise NotFound(f"Version {version.number} has no file named {name!r}.")
    return file


def _require_unfrozen(version: Version, role: FileRole | None) -> None:
    if role == "data" and not version.is_open:
        raise Conflict(
            f"Version {version.number} was published, so its data files cannot change. "
            "Start a new version.",
            code="needs_new_version",
        )
