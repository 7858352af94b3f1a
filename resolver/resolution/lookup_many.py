"""As `lookup.find`, for many names in a few queries."""

from collections.abc import Sequence

import asyncpg

from providers.syntax import Identifier
from resolver.access import rules
from resolver.db.pool import Pool
from resolver.model.actor import Actor
from resolver.resolution.lookup import Resolved, lookup_sql, resolved_from
from resolver.versions.loading import names_sql, ranked_names

_REVISION_NAMES = f"""
    SELECT {names_sql("version_id = v.id AND file_index IS NOT DISTINCT FROM wanted.index")}
    FROM unnest($1::uuid[], $2::int[]) WITH ORDINALITY AS wanted(id, index, place)
    LEFT JOIN versions v ON v.id = wanted.id ORDER BY place"""


async def find_each(
    pool: Pool, actor: Actor, wanted: Sequence[Sequence[Identifier]], *, detailed: bool = False
) -> list[Resolved | None]:
    """For each, what the first of its names that exists for the actor leads to.

    Whether the actor may read it is for `require_readable` to say.
    """
    keys = list({name.key for names in wanted for name in names})
    rows = await pool.fetch(lookup_sql(detailed, actor.signed_in), keys) if keys else []
    by_key = {row[0]: row for row in rows}
    found = [_first(by_key, names, actor, detailed) for names in wanted]
    if actor.id is not None and not detailed:
        await _note_reader(pool, actor.id, [each for each in found if each])
    return found


async def revisions_of(pool: Pool, bases: Sequence[Resolved]) -> list[Resolved | None]:
    """What each base leads to at present, under the name that will always lead there.

    None where that is a mere uuid while the base is a DOI or handle, as in most imports.
    """
    if not bases:
        return []
    rows = await pool.fetch(
        _REVISION_NAMES,
        [base.version.id for base in bases],
        [base.file.index if base.file else None for base in bases],
    )
    return [_revision(base, ranked_names(row[0])) for base, row in zip(bases, rows, strict=True)]


def _first(
    rows: dict[str, asyncpg.Record], names: Sequence[Identifier], actor: Actor, detailed: bool
) -> Resolved | None:
    for name in names:
        if row := rows.get(name.key):
            found = resolved_from(row, detailed)
            if found.public or rules.works_on(actor, found.version.item):
                return found
    return None


async def _note_reader(pool: Pool, user: int, found: Sequence[Resolved]) -> None:
    """A brief row names no readers, and a detailed one would bring every file and version."""
    rows = await pool.fetch(
        "SELECT item_id FROM readers WHERE user_id = $1 AND item_id = ANY($2::uuid[])",
        user,
        [each.version.item.id for each in found],
    )
    granted = {row[0] for row in rows}
    for each in found:
        if each.version.item.id in granted:
            each.version.item.readers = [user]


def _revision(base: Resolved, names: list[Identifier]) -> Resolved | None:
    if not names or (names[0].scheme == "uuid" and base.names[0].scheme != "uuid"):
        return None
    revision = Resolved(names[0], False, base.version, base.file, base.public)
    revision.names[:] = names
    return revision
