import asyncio
import json
import stat

import bagit
import pytest

from resolver.backup import catalogue, saving
from resolver.backup.checking import open_backup
from resolver.backup.restoring import restore
from resolver.db.pool import open_pool
from resolver.errors import Conflict, Invalid, NotFound, Unavailable
from tests.backup.stores import (
    READINGS,
    faults_of_backup,
    faults_of_store,
    rows_of,
    save,
    sha256_of,
    stored_path,
)
from tests.support.site import path_of


async def test_a_backup_is_a_valid_private_bag_of_every_lasting_table(site, backup):
    bag = bagit.Bag(str(backup))
    bag.validate()
    assert bag.version_info == (1, 0)
    assert {stat.S_IMODE(p.stat().st_mode) for p in (backup, *backup.rglob("*"))} == {0o600, 0o700}
    assert {p.stem for p in (backup / "data/tables").iterdir()} == (await rows_of(site)).keys()
    row = json.loads((backup / "data/tables/versions.jsonl").read_text())
    assert json.loads(row["metadata"])["dc.title"] == [{"value": "Soil cores"}]
    async with site.pool.acquire() as connection:
        assert {table.name for table in await catalogue.tables(connection)} > catalogue.TRANSIENT


async def test_changes_during_a_backup_are_not_in_it(site, admin, make_site, tmp_path, monkeypatch):
    draft = await admin.draft(files={"a.csv": READINGS})
    before, save_table = await rows_of(site), saving._save_table

    async def interleaved(connection, bag, table):
        if table.name == "items":  # after `files`, and before `names` and `versions`
            await admin.published("Meanwhile", files={"new": b"new"})
            assert (await admin.delete(path_of(draft))).is_success
            await site.gateway.blobs.clean_up()
        return await save_table(connection, bag, table)

    monkeypatch.setattr(saving, "_save_table", interleaved)
    await save(site, tmp_path / "backup")
    target = await make_site()
    await restore(target.gateway, tmp_path / "backup")
    assert await rows_of(target) == before != await rows_of(site)
    assert await faults_of_store(target) == []


async def test_an_upload_under_way_is_left_out(site, tmp_path):
    async def chunks():
        yield READINGS

    async with site.gateway.blobs.receive(chunks()):
        stored_path(site, READINGS).unlink()  # as before the bytes have reached the store
        assert (await save(site, tmp_path / "backup")).rows("blobs") == 0
        assert await faults_of_store(site) == []


async def test_a_folder_with_files_is_left_alone(site, backup):
    with pytest.raises(Conflict, match="not empty"):
        await save(site, backup)
    assert await faults_of_backup(backup) == []


async def test_a_database_without_a_store_is_no_empty_backup(site, empty_database_url, tmp_path):
    async with await open_pool(empty_database_url) as pool:
        with pytest.raises(NotFound, match="no store"):
            await saving.back_up(pool, site.gateway.blobs, tmp_path / "backup")


async def test_an_interrupted_backup_is_never_a_bag(site, version, tmp_path, monkeypatch):
    folder, copying = tmp_path / "backup", asyncio.Event()

    async def stuck(*arguments):
        copying.set()
        await asyncio.Future()

    monkeypatch.setattr(saving, "_save_files", stuck)
    task = asyncio.create_task(save(site, folder))
    await copying.wait()
    with pytest.raises(Invalid, match="not finished"):  # as a killed process would leave it
        open_backup(folder)
    with pytest.raises(bagit.BagError):
        bagit.Bag(str(folder))
    task.cancel()
    await asyncio.wait([task])
    assert not folder.exists()


async def test_damaged_bytes_stop_a_backup_unless_skipped(
    site, admin, version, make_site, tmp_path
):
    folder = tmp_path / "backup"
    await admin.published(files={"sound": b"sound"})
    stored_path(site, READINGS).write_bytes(READINGS.upper())
    with pytest.raises(Unavailable, match=sha256_of(READINGS)):
        await save(site, folder)
    assert not folder.exists()

    assert (await save(site, folder, skip_damaged=True)).lost_files == [sha256_of(READINGS)]
    bagit.Bag(str(folder)).validate()
    target = await make_site()
    note, *_ = (await restore(target.gateway, folder)).notes
    [fault] = await faults_of_store(target)
    assert sha256_of(READINGS) in note
    assert f"{sha256_of(READINGS)} is missing" in fault
