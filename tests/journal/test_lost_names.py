"""A database that has gone back to an earlier state gives no name out twice, and opens nothing."""

import shutil

import asyncpg
import pytest

from resolver.errors import Conflict, Invalid
from resolver.journal.keeping import flush
from resolver.journal.lost import lost_names
from resolver.journal.mending import store_at, take_over
from tests.backup.stores import faults_of_store
from tests.exchange.importing.sources import datacite, imported, saf_item, saved
from tests.journal.repository import all_names, handle_number, revision_names
from tests.support.site import base_of, body_of, path_of, resource, revision_of

NEVER = "2999-01-01T00:00:00Z"


@pytest.fixture(params=["restore", "recovery"])
def mark(request, repository):
    """`back = await mark()` notes the database's state, and `await back()` returns to it."""

    async def note():
        if request.param == "restore":
            backup = await repository.back_up()
            return lambda: repository.restore(backup)
        snapshot = await repository.snapshot()
        return lambda: repository.roll_back(snapshot)

    return note


async def listed(site):
    async with site.pool.acquire() as connection, connection.transaction():
        return [name async for name in lost_names(connection)]


async def test_later_names_become_tombstones_and_are_not_given_again(repository, mark):
    first = await repository.admin.published("X", files={"a.csv": b"1"})
    back = await mark()
    second = await repository.admin.next_version(first, files={"a.csv": b"2", "b.csv": b"3"})
    other = await repository.admin.published("Y", files={"c.csv": b"4"})
    await back()

    again = await repository.admin.next_version(first, files={"a.csv": b"5", "d.csv": b"6"})
    new = await repository.admin.published("Z")
    assert again["number"] == 3
    assert [(file["index"], file["version"]) for file in again["files"]] == [(1, 3), (3, 1)]
    assert handle_number(new) > handle_number(other)
    lost = [*revision_names(second), *all_names(other), base_of(second["files"][1])]
    for name in lost:
        page = await repository.public.get(resource(name))
        assert (page.status_code, "record was lost" in page.text) == (410, True), name
        for kind in ("ris", "bib", "csl", "datacite", "jsonld", "mets", "text"):
            assert await repository.status(name, f"/citation/{kind}") == 410
        assert (await repository.public.resolve(name))["state"] == "removed"
    listing = {"identifiers": [revision_of(first), revision_of(second)], "format": "ris"}
    cited = await repository.public.post("/api/v1/citations", json=listing)
    assert (cited.status_code, cited.text.count("TY  -"), "lost" in cited.text) == (200, 1, True)
    assert ">Lost<" in (await repository.public.get(resource(base_of(first)))).text
    assert await repository.status(revision_of(second), "/files/a.csv") == 410
    assert set(await listed(repository.site)) == {n for n in lost if not n.startswith("uuid:")}
    assert await faults_of_store(repository.site) == []


async def test_a_draft_that_was_published_later_is_kept_as_the_next_version(repository, mark):
    first = await repository.admin.published(files={"a.csv": b"1"})
    second = await repository.admin.next_draft(first, "Early", files={"a.csv": b"early"})
    new = await repository.admin.draft("New", files={"b.csv": b"early too"})
    back = await mark()
    published = [
        await repository.admin.act(await repository.admin.upload(draft, {name: b"late"}), "publish")
        for draft, name in ((second, "a.csv"), (new, "b.csv"))
    ]
    await back()

    for lost, content in zip(published, (b"early", b"early too"), strict=True):
        kept = await repository.admin.act(lost | {"number": lost["number"] + 1}, "publish")
        [file] = kept["files"]
        assert file["version"] > lost["files"][0]["version"]
        assert set(revision_names(kept)).isdisjoint(revision_names(lost))
        assert kept["identifiers"]["base"][0] == base_of(lost)
        reply = await repository.public.get(resource(base_of(lost), f"/files/{file['name']}"))
        assert reply.content == content
        assert {await repository.status(name) for name in revision_names(lost)} == {410}
    assert await faults_of_store(repository.site) == []


async def test_what_was_closed_later_is_closed_again(repository, mark):
    works = [await repository.admin.published(files={"a.csv": b"%d" % n}) for n in range(6)]
    withdrawn, removed, restricted, embargoed, reopened, opened = works
    await repository.admin.restrict(opened)
    back = await mark()
    admin = repository.admin
    await admin.act(withdrawn, "withdraw", reason="A secret reason")
    body_of(await admin.delete(path_of(removed)))
    await admin.restrict(restricted)
    await admin.restrict(embargoed, 1, policy="public", embargo_until=NEVER)
    await admin.act(reopened, "withdraw", reason="By mistake")
    await flush(repository.site.gateway)
    await admin.act(reopened, "reinstate")
    await admin.restrict(opened, policy="public")
    await back()

    answers = [await repository.status(revision_of(work), "/files/a.csv") for work in works]
    assert answers == [410, 410, 401, 401, 200, 401]
    assert (await repository.public.resolve(revision_of(removed)))["state"] == "removed"
    assert await faults_of_store(repository.site) == []


async def test_what_is_opened_after_a_restore_stays_open_after_the_next(repository):
    work = await repository.admin.published()
    early = await repository.back_up()
    await repository.admin.act(work, "withdraw", reason="Wrong")
    await repository.restore(early)
    await take_over(repository.site.gateway, None)
    await repository.admin.act(work, "reinstate")
    for backup in (await repository.back_up(), early):
        await repository.restore(backup)
        assert await repository.status(revision_of(work)) == 200


async def test_a_trial_of_a_backup_neither_opens_nor_removes_anything_later(repository):
    closed, tried = await repository.admin.published(), await repository.admin.published()
    backup = await repository.back_up()
    await repository.admin.act(closed, "withdraw", reason="Wrong")
    assert "take-over" in await repository.restore(backup, database_url="postgresql://x")
    await repository.admin.act(closed, "reinstate")
    body_of(await repository.admin.delete(path_of(tried)))
    await repository.restore(backup)
    states = [(await repository.public.resolve(revision_of(w)))["state"] for w in (closed, tried)]
    assert states == ["withdrawn", "withdrawn"]


async def test_a_closed_package_closes_the_part_that_stands_alone_again(repository, mark, tmp_path):
    part = saf_item(tmp_path / "a", "Part", {"a.csv": b"1"}, "4321/2", relation_ispartof="4321/1")
    await imported(repository.site, part)
    back = await mark()
    await imported(repository.site, saf_item(tmp_path / "b", "Package", {}, "4321/1"))
    package = await repository.public.resolve("4321/1")
    assert [file["name"] for file in package["files"]] == ["a.csv"]
    await repository.admin.act(package, "withdraw", reason="Wrong")
    await back()
    assert await repository.status("4321/2", "/files/a.csv") in (401, 410)


async def test_imported_names_wait_apart_from_an_item_that_survived(repository, mark, tmp_path):
    await imported(repository.site, saved(tmp_path, [datacite("b", IsNewVersionOf="a")]))
    back = await mark()
    await imported(repository.site, saved(tmp_path, [datacite("a"), datacite("f", IsPartOf="b")]))
    await back()
    assert [await repository.status(f"10.1234/{end}") for end in "abf"] == [410, 200, 410]
    assert await faults_of_store(repository.site) == []


async def test_with_no_backup_every_name_is_a_tombstone(repository):
    await repository.admin.draft()
    first = await repository.admin.published(files={"a.csv": b"1"})
    second = await repository.admin.next_version(first)
    await repository.begin_again()
    assert {await repository.status(n) for d in (first, second) for n in all_names(d)} == {410}
    assert handle_number(await repository.admin.published()) == 3
    feed = await repository.public.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc")
    assert (feed.text.count("<header"), "deleted" in feed.text) == (1, False)
    assert await faults_of_store(repository.site) == []


async def test_with_no_journal_a_restore_says_so_and_leaves_a_gap(repository, tmp_path):
    first = await repository.admin.published()
    backup = await repository.back_up()
    later = await repository.admin.next_version(first)
    old = str(repository.settings["data_dir"])
    assert "no journal" in await repository.restore(backup, data_dir=tmp_path / "new")
    await repository.restore(backup)
    assert handle_number(await repository.admin.draft()) > 1_000_000
    assert await repository.status(revision_of(later)) == 404

    await take_over(repository.site.gateway, store_at(old, repository.site.settings))
    assert await repository.status(revision_of(later)) == 410


async def test_the_journal_may_be_in_a_bucket_that_the_files_have_left(in_bucket, tmp_path):
    await in_bucket.admin.published()
    backup = await in_bucket.back_up()
    later = await in_bucket.admin.published()
    journal = store_at(in_bucket.settings["s3_url"], in_bucket.site.settings)
    in_bucket.settings = {"data_dir": tmp_path / "new"}
    assert "no journal" not in await in_bucket.restore(backup, journal)
    assert await in_bucket.status(base_of(later)) == 410
    assert handle_number(await in_bucket.admin.draft()) == 3


async def test_another_repositorys_journal_is_refused(repository, site, admin, tmp_path):
    await repository.admin.published()
    await admin.published()
    await flush(site.gateway)
    with pytest.raises(Invalid, match="no journal of these records"):
        await repository.restore(
            await repository.back_up(), site.gateway.custody.store, data_dir=tmp_path / "new"
        )


@pytest.mark.parametrize("harm", [lambda path: path.write_bytes(b"x"), lambda path: path.unlink()])
async def test_a_damaged_journal_is_read_as_far_as_it_goes(repository, harm):
    await repository.admin.published()
    backup = await repository.back_up()
    for _ in range(3):
        await flush(repository.site.gateway)
        last = await repository.admin.published()
    await flush(repository.site.gateway)
    harm(sorted(repository.settings["data_dir"].rglob("*.gz"))[-2])
    assert "missing" in await repository.restore(backup)
    assert await repository.status(base_of(last)) == 410
    assert handle_number(await repository.admin.draft()) > 1_000_000


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE versions SET lost = 'published', state = 'removed' WHERE lost IS NULL",
        "UPDATE versions SET lost = NULL, state = 'published' WHERE lost IS NOT NULL",
        "DELETE FROM names WHERE wholly_lost(item_id)",
        "SET LOCAL resolver.regrouping = on; DELETE FROM names WHERE wholly_lost(item_id)",
        "SET LOCAL resolver.regrouping = on;"
        " WITH gone AS (DELETE FROM names WHERE NOT wholly_lost(item_id) RETURNING *)"
        " INSERT INTO names SELECT * FROM gone",
    ],
)
async def test_postgresql_lets_only_an_import_undo_a_loss(repository, statement):
    await repository.admin.published()
    await repository.begin_again()
    await repository.admin.published()
    with pytest.raises(asyncpg.IntegrityConstraintViolationError, match=r"for ever|keeps|not lost"):
        await repository.site.pool.execute(statement)


async def test_a_trial_never_softens_what_the_owner_decided(repository):
    removed, restricted = await repository.admin.published(), await repository.admin.published()
    backup = await repository.back_up()
    body_of(await repository.admin.delete(path_of(removed)))
    await repository.admin.restrict(restricted)
    await repository.restore(backup, database_url="postgresql://x")
    await repository.admin.restrict(restricted, policy="users")
    await repository.restore(backup)
    assert (await repository.public.resolve(revision_of(removed)))["state"] == "removed"
    assert (await repository.admin.resolve(base_of(restricted)))["access"]["policy"] == "restricted"


async def test_a_reader_who_was_taken_off_stays_off(repository, mark):
    stays, goes = [await repository.site.user("submitter") for _ in range(2)]
    work = await repository.admin.published()
    await repository.admin.restrict(work, policy="restricted", readers=[stays.email, goes.email])
    back = await mark()
    await repository.admin.restrict(work, policy="restricted", readers=[stays.email])
    await back()
    access = await repository.admin.get(f"/api/v1/items/{work['item']}/access")
    assert body_of(access)["readers"] == [stays.email]


async def test_a_journal_that_is_older_than_the_backup_counts_as_none(repository, tmp_path):
    await repository.admin.published()
    await flush(repository.site.gateway)
    nightly = shutil.copytree(repository.settings["data_dir"], tmp_path / "nightly")
    await repository.admin.published()
    await flush(repository.site.gateway)
    assert "no journal" in await repository.restore(await repository.back_up(), data_dir=nightly)
    assert handle_number(await repository.admin.draft()) > 1_000_000


async def test_a_journal_that_is_read_late_closes_and_names_what_was_given_twice(
    repository, tmp_path
):
    first = await repository.admin.published(files={"a.csv": b"1", "b.csv": b"2"})
    backup = await repository.back_up()
    await repository.admin.restrict(first, 2)
    second = await repository.admin.next_version(first)
    old = str(repository.settings["data_dir"])
    await repository.restore(backup, data_dir=tmp_path / "new")
    await repository.admin.restrict(first, 1, policy="users")
    await repository.admin.next_version(first)
    notes = await take_over(repository.site.gateway, store_at(old, repository.site.settings))
    assert f"{revision_of(second)} was given out twice" in " ".join(notes)
    assert await repository.status(revision_of(first), "/files/b.csv") == 401


async def test_another_repositorys_files_are_no_place_to_restore(repository, site, admin):
    await repository.admin.published()
    await admin.published()
    await flush(site.gateway)
    with pytest.raises(Conflict, match="another repository's"):
        await repository.restore(await repository.back_up(), data_dir=site.settings.data_dir)
