"""One query from a name to its version. Names are looked up, never interpreted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import asyncpg

from providers.syntax import Identifier
from resolver.access import rules
from resolver.db.pool import Connection, Pool
from resolver.errors import Gone, NotFound
from resolver.model.actor import Actor
from resolver.model.items import File, Version
from resolver.resolution.former import FORMER_SQL, Former, former_files
from resolver.versions.loading import (
    BRIEF_COLUMNS,
    FULL_COLUMNS,
    brief_file,
    brief_version,
    full_version,
    history_sql,
    names_sql,
    ranked_names,
)

# A file's base leads to the newest published version that held it, else to the newest tombstone.
# The keys pass through a subquery so that their number is hidden from the planner, which would
# otherwise plan every call afresh.
_FROM = """
    FROM unnest((SELECT $1::text[])) AS wanted(key)
    JOIN LATERAL (SELECT * FROM names WHERE key = wanted.key AND {} LIMIT 1) n ON true
    JOIN LATERAL (SELECT * FROM items WHERE id = n.item_id LIMIT 1) i ON true
    JOIN LATERAL (
        SELECT * FROM versions WHERE id = n.version_id
        UNION ALL
        SELECT * FROM versions head
        WHERE n.version_id IS NULL AND item_id = i.id AND number = coalesce(i.head, i.last_number)
            AND (n.file_index IS NULL OR state = 'published' AND (
                SELECT true FROM files WHERE version_id = head.id AND index = n.file_index))
        UNION ALL
        (SELECT * FROM versions held WHERE n.version_id IS NULL AND item_id = i.id
            AND (SELECT true FROM files WHERE version_id = held.id AND index = n.file_index)
        ORDER BY state = 'published' DESC, published_at IS NULL, number DESC LIMIT 1)
        LIMIT 1
    ) v ON true"""
_NAME = "n.key, n.name AS asked, n.public, n.version_id IS NULL AS is_base, n.file_index"
_WITH_FILES = f"{FULL_COLUMNS}, {FORMER_SQL}"
_DETAILED = f"{_WITH_FILES}, {history_sql('n.file_index')}"
# Reads neither the history nor the other files, so its cost does not grow with them.
_BRIEF = f"""{BRIEF_COLUMNS},
    CASE WHEN n.file_index IS NOT NULL THEN (
        SELECT json_build_array(
            f.counter, f.name, f.role, f.media_type, f.metadata, a.policy, a.embargo_until)
        FROM files f LEFT JOIN file_access a ON a.item_id = i.id AND a.index = f.index
        WHERE f.version_id = v.id AND f.index = n.file_index
    ) END AS file,
    CASE WHEN n.version_id IS NULL
        THEN CASE WHEN n.file_index IS NULL
            THEN {names_sql("item_id = i.id AND version_id IS NULL AND file_index IS NULL")}
            ELSE {names_sql("item_id = i.id AND version_id IS NULL AND file_index = n.file_index")}
        END
        ELSE CASE WHEN n.file_index IS NULL
            THEN {names_sql("version_id = v.id AND file_index IS NULL")}
            ELSE {names_sql("version_id = v.id AND file_index = n.file_index")}
        END
    END AS names"""


@dataclass(slots=True)
class Resolved:
    """A name, and the version or file that it leads to."""

    name: Identifier  # in its stored spelling
    is_base: bool
    version: Version
    file: File | None = None
    public: bool = True  # false while the name is only reserved
    former: Mapping[str, Former] | None = None  # by file name; only where detailed

    @property
    def names(self) -> list[Identifier]:
        """All names of the level that was asked for, the preferred first."""
        if self.file:
            return self.file.base_names if self.is_base else self.file.names
        return self.version.item.names if self.is_base else self.version.names

    def file_name(self, actor: Actor, asked: str) -> str:
        """What the version calls the file that is asked for under this name."""
        if not self.former:
            return asked
        former = self.former.get(asked)
        name = former.name_in(self.version, asked, self.file) if former else asked
        file = self.version.file_named(name) if name else None
        if file:
            return file.name
        # Any name might be a closed file's, so all get one answer and none can be guessed.
        for other in () if self.version.is_tombstone else self.version.files:
            rules.require_file_readable(actor, self.version.item, other)
        raise Gone(f"{self.name} has been regrouped, and holds no file named {asked!r}.")

    def readable_by(self, actor: Actor) -> bool:
        item = self.version.item
        return (
            (self.public or rules.works_on(actor, item))
            and rules.may_read(actor, self.version)
            and (self.file is None or rules.may_read_file(actor, item, self.file))
        )


async def find(
    database: Pool | Connection,
    names: Sequence[Identifier],
    *,
    detailed: bool = False,
    reserved: bool = False,
    history: bool = True,
) -> Resolved | None:
    """What the first of the names that exists leads to, whoever asks.

    Without `detailed` it holds just what an anonymous reader's plain citation needs. A
    download needs the details, but not the `history`.
    """
    keys = [name.key for name in names]
    rows = await database.fetch(lookup_sql(detailed, reserved, history), keys)
    return resolved_from(min(rows, key=lambda row: keys.index(row[0])), detailed) if rows else None


@cache
def lookup_sql(detailed: bool, reserved: bool = False, history: bool = True) -> str:
    """A query from an array of keys to a row for each that exists, with the key first."""
    source = _FROM.format("true" if reserved else "public")
    details = _DETAILED if history else _WITH_FILES
    return f"SELECT {_NAME}, {details if detailed else _BRIEF} {source}"


def resolved_from(row: asyncpg.Record, detailed: bool) -> Resolved:
    is_base, index = row["is_base"], row["file_index"]
    if detailed:
        version = full_version(row)
        file = next(f for f in version.files if f.index == index) if index else None
    else:
        version = brief_version(row)
        file = brief_file(index, row["file"]) if index else None
        version.files = (file,) if file else ()
    found = Resolved(Identifier.stored(row["asked"]), is_base, version, file, row["public"])
    if detailed:
        found.former = former_files(row["former"]) if row["former"] else None
    else:
        found.names.extend(ranked_names(row["names"]))
    return found


async def resolve(
    database: Pool | Connection,
    actor: Actor,
    names: Sequence[Identifier],
    *,
    detailed: bool,
    history: bool = True,
    report: Identifier | None = None,
) -> Resolved:
    """As `find`, but refusing what the actor may not read. A draft's people get a preview.

    If none exists, the refusal speaks of `report`, or else of the first.
    """
    signed_in = actor.signed_in
    found = await find(
        database, names, detailed=detailed or signed_in, reserved=signed_in, history=history
    )
    if found and not found.public and not rules.works_on(actor, found.version.item):
        found = await find(database, names, detailed=True, history=history)
    return require_readable(actor, found, report or names[0])


def require_readable(actor: Actor, found: Resolved | None, asked: Identifier) -> Resolved:
    if found is None:
        raise UnknownName(asked)
    rules.require_readable(actor, found.version, "")
    if found.file:
        rules.require_file_readable(actor, found.version.item, found.file)
    return found


class UnknownName(NotFound):
    """Unknown here, or not yet public: the two are answered alike."""

    def __init__(self, name: Identifier) -> None:
        super().__init__(f"{name} is not known here, or is not published yet.")
        self.name = name
