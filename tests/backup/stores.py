"""A store with every kind of history, and ways to tell whether another is the same."""

import hashlib
from urllib.parse import quote

from resolver.backup import catalogue
from resolver.backup.checking import backup_faults, open_backup
from resolver.backup.saving import back_up
from resolver.backup.verifying import verify_store
from resolver.files.store import key
from tests.support.site import body_of, path_of, resource

READINGS = b"depth,carbon\n1,2\n"
ODD_TEXT = 'Zoë "quoted" \\u0000 \\ tab\t line\n \u2028 \U0001f600'


async def fill(site):
    """Returns an administrator's client."""
    admin, submitter = await site.user("admin", name="Ann"), await site.user("submitter")
    body_of(await admin.post("/api/v1/collections", json={"slug": "theses"}), 201)
    first = await admin.published(
        ODD_TEXT, {"z.last": ["z"], "a.first": ["a"]}, {"a.csv": READINGS, "empty": b""}
    )
    second = await admin.next_version(first, "Recounted", files={"a.csv": b"1,3", "b/c": b"c"})
    await admin.act(await admin.next_version(second), "withdraw", reason="A mistake")
    await admin.delete(path_of(await admin.next_draft(second)))
    await admin.next_draft(second, files={"draft.txt": b"not yet"})
    closed = await admin.published("Closed", files={"secret": b"secret"}, collection="theses")
    await admin.restrict(closed)
    embargoed = await admin.published("Embargoed", files={"later": b"later"})
    await admin.restrict(embargoed, 1, policy="public", embargo_until="2999-01-01T00:00:00Z")
    removed = await admin.published("Removed", files={"gone": b"gone"})
    assert (await admin.delete(path_of(removed))).is_success
    await submitter.draft("Never published")
    return admin


async def save(site, folder, **options):
    return await back_up(site.pool, site.gateway.blobs, folder, **options)


async def faults_of_store(site):
    faults = []
    await verify_store(site.gateway, faults.append)
    return faults


async def faults_of_backup(folder):
    return [fault async for fault in backup_faults(folder, open_backup(folder))]


def sha256_of(content):
    return hashlib.sha256(content).hexdigest()


def stored_path(site, content):
    return site.settings.data_dir / "files" / key(sha256_of(content))


async def rows_of(site):
    """Every row in PostgreSQL's own spelling, which owes nothing to the backup's."""
    names = await site.pool.fetch("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return {
        name: sorted(row[0] for row in await site.pool.fetch(f'SELECT t::text FROM "{name}" t'))
        for (name,) in names
        if name not in {*catalogue.TRANSIENT, "schema_migrations"}
    }


async def answers_of(site, client):
    """What each name gives, and each file of each version."""
    names = await site.pool.fetch("SELECT name FROM names ORDER BY key")
    files = await site.pool.fetch("SELECT version_id, name FROM files ORDER BY 1, 2")
    paths = [resource(n, f"/citation/{kind}") for (n,) in names for kind in ("ris", "mets")]
    paths += [resource(f"uuid:{version}", f"/files/{quote(name)}") for version, name in files]
    replies = {path: await client.get(path) for path in paths}
    return {path: (reply.status_code, reply.content) for path, reply in replies.items()}
