"""A store knows its database, and only that one deletes from it."""

import shutil

import pytest

from resolver.errors import Conflict, SetupError
from resolver.files.custody import Intent
from resolver.files.folder import FolderStore
from resolver.files.store import store_away
from resolver.journal.keeping import flush, keep_up
from resolver.journal.mending import take_over
from resolver.settings import Settings
from resolver.startup import open_gateway
from tests.backup.stores import stored_path
from tests.files.shelf import until
from tests.journal.repository import handle_number
from tests.support.site import base_of, body_of, open_site, path_of, resource, revision_of

EXTERNAL = {"database_url": "postgresql://elsewhere"}


async def upload_status(site, email):
    admin = await site.user("admin", email=email)
    return (await admin.put(f"{path_of(await admin.draft())}/files/a", content=b"new")).status_code


async def test_a_new_database_beside_a_used_bucket_is_refused(in_bucket):
    await in_bucket.admin.published()
    await in_bucket.stop()
    in_bucket.url = in_bucket.new_database()
    with pytest.raises(SetupError, match="resolver restore"):
        await in_bucket.start()


async def test_a_new_database_may_have_a_folder_that_was_never_used(repository):
    await repository.stop()
    repository.url = repository.new_database()
    await repository.start()
    assert await upload_status(repository.site, "b@example.org") == 200


async def test_on_other_files_a_process_resolves_but_neither_stores_nor_deletes(
    make_site, database_url, tmp_path, caplog
):
    right = await make_site(database_url)
    admin = await right.user("admin")
    work = await admin.published(files={"a.csv": b"1"})
    await admin.delete(path_of(await admin.draft(files={"b.csv": b"unused"})))
    other = await make_site()
    await (await other.user("admin")).published(files={"b.csv": b"unused"})

    for number, folder in enumerate((tmp_path / "empty", other.settings.data_dir)):
        wrong = await make_site(database_url, data_dir=folder)
        assert (await wrong.public.get(resource(base_of(work)))).status_code == 200
        assert await upload_status(wrong, f"{number}@example.org") == 503
        assert await wrong.gateway.blobs.clean_up() == 0
        with pytest.raises(Conflict, match="lacks this database's files"):
            await admin.published(files={"c": b"c", "d": b"d"})
            await take_over(wrong.gateway, None)
    assert "not this database's files" in caplog.text
    assert not (tmp_path / "empty").exists()
    assert stored_path(other, b"unused").exists()
    assert await right.gateway.blobs.clean_up() == 1


async def test_files_move_by_copying_and_the_old_place_is_then_refused(repository, tmp_path):
    await repository.admin.published(files={"a.csv": b"1"})
    await repository.stop()
    old = repository.settings["data_dir"]
    repository.settings["data_dir"] = shutil.copytree(old, tmp_path / "moved")
    await repository.start()
    await repository.admin.published(files={"b.csv": b"2"})
    await repository.stop()
    async with open_site(repository.url, data_dir=old) as stale:
        assert await upload_status(stale, "b@example.org") == 503
        await take_over(stale.gateway, None, force=True)
        assert await upload_status(stale, "c@example.org") == 200


async def test_a_server_may_move_while_its_database_has_no_files(repository, tmp_path):
    await repository.admin.published()
    settings = Settings(data_dir=tmp_path / "other", **EXTERNAL)
    async with open_gateway(settings, repository.url, serving=True) as moved:
        await moved.custody.require_may_write()
        assert await upload_status(repository.site, "b@example.org") == 503


async def test_a_command_that_stores_nothing_takes_no_folder(database_url, tmp_path):
    settings = Settings(data_dir=tmp_path / "data", **EXTERNAL)
    async with open_gateway(settings, database_url, intent=Intent.LOOK):
        pass
    assert not settings.data_dir.exists()


async def test_a_restored_copy_deletes_nothing_in_a_shared_bucket_until_it_takes_over(in_bucket):
    await in_bucket.admin.published()
    draft = await in_bucket.admin.draft(files={"a.csv": b"shared"})
    spare = await in_bucket.admin.draft(files={"b.csv": b"spare"})
    url, token = in_bucket.url, in_bucket.admin.token
    assert "take-over" in await in_bucket.restore(await in_bucket.back_up())
    copy = in_bucket.site
    async with open_site(url, **in_bucket.settings) as production:
        admin = production.client(Authorization=f"Bearer {token}")
        work = await admin.act(draft, "publish")
        await in_bucket.admin.delete(path_of(draft))
        tried = await in_bucket.admin.published(files={"new.csv": b"the copy's"})
        await flush(copy.gateway)
        await flush(production.gateway)
        assert await copy.gateway.blobs.clean_up() == 0
        reply = await production.public.get(resource(revision_of(work), "/files/a.csv"))
        assert reply.content == b"shared"
        assert (await production.public.get(resource(base_of(tried)))).status_code == 404

        await take_over(copy.gateway, None)
        assert await in_bucket.status(revision_of(work)) == 410
        await admin.delete(path_of(spare))
        assert await production.gateway.blobs.clean_up() == 0
        assert await copy.gateway.blobs.clean_up() == 1


async def test_a_database_made_from_a_dump_is_a_copy_too(in_bucket, postgres):
    draft = await in_bucket.admin.draft(files={"a.csv": b"shared"})
    _, name, _ = await in_bucket.snapshot()
    async with open_site(postgres.url(name), **in_bucket.settings) as copy:
        await (await copy.user("admin")).delete(path_of(draft))
        assert await copy.gateway.blobs.clean_up() == 0
    await in_bucket.admin.delete(path_of(draft))
    assert await in_bucket.site.gateway.blobs.clean_up() == 1


async def test_a_recovered_database_still_owns_its_bucket(in_bucket):
    snapshot = await in_bucket.snapshot()
    lost = await in_bucket.admin.published()
    await in_bucket.roll_back(snapshot)
    draft = await in_bucket.admin.draft(files={"a.csv": b"1"})
    assert handle_number(draft) > handle_number(lost)
    body_of(await in_bucket.admin.post(f"{path_of(draft)}/publish"))
    assert await in_bucket.site.gateway.custody.may_delete()


async def test_no_name_is_given_out_while_a_new_database_cannot_read_its_store(
    repository, monkeypatch
):
    async def away(*arguments):
        raise store_away()

    await repository.admin.published()
    await repository.stop()
    repository.url = repository.new_database()
    with monkeypatch.context() as patch:
        patch.setattr(FolderStore, "read_object", away)
        await repository.start()
    for _ in range(2):
        refusal = await repository.admin.post("/api/v1/items", json={"metadata": {}})
        assert body_of(refusal, 503)["code"] == "not_compared"
        with pytest.raises(SetupError, match="resolver restore"):
            await keep_up(repository.site.gateway)


async def test_files_that_are_mounted_late_are_compared_then(repository, tmp_path):
    await repository.admin.published(files={"a.csv": b"1"})
    snapshot = await repository.snapshot()
    lost = await repository.admin.published()
    await repository.stop()
    files = repository.settings["data_dir"] / "files"
    files.rename(tmp_path / "volume")
    await repository.roll_back(snapshot)
    await repository.site.pool.execute("UPDATE store SET started = '2000-01-01'")
    assert (await repository.admin.post("/api/v1/items", json={"metadata": {}})).status_code == 503
    (tmp_path / "volume").rename(files)
    await keep_up(repository.site.gateway)
    assert handle_number(await repository.admin.draft()) > handle_number(lost)


async def test_a_copy_of_a_data_dir_does_not_own_the_volume_that_it_links_to(
    make_site, database_url, tmp_path
):
    for folder in ("volume", "data", "copy"):
        (tmp_path / folder).mkdir()
    for folder in ("data", "copy"):
        (tmp_path / folder / "files").symlink_to(tmp_path / "volume")
    site = await make_site(database_url, data_dir=tmp_path / "data")
    await (await site.user("admin")).draft(files={"a.csv": b"1"})
    assert await site.gateway.custody.may_delete()
    copy = await make_site(database_url, data_dir=tmp_path / "copy")
    assert not await copy.gateway.custody.may_delete()


async def test_a_leftover_embedded_database_does_not_take_its_folder_back(repository):
    await repository.admin.published(files={"a.csv": b"1"})
    url, folder = repository.url, repository.settings["data_dir"]
    assert "take-over" in await repository.restore(await repository.back_up(), **EXTERNAL)
    await take_over(repository.site.gateway, None)
    async with open_site(url, data_dir=folder) as leftover:
        assert not await leftover.gateway.custody.may_delete()
    assert await repository.site.gateway.custody.may_delete()


async def test_with_no_files_a_server_stands_in_for_one_that_has_stopped(database_url, tmp_path):
    def node(name):
        settings = Settings(data_dir=tmp_path / name, **EXTERNAL)
        return open_gateway(settings, database_url, serving=True)

    async with node("first") as first, open_site(database_url) as site:
        admin = await site.user("admin")
        await admin.published()
        await keep_up(first)
        async with node("second"):
            await keep_up(first)
        await admin.published()

        async def is_written():
            await keep_up(first)
            return not await site.pool.fetchval("SELECT count(*) FROM journal_queue")

        await until(is_written)
        await first.custody.require_may_write()


async def test_a_running_gateway_notices_that_an_earlier_copy_was_loaded(repository):
    snapshot = await repository.snapshot()
    lost = await repository.admin.published()
    await flush(repository.site.gateway)
    await repository.site.pool.expire_connections()
    await repository.replace_database(snapshot)
    admin = await repository.site.user("admin", email="later@example.org")
    assert (await admin.post("/api/v1/items", json={"metadata": {}})).status_code == 503
    await keep_up(repository.site.gateway)
    assert handle_number(await admin.draft()) > handle_number(lost)


async def test_an_earlier_copy_gives_no_name_out_while_its_store_is_away(repository, monkeypatch):
    async def away(*arguments):
        raise store_away()

    snapshot = await repository.snapshot()
    await repository.admin.published()
    await repository.stop()
    monkeypatch.setattr(FolderStore, "read_object", away)
    await repository.roll_back(snapshot)
    assert (await repository.admin.post("/api/v1/items", json={"metadata": {}})).status_code == 503
