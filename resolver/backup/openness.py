"""Public files whose own metadata says that they are closed."""

from collections.abc import AsyncGenerator

from resolver.db.pool import Connection
from resolver.exchange.stated_access.restrictions import binding, rule_from
from resolver.exchange.stated_access.statements import Statement, deciding

_MOST_NAMED = 5
_PUBLIC_FILES = """
    SELECT v.item_id, v.number, v.metadata, v.datacite IS NOT NULL, public.files
    FROM versions v JOIN items i ON i.id = v.item_id, LATERAL (
        SELECT json_agg(json_build_array(f.name, f.role, f.metadata) ORDER BY f.index) AS files
        FROM files f LEFT JOIN file_access a ON a.item_id = v.item_id AND a.index = f.index
        WHERE f.version_id = v.id AND coalesce(f.sha256, f.url) IS NOT NULL
            AND coalesce(a.policy, 'public') = 'public' AND coalesce(a.embargo_until <= now(), true)
    ) public
    WHERE v.state = 'published' AND public.files IS NOT NULL
        AND i.policy = 'public' AND coalesce(i.embargo_until <= now(), true)"""


async def wrongly_open(connection: Connection) -> AsyncGenerator[str, None]:
    """A sentence for each version and statement. Call it in a transaction.

    These are no faults, since a curator may have opened a file and left its metadata alone.
    """
    async for item, number, metadata, datacite, files in connection.cursor(_PUBLIC_FILES):
        of_record = deciding(metadata, datacite=datacite)
        against: dict[Statement, list[str]] = {}
        for name, role, own in files:
            closing = (s for s in binding(role, own, of_record) if not rule_from(s).open)
            if statement := next(closing, None):
                against.setdefault(statement, []).append(name)
        for statement, names in against.items():
            listed, more = ", ".join(map(repr, names[:_MOST_NAMED])), len(names) - _MOST_NAMED
            listed += f" and {more:,} more" if more > 0 else ""
            yield f"Version {number} of item {item} lets anybody read {listed}, though {statement}."
