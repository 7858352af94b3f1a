"""The table of names: reserve, register, look up and delete."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal
from uuid import UUID

import asyncpg

from providers.syntax import Identifier, InvalidIdentifier, parse
from resolver.db.pool import Connection
from resolver.errors import Conflict, Invalid

Origin = Literal["minted", "given", "imported"]


@dataclass(frozen=True, slots=True)
class Binding:
    """A name and what it stands for: a base without `version`, a file with `file_index`."""

    name: Identifier
    item: UUID
    version: UUID | None = None
    file_index: int | None = None
    origin: Origin = "minted"
    public: bool = False


def by_preference(names: Iterable[Identifier]) -> list[Identifier]:
    """Real names before placeholders, and among those DOIs before handles before UUIDs."""
    return sorted(names, key=lambda name: (name.placeholder, name.scheme))


def read_given(texts: Sequence[str], max_bytes: int) -> list[Identifier]:
    """The DOIs and handles that a curator gives to a new item."""
    names: dict[str, Identifier] = {}
    for position, text in enumerate(texts):
        field = f"identifiers.{position}"
        try:
            name = parse(text)
        except InvalidIdentifier as error:
            raise Invalid(str(error), code="not_an_identifier", field=field) from None
        if name.scheme == "uuid":
            raise Invalid("Give a DOI or a handle; uuid: names are made here.", field=field)
        # The name must still fit when it is asked for as an address, or with a version added.
        if len(name.value.encode()) > (most := max_bytes - 40):
            raise Invalid(f"A given identifier may have at most {most} bytes.", field=field)
        names.setdefault(name.key, name)
    return list(names.values())


async def reserve_free(connection: Connection, bindings: Sequence[Binding]) -> set[str]:
    """Bind those of the names that are free, and return their keys.

    None is minted whose files or citations would have another name's address.
    """
    rows = await connection.fetch(
        f"""
        INSERT INTO names (key, name, item_id, version_id, file_index, origin, public)
        SELECT * FROM unnest(
            $1::text[], $2::text[], $3::uuid[], $4::uuid[], $5::int[], $6::text[], $7::bool[]
        ) AS new(key, name, item, version, index, origin, public)
        WHERE origin <> 'minted' OR coalesce({_below("files")}, {_below("citation")}) IS NULL
        ON CONFLICT DO NOTHING RETURNING key
        """,
        [b.name.key for b in bindings],
        [str(b.name) for b in bindings],
        [b.item for b in bindings],
        [b.version for b in bindings],
        [b.file_index for b in bindings],
        [b.origin for b in bindings],
        [b.public for b in bindings],
    )
    return {row["key"] for row in rows}


def _below(part: str) -> str:
    return f"""(SELECT true FROM names WHERE key > (new.key || '/{part}/') COLLATE "C"
        AND key < (new.key || '/{part}0') COLLATE "C" ORDER BY key LIMIT 1)"""


async def reserve(connection: Connection, bindings: Sequence[Binding]) -> None:
    """Bind all the names, or refuse."""
    try:
        reserved = await reserve_free(connection, bindings)
    except asyncpg.UniqueViolationError as error:
        raise Conflict(error.args[0], code="identifier_taken") from None
    for binding in bindings:
        if binding.name.key not in reserved:
            raise Conflict(f"{binding.name} is already taken.", code="identifier_taken")


async def register(connection: Connection, item: UUID) -> set[UUID]:
    """Make an item's reserved names public, and return the versions that they name.

    All of them were reserved for its one open draft.
    """
    rows = await connection.fetch(
        "UPDATE names SET public = true WHERE item_id = $1 AND NOT public RETURNING version_id",
        item,
    )
    return {row["version_id"] for row in rows if row["version_id"]}


async def lookup(
    connection: Connection, item: UUID, version: UUID | None = None, *, everything: bool = False
) -> list[Binding]:
    """An item's base names and those of one version, or else of all, the oldest first."""
    rows = await connection.fetch(
        """
        SELECT * FROM names WHERE item_id = $1 AND version_id IS NULL
        UNION ALL SELECT * FROM names WHERE version_id = $2 AND NOT $3
        UNION ALL SELECT * FROM names WHERE item_id = $1 AND version_id IS NOT NULL AND $3
        ORDER BY position
        """,
        item,
        version,
        everything,
    )
    return list(map(_binding, rows))


async def bindings(connection: Connection, keys: Collection[str]) -> dict[str, Binding]:
    """Those of the names that are bound, by key."""
    rows = await connection.fetch("SELECT * FROM names WHERE key = ANY($1)", keys)
    return {row["key"]: _binding(row) for row in rows}


def _binding(row: asyncpg.Record) -> Binding:
    name, place = Identifier.stored(row["name"]), (row["version_id"], row["file_index"])
    return Binding(name, row["item_id"], *place, row["origin"], row["public"])


async def delete(connection: Connection, item: UUID, file_index: int | None = None) -> None:
    """Unbind the names that were never public: all of an item's, or those of one draft file.

    Names that earlier versions are catching up on do not depend on the draft's file, and stay.
    """
    await connection.execute(
        """
        DELETE FROM names n WHERE item_id = $1 AND NOT public AND ($2::int IS NULL
            OR file_index = $2 AND NOT EXISTS (
                SELECT FROM versions v JOIN files f ON f.version_id = v.id AND f.index = $2
                WHERE v.item_id = $1 AND v.id = coalesce(n.version_id, v.id)
                    AND v.published_at IS NOT NULL AND f.role = 'data'))
        """,
        item,
        file_index,
    )


async def delete_minted(connection: Connection, item: UUID, keeping: Collection[str] = ()) -> None:
    """Unbind the DOIs and handles that were minted for a draft, except under these prefixes."""
    await connection.execute(
        "DELETE FROM names WHERE item_id = $1 AND NOT public AND origin = 'minted'"
        " AND name NOT LIKE 'uuid:%' AND split_part(key, '/', 1) <> ALL($2)",
        item,
        keeping,
    )
