"""Adding the restrictions that a source states to what is held. None is ever lifted."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from uuid import UUID

from resolver.db.pool import Connection
from resolver.exchange.importing.records import Attachment, Content
from resolver.exchange.importing.storing import source_records
from resolver.exchange.importing.storing.earlier_records import Known
from resolver.gateway import Transaction
from resolver.model.access import OPEN, Access, strictest
from resolver.model.items import File
from resolver.versions.decisions import decided_rules
from resolver.versions.policies import set_file_access, set_item_access

Rules = Mapping[int | None, Access]  # by file index; None is the item


@dataclass(slots=True)
class Tightened:
    """By file index; None is the item."""

    closed: list[int | None] = field(default_factory=list)
    decided: list[int | None] = field(default_factory=list)  # left as a curator has set them


def restricts(content: Content) -> bool:
    return content.access != OPEN or any(file.access != OPEN for file in content.files)


async def tighten(tx: Transaction, item: UUID, rules: Rules) -> Tightened:
    """The caller holds the item's lock."""
    rows = await tx.connection.fetch(
        """
        SELECT NULL::int, policy, embargo_until FROM items WHERE id = $1
        UNION ALL SELECT index, policy, embargo_until FROM file_access
        WHERE item_id = $1 AND index = ANY($2)
        """,
        item,
        [index for index in rules if index],
    )
    held = defaultdict(lambda: OPEN, {index: Access(*rule) for index, *rule in rows})
    wanted = {index: strictest([held[index], rule]) for index, rule in rules.items()}
    stricter = {index: rule for index, rule in wanted.items() if rule != held[index]}
    decided = await decided_rules(tx.connection, item) if stricter else {}
    done = Tightened()
    for index, rule in stricter.items():
        if index in decided:
            done.decided.append(index)
            continue
        await (set_file_access(tx, item, index, rule) if index else set_item_access(tx, item, rule))
        done.closed.append(index)
    return done


async def tighten_base(connection: Connection, known: Known, said: Content) -> bool:
    """Nothing of such a record is shown, but it may become a version again."""
    held = await source_records.parked(connection, known.id)
    stated = {file.name: file.access for file in said.files}
    files = [replace(f, access=strictest([f.access, stated.get(f.name, OPEN)])) for f in held.files]
    closed = replace(held, access=strictest([held.access, said.access]), files=files)
    if closed != held:
        await source_records.park(connection, known.id, closed)
    return closed != held


async def of_copies(connection: Connection, item: UUID, files: Sequence[File]) -> Rules:
    """For each, the strictest rule of any file of the item that has or had its content."""
    rows = await connection.fetch(
        """
        WITH held(mark, index) AS (
            SELECT content_mark(coalesce(f.sha256, f.url)), f.index
            FROM versions v JOIN files f ON f.version_id = v.id WHERE v.item_id = $1
            UNION SELECT mark, file_index FROM versions v
            JOIN removed_content r ON r.version_id = v.id WHERE v.item_id = $1
        )
        SELECT g.index, a.policy, a.embargo_until
        FROM unnest($2::int[], $3::text[]) AS g(index, content)
        JOIN held ON held.mark = content_mark(g.content) AND held.index <> g.index
        JOIN file_access a ON a.item_id = $1 AND a.index = held.index
        """,
        item,
        [file.index for file in files],
        [file.sha256 or file.url for file in files],
    )
    found: dict[int | None, Access] = {}
    for index, *stored in rows:
        if not (rule := Access(*stored)).open:
            found[index] = strictest([found.get(index, OPEN), rule])
    return found


async def of_version(connection: Connection, item: UUID, version: UUID, said: Content) -> Rules:
    closed = [file for file in said.files if file.access != OPEN]
    rows = await connection.fetch(
        "SELECT name, index FROM files WHERE version_id = $1 AND name = ANY($2)",
        version,
        [file.name for file in said.files] if closed else [],
    )
    indexes = {row["name"]: row["index"] for row in rows}
    return {None: said.access, **await _of_files(connection, item, closed, indexes)}


async def of_part(connection: Connection, known: Known, said: Content) -> Rules:
    """For a record that has become a file. What it says of itself holds for all of its files."""
    held = await source_records.parked(connection, known.id)
    indexes = {source: index for _, index, source in known.placing.shelved(held)}
    data = [file for file in said.files if file.role == "data"]
    stated = {file.name: file for file in said.files if file.role != "data"}
    main = strictest([said.access, *(file.access for file in data)])
    files = [replace(file, name="", access=main) for file in data]
    files += [replace(f, access=strictest([f.access, said.access])) for f in stated.values()]
    rules = await _of_files(connection, known.item, files, indexes)
    for source, index in indexes.items():
        rules[index] = strictest([rules.get(index, OPEN), said.access if source else main])
    return rules


async def _of_files(
    connection: Connection, item: UUID, files: Sequence[Attachment], indexes: Mapping[str, int]
) -> dict[int | None, Access]:
    """Also wherever the same bytes are: in a version made here, or under a name since changed.

    `indexes` are those of all the record's own files, each of which has a rule of its own.
    """
    rules: dict[int | None, list[Access]] = defaultdict(list)
    by_bytes: dict[str, list[Attachment]] = defaultdict(list)
    for file in (file for file in files if file.access != OPEN):
        if file.name in indexes:
            rules[indexes[file.name]].append(file.access)
        if file.sha256:
            by_bytes[file.sha256].append(file)
    copies = await connection.fetch(
        """
        SELECT f.sha256, f.index, bool_and(v.imported)
        FROM versions v JOIN files f ON f.version_id = v.id
        WHERE v.item_id = $1 AND f.sha256 = ANY($2) AND f.index <> ALL($3) GROUP BY 1, 2
        """,
        item,
        by_bytes.keys(),
        indexes.values(),
    )
    for sha256, index, imported in copies:
        rules[index] += [
            f.access for f in by_bytes[sha256] if not imported or f.name not in indexes
        ]
    return {index: strictest(stated) for index, stated in rules.items()}
