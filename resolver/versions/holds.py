"""Content that was taken down or closed, and that only a curator may bring out again.

It is known by its checksum or outside URL, whatever its name and role. In other items only the
files that the actor may read count: otherwise an upload would test a guess at a closed file.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple
from uuid import UUID

from resolver.access import rules
from resolver.db.pool import Connection
from resolver.errors import Conflict
from resolver.gateway import Transaction
from resolver.model.access import OPEN, Access
from resolver.model.actor import ANONYMOUS
from resolver.model.items import File, Item, Version

# Every place that holds or held the content `g`.
_HOLDERS = """(
        SELECT version_id, index, false AS gone FROM files WHERE sha256 = g.content
        UNION ALL SELECT version_id, index, false FROM files
        WHERE url IS NOT NULL AND content_mark(url) = content_mark(g.content)
        UNION ALL SELECT version_id, file_index, true FROM removed_content
        WHERE mark = content_mark(g.content)
    ) h
    JOIN versions v ON v.id = h.version_id JOIN items i ON i.id = v.item_id
    LEFT JOIN file_access a ON a.item_id = i.id AND a.index = h.index"""
# Whether all the rules of the item `i` are the actor's own doing, and so theirs to ease.
_OWN_RULES = """coalesce(i.submitter_id = $2, false) AND NOT EXISTS (SELECT FROM audit
    WHERE item_id = i.id AND action = 'set_access' AND user_id IS DISTINCT FROM $2)"""
_OPEN = rules.readable_file_sql(ANONYMOUS)
_TAKEN_DOWN = ("withdrawn", "removed")

Fate = Literal["open", "closed", "taken down", "erased"]


@dataclass(frozen=True, slots=True)
class Offer:
    """Content that is about to go public in an item."""

    name: str
    content: str  # its checksum or outside URL
    index: int | None = None  # None while it has none
    access: Access = OPEN


class _Place(NamedTuple):
    """Where content is or was. The index is that of a file of the same item."""

    file_index: int | None
    state: str
    rules: tuple[Access, ...]
    own_rules: bool


def offers_of(files: Iterable[File]) -> list[Offer]:
    return [Offer(f.name, held, f.index, f.access) for f in files if (held := f.sha256 or f.url)]


async def held_back(tx: Transaction, item: Item, offers: Sequence[Offer]) -> list[str]:
    """What a curator has to see first of the item's draft, whose files make the offers."""
    held = await _held_files(tx, item, offers)
    return [*held, *await _held_records(tx, item), *await _lost_and_closed(tx, item)]


async def _lost_and_closed(tx: Transaction, item: Item) -> list[str]:
    """Nobody knows what a lost version held, so any file may be one that was closed there."""
    rows = await tx.connection.fetch(
        """
        SELECT number FROM versions WHERE item_id = $1 AND lost IS NOT NULL AND (
            lost = 'withdrawn' OR EXISTS (SELECT FROM file_access WHERE item_id = $1))
        ORDER BY 1
        """,
        item.id,
    )
    return [f"whatever repeats the lost version {number}" for (number,) in rows]


async def _held_records(tx: Transaction, item: Item) -> list[str]:
    """A version without files is its record and its link, which no offer stands for.

    The trail does not say which version was restored, so any such draft may be its copy.
    """
    rows = await tx.connection.fetch(
        """
        WITH own AS (
            SELECT id, number, state, url, published_at, NOT EXISTS (SELECT FROM files
                WHERE version_id = v.id AND coalesce(sha256, url) IS NOT NULL) AS bare
            FROM versions v WHERE item_id = $1
        )
        SELECT w.number FROM own w, own draft
        WHERE w.state = 'withdrawn' AND draft.published_at IS NULL AND (
            content_mark(draft.url) = content_mark(w.url) AND NOT EXISTS (SELECT FROM own
                WHERE state = 'published' AND content_mark(url) = content_mark(w.url))
            OR w.bare AND (w.number = $2 OR draft.bare AND EXISTS (SELECT FROM audit
                WHERE item_id = $1 AND number = draft.number AND action = 'restore')))
        ORDER BY 1
        """,
        item.id,
        item.head,
    )
    return [f"the record of version {number}" for (number,) in rows]


async def _held_files(tx: Transaction, item: Item, offers: Sequence[Offer]) -> list[str]:
    here = await _places_here(tx, item, {offer.content for offer in offers})
    news = [offer for offer in offers if not _is_out(offer, here[offer.content])]
    elsewhere = await _places_elsewhere(tx, item, {offer.content for offer in news})
    return [
        offer.name
        for offer in news
        if any(_bars(p, offer.access) for p in here[offer.content] if _is_other(p, offer))
        or any(_bars(p, offer.access, item.access) for p in elsewhere[offer.content])
    ]


async def require_none_held(tx: Transaction, item: Item, offers: Sequence[Offer]) -> None:
    """For a change in place, which no curator would see."""
    if not rules.curates(tx.actor, item) and (held := await _held_files(tx, item, offers)):
        raise Conflict(
            f"The content of {held[0]!r} was withdrawn, removed or closed. "
            "Put it in a new version, which a curator will review.",
            code="needs_review",
        )


async def require_none_erased(tx: Transaction, item: Item, offers: Sequence[Offer]) -> None:
    """For an import, which acts as an administrator without being one's decision."""
    erased = await tx.connection.fetchval(
        """
        SELECT g.name FROM unnest($2::text[], $3::text[]) AS g(name, content)
        JOIN removed_content r ON r.mark = content_mark(g.content) AND r.erased
        JOIN versions v ON v.id = r.version_id AND v.item_id = $1 LIMIT 1
        """,
        item.id,
        [offer.name for offer in offers],
        [offer.content for offer in offers],
    )
    if erased:
        raise Conflict(f"An administrator has erased the content of {erased!r} from this item.")


async def fates(
    connection: Connection, items: Collection[UUID], contents: Collection[str]
) -> list[tuple[UUID, str, Fate]]:
    """What became of the contents in those items. A source's own withdrawal takes nothing down."""
    rows = await connection.fetch(
        f"""
        WITH held(item, mark, fate) AS (
            SELECT v.item_id, content_mark(coalesce(f.sha256, f.url)),
                CASE WHEN v.state <> 'published' THEN 'taken down'
                    WHEN {_OPEN} THEN 'open' ELSE 'closed' END
            FROM versions v JOIN items i ON i.id = v.item_id JOIN files f ON f.version_id = v.id
            LEFT JOIN file_access a ON a.item_id = i.id AND a.index = f.index
            WHERE v.item_id = ANY($1) AND (v.state = 'published'
                OR EXISTS (SELECT FROM decisions WHERE version_id = v.id AND kind = 'state'))
            UNION SELECT v.item_id, mark, CASE WHEN erased THEN 'erased' ELSE 'taken down' END
            FROM versions v JOIN removed_content r ON r.version_id = v.id WHERE v.item_id = ANY($1)
        )
        SELECT item, content, fate FROM unnest($2::text[]) AS content
        JOIN held ON mark = content_mark(content)
        """,
        items,
        contents,
    )
    return [(item, content, fate) for item, content, fate in rows]


async def remember_replaced(
    tx: Transaction, version: Version, kept: Mapping[str, str | None]
) -> None:
    """Note what a curator takes out of a published version. `kept` is the new content by name."""
    if not version.is_open and rules.curates(tx.actor, version.item):
        gone = (o for o in offers_of(version.files) if kept.get(o.name, o.content) != o.content)
        await remember(tx, version, [(offer.index, offer.content) for offer in gone if offer.index])


async def remember(
    tx: Transaction, version: Version, contents: Iterable[tuple[int, str]], *, erased: bool = False
) -> None:
    """Note content, by file index, that a version is letting go of."""
    await tx.connection.executemany(
        """
        INSERT INTO removed_content AS r VALUES (content_mark($3), $1, $2, $4)
        ON CONFLICT (mark, version_id, file_index) DO UPDATE SET erased = r.erased OR $4
        """,
        [(version.id, index, content, erased) for index, content in contents],
    )


def _is_out(offer: Offer, places: Iterable[_Place]) -> bool:
    """Whether the item has published it already, under this file's rule or under none."""
    return any(
        place.state == "published"
        and (place.file_index == offer.index or all(rule.open for rule in place.rules))
        for place in places
    )


def _is_other(place: _Place, offer: Offer) -> bool:
    return place.file_index != offer.index or place.state in _TAKEN_DOWN


def _bars(place: _Place, *kept: Access) -> bool:
    """Copying a curator's rule is not enough, as its copy would be the submitter's to lift."""
    return place.state in _TAKEN_DOWN or any(
        not (place.own_rules and any(own.covers(rule) for own in kept))
        for rule in place.rules
        if not rule.open
    )


async def _places_here(
    tx: Transaction, item: Item, contents: set[str]
) -> Mapping[str, list[_Place]]:
    """The trail knows what was deleted from a closed file, and what others replaced in place."""
    rows = await tx.connection.fetch(
        f"""
        WITH seen(mark, index, state) AS (
            SELECT content_mark(content), index, state FROM (
                SELECT coalesce(f.sha256, f.url), f.index, v.state
                FROM versions v JOIN files f ON f.version_id = v.id WHERE v.item_id = $1
                UNION SELECT coalesce(value->>'sha256', value->>'url'), key::int, 'draft'
                FROM audit, json_each(before->'files')
                WHERE item_id = $1 AND EXISTS (SELECT FROM file_access WHERE item_id = $1)
                UNION SELECT sha256, NULL, 'removed' FROM audit JOIN audit_blobs ON audit_id = id
                WHERE item_id = $1 AND user_id IS DISTINCT FROM $2
            ) AS known(content, index, state)
            UNION SELECT mark, file_index, 'removed' FROM removed_content
            JOIN versions v ON v.id = version_id WHERE v.item_id = $1
        )
        SELECT g.content, seen.index, seen.state, a.policy, a.embargo_until,
            (SELECT {_OWN_RULES} FROM items i WHERE id = $1)
        FROM unnest($3::text[]) AS g(content) JOIN seen ON seen.mark = content_mark(g.content)
        LEFT JOIN file_access a ON a.item_id = $1 AND a.index = seen.index
        WHERE seen.state NOT IN ('draft', 'in_review') OR a.policy IS NOT NULL
        """,
        item.id,
        tx.actor.id,
        contents,
    )
    places = defaultdict(list)
    for content, index, state, policy, until, own in rows:
        places[content].append(_Place(index, state, (Access(policy or "public", until),), own))
    return places


async def _places_elsewhere(
    tx: Transaction, item: Item, contents: set[str]
) -> Mapping[str, list[_Place]]:
    """Nothing for content that is open in some item, as a licence's text is in many."""
    rows = await tx.connection.fetch(
        f"""
        WITH unseen AS MATERIALIZED (
            SELECT content FROM unnest($3::text[]) AS g(content) WHERE NOT EXISTS (
                SELECT FROM {_HOLDERS}
                WHERE v.state = 'published' AND NOT h.gone AND {_OPEN} OFFSET 0)
        )
        SELECT DISTINCT g.content, CASE WHEN h.gone THEN 'removed' ELSE v.state END,
            i.policy, i.embargo_until, a.policy, a.embargo_until, {_OWN_RULES}
        FROM unseen g, LATERAL {_HOLDERS}
        WHERE i.id <> $1 AND {rules.readable_file_sql(tx.actor)}
            AND (v.published_at IS NOT NULL OR i.submitter_id = $2 AND NOT ({_OWN_RULES}))
        """,
        item.id,
        tx.actor.id,
        contents,
    )
    places = defaultdict(list)
    for content, state, policy, until, file_policy, file_until, own in rows:
        closing = Access(policy, until), Access(file_policy or "public", file_until)
        places[content].append(_Place(None, state, closing, own))
    return places
