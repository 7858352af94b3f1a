from resolver.backup import catalogue
from resolver.backup.openness import wrongly_open
from tests.support.servers import run_command
from tests.support.site import body_of, path_of

CLOSED = {"dc.rights": ["info:eu-repo/semantics/closedAccess"]}


async def warnings(site):
    async with site.pool.acquire() as connection, connection.transaction():
        await catalogue.begin_snapshot(connection)
        return [sentence async for sentence in wrongly_open(connection)]


async def test_public_files_of_a_closed_record_are_named_until_they_are_closed(site, admin):
    version = await admin.published(metadata=CLOSED, files={"a.csv": b"1", "b.csv": b"2"})
    (warning,) = await warnings(site)
    assert all(part in warning for part in (version["item"], "'a.csv', 'b.csv'", "closedAccess"))
    await admin.restrict(version, 1, policy="restricted")
    assert "'a.csv'" not in (await warnings(site))[0]
    await admin.restrict(version, 2, policy="public", embargo_until="2098-01-01T00:00:00Z")
    assert await warnings(site) == []


async def test_a_files_own_metadata_counts(site, admin):
    version = await admin.published(files={"a.csv": b"1", "b.csv": b"2"})
    changes = {"metadata": {"local.embargo.lift": ["2098-01-01"]}}
    body_of(await admin.patch(f"{path_of(version)}/files/b.csv", json=changes))
    (warning,) = await warnings(site)
    assert "read 'b.csv', though local.embargo.lift" in warning


async def test_what_nobody_can_read_or_everybody_may_is_not_named(site, admin):
    files = {"a.csv": b"1"}
    await admin.draft(metadata=CLOSED, files=files)
    await admin.restrict(await admin.published(metadata=CLOSED, files=files), policy="users")
    await admin.act(await admin.published(metadata=CLOSED, files=files), "withdraw", reason="No")
    await admin.published(metadata=CLOSED | {"dc.embargo.lift": ["2001-01-01"]}, files=files)
    assert await warnings(site) == []


async def test_verify_warns_of_them_and_still_succeeds(make_site, database_url, environment):
    site = await make_site(database_url, data_dir=environment["RESOLVER_DATA_DIR"])
    await (await site.user("admin")).published(metadata=CLOSED, files={"a.csv": b"1"})
    warning, verdict = run_command(environment, "verify").stdout.splitlines()
    assert warning.startswith("Warning: Version 1") and verdict.startswith("No faults")
