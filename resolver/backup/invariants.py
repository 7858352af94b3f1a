"""The store's promises, asked of the rows themselves rather than left to the triggers."""

from collections.abc import AsyncGenerator

from resolver.backup import catalogue
from resolver.backup.catalogue import quoted
from resolver.db.pool import Connection

_VERSION = "format('Version %s of item %s', v.number, v.item_id)"

# Each query gives a sentence for every fault.
_QUERIES = (
    """SELECT format('Item %s leads to version %s, and should lead to %s.',
        id, coalesce(head::text, 'none'), coalesce(due::text, 'none'))
    FROM items i, LATERAL (SELECT (
        SELECT number FROM versions WHERE item_id = i.id AND published_at IS NOT NULL
        ORDER BY state = 'published' DESC, number DESC LIMIT 1) AS due) newest
    WHERE head IS DISTINCT FROM due""",
    """SELECT format('Item %s has no version.', id) FROM items i
    WHERE NOT EXISTS (SELECT FROM versions WHERE item_id = i.id)""",
    """SELECT format('Item %s has no public base name.', id) FROM items i
    WHERE head IS NOT NULL AND NOT EXISTS (SELECT FROM names
        WHERE item_id = i.id AND version_id IS NULL AND file_index IS NULL AND public)""",
    """SELECT format('Item %s is public without an audit entry.', id) FROM items i
    WHERE head IS NOT NULL AND NOT EXISTS (SELECT FROM audit WHERE item_id = i.id)""",
    """SELECT format('Item %s has %s open drafts.', item_id, count(*)) FROM versions
    WHERE published_at IS NULL GROUP BY item_id HAVING count(*) > 1""",
    f"""SELECT {_VERSION} || ' is past the item''s counter, so its number could be used again.'
    FROM versions v JOIN items i ON i.id = v.item_id WHERE v.number > i.last_number""",
    f"""SELECT {_VERSION} || format(' has file %s, which is past the item''s counter.', f.index)
    FROM files f JOIN versions v ON v.id = f.version_id JOIN items i ON i.id = v.item_id
    WHERE f.index > i.last_file_index""",
    f"""SELECT {_VERSION} || ' has no public name.' FROM versions v
    WHERE published_at IS NOT NULL AND NOT EXISTS (
        SELECT FROM names WHERE version_id = v.id AND file_index IS NULL AND public)""",
    f"""SELECT {_VERSION} || CASE WHEN state = 'published' THEN ' is missing from the search index.'
        ELSE ' is in the search index, though it is not published.' END
    FROM versions v LEFT JOIN search s ON s.version_id = v.id
    WHERE (state = 'published') = (s.version_id IS NULL)""",
    f"""SELECT {_VERSION} || format(' was removed, but still has the content of %L.', f.name)
    FROM versions v JOIN files f ON f.version_id = v.id
    WHERE state = 'removed' AND coalesce(f.sha256, f.url) IS NOT NULL""",
    """SELECT format('File %s of item %s has different contents under its version number %s.',
        f.index, v.item_id, f.counter)
    FROM files f JOIN versions v ON v.id = f.version_id WHERE f.role = 'data' AND NOT v.imported
    GROUP BY v.item_id, f.index, f.counter HAVING count(DISTINCT coalesce(f.sha256, f.url)) > 1""",
    """SELECT format('%s is filed under %L, where no look-up finds it.', name, key) FROM names
    WHERE key <> lower(regexp_replace(name, '^(doi|hdl):', '') COLLATE "C")""",
    """SELECT format('%s leads to a version of another item.', n.name)
    FROM names n JOIN versions v ON v.id = n.version_id WHERE v.item_id <> n.item_id""",
    """SELECT format('%s is public, but leads to a draft.', n.name)
    FROM names n JOIN items i ON i.id = n.item_id LEFT JOIN versions v ON v.id = n.version_id
    WHERE n.public AND (i.head IS NULL OR v.state IN ('draft', 'in_review'))""",
    """SELECT format('%s is still reserved, though its item has no draft.', name) FROM names n
    WHERE NOT public
        AND NOT EXISTS (SELECT FROM versions WHERE item_id = n.item_id AND published_at IS NULL)""",
    """SELECT format('%s leads to file %s, which is not there.', name, file_index) FROM names n
    WHERE file_index IS NOT NULL AND NOT EXISTS (
        SELECT FROM versions v JOIN files f ON f.version_id = v.id
        WHERE v.item_id = n.item_id AND v.id = coalesce(n.version_id, v.id)
            AND f.index = n.file_index)""",
)


async def broken_invariants(connection: Connection) -> AsyncGenerator[str, None]:
    """Call it inside a transaction."""
    for query in _QUERIES:
        async for (fault,) in connection.cursor(query):
            yield fault
    for key in await catalogue.foreign_keys(connection):
        values = ", ".join(f"child.{quoted(column)}" for column in key.columns)
        async for (value,) in connection.cursor(
            f"SELECT DISTINCT concat_ws(', ', {values}) FROM {quoted(key.table)} child"
            f" WHERE num_nulls({values}) = 0"
            f" AND NOT EXISTS (SELECT FROM {quoted(key.target)} parent WHERE {key.join})"
        ):
            yield f"A row of {key.table} refers to {value}, which is not in {key.target}."
    counters = await catalogue.counters(connection)
    for table, column, sequence in await catalogue.counted_columns(connection):
        if table in catalogue.TRANSIENT:
            continue  # a running process fills these between one reading and the next
        highest = await connection.fetchval(f"SELECT max({quoted(column)}) FROM {quoted(table)}")
        if highest is not None and highest >= counters[sequence]:
            yield f"The counter {sequence} is behind {table}.{column}, so new rows would collide."
    for table, name in await catalogue.triggers(connection, enabled=False):
        yield f"The trigger {name} on {table} is switched off."
