"""What a plan makes of the names that are public already, and of the file addresses under them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from uuid import UUID

from resolver.db.bulk import by_columns
from resolver.db.pool import Connection
from resolver.exchange.importing.joining.item_layouts import Layout
from resolver.exchange.importing.joining.plan import NameRow, Plan
from resolver.exchange.importing.records import Record, Shelved

Shelf = Mapping[int, Shelved]
Renamings = dict[str, tuple[str, str | None]]  # as in the table former_files


class Target(NamedTuple):
    version: Record
    file: Shelved | None
    is_base: bool

    @property
    def meaning(self) -> object:
        """Without the item, the number and the index, none of which a name promises."""
        return self.version.id, self.file, self.is_base

    def __str__(self) -> str:
        version = f"the latest version ({self.version.name})" if self.is_base else self.version.name
        return f"the file {self.file.name!r} of {version}" if self.file else version


@dataclass(slots=True)
class View:
    """One item, before or after."""

    versions: dict[UUID, Record]  # the oldest first
    shelves: Mapping[UUID, Shelf]

    @classmethod
    def before(cls, versions: Sequence[Record]) -> "View":
        return cls({r.id: r for r in versions}, {r.id: r.shelf for r in versions})

    @classmethod
    def after(cls, layout: Layout) -> "View":
        shelves: dict[UUID, dict[int, Shelved]] = {r.id: {} for r in layout.history.versions}
        for row in layout.files:
            owner = row.record or row.version
            shelves[row.version.id][row.index] = Shelved(row.file.name, row.file.content, owner.id)
        return cls({r.id: r for r in layout.history.versions}, shelves)

    def target(self, name: NameRow) -> Target:
        """As `resolution.lookup` finds it."""
        index = name.file_index
        if name.version:
            version = self.versions[name.version]
        else:
            newest = list(reversed(self.versions.values()))
            holders = [r for r in newest if index in self.shelves[r.id]] or newest
            version = next((r for r in holders if r.content.state == "published"), holders[0])
        file = self.shelves[version.id].get(index) if index else None
        return Target(version, file, name.version is None)


class Move(NamedTuple):
    name: NameRow
    old: Target
    new: Target
    view: View  # of the item that it is in afterwards


def moves(plan: Plan, existing: Sequence[NameRow]) -> list[Move]:
    """Of every name in the items that change, whether its target does or not."""
    before = {item: View.before(versions) for item, versions in plan.before.items()}
    moved = {row.key: row for row in plan.moved_names}
    pairs = [(row, moved.get(row.key, row)) for row in sorted(existing) if row.item in before]
    items = {new.item for _, new in pairs}
    after = {item: View.after(layout) for layout, item in plan.items.items() if item in items}
    return [
        Move(old, before[old.item].target(old), after[new.item].target(new), after[new.item])
        for old, new in pairs
    ]


async def remember_addresses(connection: Connection, plan: Plan, moved: Sequence[Move]) -> None:
    for version, renamings, keys in (*_of_known(moved), *_of_fresh_parts(plan)):
        await connection.execute(
            """
            WITH list AS (INSERT INTO former_files (version_id, files) VALUES ($1, $2) RETURNING id)
            INSERT INTO former_addresses SELECT unnest($3::text[]), id FROM list
            """,
            version,
            renamings,
            keys,
        )


async def share_addresses(connection: Connection, pairs: Sequence[tuple[str, str]]) -> None:
    """The first key of each pair gets the former addresses of the second."""
    await by_columns(
        connection,
        """
        INSERT INTO former_addresses SELECT follower, files_id
        FROM unnest($1::text[], $2::text[]) AS given(follower, leader)
        JOIN former_addresses ON key = leader COLLATE "C" ON CONFLICT DO NOTHING
        """,
        pairs,
    )


async def close_doubtful_addresses(connection: Connection, keys: Sequence[str]) -> None:
    """For names whose former addresses were lost with the database.

    A file that is called `a (2).csv` may have been `a.csv` under its own names, and its readme
    `a (2).csv README` may have been `README`. Such an address answers 410, rather than with a
    neighbour's bytes.
    """
    await connection.execute(
        r"""
        WITH doubtful AS (
            SELECT n.key, v.id, nextval(pg_get_serial_sequence('former_files', 'id')) AS list,
                json_object_agg(earlier.name, '["", null]'::json) AS files
            FROM names n JOIN items i ON i.id = n.item_id
            JOIN versions v
                ON v.item_id = i.id AND coalesce(v.id = n.version_id, v.number = i.head)
            JOIN files own ON own.version_id = v.id AND own.index = n.file_index, LATERAL (
                SELECT regexp_replace(own.name, ' \([0-9]+\)(\.[^.]*)?$', '\1')
                UNION SELECT substr(name, length(own.name) + 2) FROM files
                WHERE version_id = v.id AND role <> 'data' AND starts_with(name, own.name || ' ')
            ) AS earlier(name)
            WHERE n.key = ANY($1) AND earlier.name <> own.name
                AND NOT EXISTS (SELECT FROM former_addresses WHERE key = n.key)
            GROUP BY n.key, v.id
        ), listed AS (
            INSERT INTO former_files SELECT list, id, files FROM doubtful
        )
        INSERT INTO former_addresses SELECT key, list FROM doubtful
        """,
        keys,
    )


def _of_known(moved: Sequence[Move]) -> Iterator[tuple[UUID, Renamings, list[str]]]:
    """Names that go the same way share one list, or a package's would grow as a square."""
    ways: dict[tuple[Record, Record], list[Move]] = defaultdict(list)
    for move in moved:
        old, new = move.old.version, move.new.version
        # A base that goes on to a later version serves that one's own files.
        goes_on = move.new.is_base and old.id in move.view.versions
        ways[old, old if goes_on else new].append(move)
    for (old, new), group in ways.items():
        if renamings := _renamings(old.shelf, group[0].view.shelves[new.id]):
            yield new.id, renamings, [move.name.key for move in group]


def _of_fresh_parts(plan: Plan) -> Iterator[tuple[UUID, Renamings, list[str]]]:
    """A record that arrives after its package has the addresses that it would have had before."""
    for layout in plan.items:
        rows = [row for row in layout.files if row.record and row.record.item is None]
        found: dict[Record, Renamings] = defaultdict(dict)
        for row in rows:
            assert row.record
            if layout.spots[row.record].version not in (None, row.version.id):
                continue
            files = row.record.content.files
            own = row.source or next((file.name for file in files if file.role == "data"), None)
            if own and row.file.content and own != row.file.name:
                found[row.record][own] = row.file.content, row.file.name
        for record, renamings in found.items():
            version = layout.spots[record].version or layout.history.newest.id
            yield version, renamings, record.facts.keys


def _renamings(old: Shelf, new: Shelf) -> Renamings:
    contents = {file.name: file.content for file in new.values()}
    names = {(file.owner, file.content): file.name for file in new.values()}
    return {
        file.name: (file.content, names.get((file.owner, file.content)))
        for file in old.values()
        if file.content and contents.get(file.name) != file.content
    }
