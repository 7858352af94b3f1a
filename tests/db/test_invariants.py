"""The invariants hold against plain SQL, with no Python rule in the way."""

import asyncpg

V1 = "(SELECT id FROM versions WHERE number = 1)"
NEW_VERSION = (
    "INSERT INTO versions (id, item_id, number, state, metadata)"
    " SELECT gen_random_uuid(), id, {}, 'draft', '{{}}' FROM items"
)
FORBIDDEN = [
    "DELETE FROM names WHERE public",
    "TRUNCATE names",
    "UPDATE names SET public = false",
    "UPDATE names SET key = key || 'x' WHERE public",
    f"UPDATE names SET version_id = {V1} WHERE version_id IS NULL",
    f"SET resolver.regrouping = on; UPDATE names SET version_id = {V1} WHERE version_id IS NULL",
    "SET resolver.regrouping = on; DELETE FROM names WHERE public",
    NEW_VERSION.format(2),
    NEW_VERSION.format(9),
    "UPDATE items SET last_number = 1",
    "UPDATE versions SET number = 7 WHERE number = 1",
    "UPDATE versions SET state = 'draft', published_at = NULL WHERE number = 1",
    "UPDATE versions SET state = 'removed' WHERE number = 1;"
    " UPDATE versions SET state = 'withdrawn' WHERE number = 1",
    "DELETE FROM versions WHERE number = 1",
    f"DELETE FROM files WHERE version_id = {V1}",
    f"UPDATE files SET sha256 = NULL WHERE version_id = {V1}",
    f"UPDATE files SET role = 'readme' WHERE version_id = {V1}",
    f"SET resolver.regrouping = on; DELETE FROM files WHERE version_id = {V1}",
    "INSERT INTO files (version_id, index, counter, name, role, media_type)"
    f" VALUES ({V1}, 9, 1, 'b', 'data', 'text/csv')",
    "DELETE FROM blobs",
    "UPDATE versions SET state = 'published', published_at = now() WHERE number = 3",
    "UPDATE audit SET action = 'nothing'",
    "DELETE FROM audit",
]


async def test_postgresql_refuses_each_breach(site, admin):
    first = await admin.published(files={"a": b"1"})
    await admin.delete(f"/api/v1/items/{(await admin.next_draft(first))['item']}/versions/2")
    await admin.next_draft(first)
    allowed = []
    for statement in FORBIDDEN:
        try:
            await site.pool.execute(statement)
            allowed.append(statement)
        except asyncpg.IntegrityConstraintViolationError:
            pass
    assert allowed == []


async def test_a_publication_that_fails_late_leaves_no_trace(site, admin):
    async def fail(tx, change):
        raise RuntimeError("the last step failed")

    draft = await admin.draft()
    site.gateway.hooks.on_change.append(fail)
    await admin.act(draft, "publish", 500)
    traces = await site.pool.fetchrow(
        "SELECT (SELECT state FROM versions), (SELECT head FROM items),"
        " (SELECT bool_or(public) FROM names), (SELECT count(*) FROM search),"
        " (SELECT count(*) FROM audit WHERE action = 'publish')"
    )
    assert tuple(traces) == ("draft", None, False, 0, 0)
