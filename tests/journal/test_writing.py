"""What reaches the journal, and when."""

import asyncio
import gzip
import json
import os

import pytest

from resolver.backup.verifying import warn_of_doubts
from resolver.errors import Unavailable
from resolver.files.custody import membership
from resolver.files.store import store_away
from resolver.journal import writing
from resolver.journal.keeping import flush
from tests.exchange.importing.sources import datacite, imported, saved
from tests.files.shelf import until
from tests.journal.repository import all_names
from tests.support.servers import run_command
from tests.support.site import base_of


def lines_in(data_dir):
    paths = sorted(data_dir.glob("files/journal/*/*/*.jsonl.gz"))
    return [json.loads(line) for path in paths for line in gzip.open(path)]


def names_in(data_dir):
    return {line["name"] for line in lines_in(data_dir) if "name" in line}


async def test_it_holds_public_names_with_their_places_and_no_metadata(site, admin):
    work = await admin.published("Secret title", files={"secret.csv": b"1"})
    await admin.act(work, "withdraw", reason="Secret reason")
    await admin.draft()
    await flush(site.gateway)
    lines = lines_in(site.settings.data_dir)
    assert names_in(site.settings.data_dir) == set(all_names(work))
    [file] = [line for line in lines if line.get("name", "").endswith(".1/1.1")]
    assert (file["item"], file["number"], file["file"]) == (work["item"], 1, 1)
    assert "secret" not in str(lines).lower()


async def test_a_server_writes_it_unasked(server, environment, tmp_path):
    run_command(environment, "user", "add", "a@example.org", "--role", "admin")
    token = run_command(environment, "token", "create", "a@example.org").stdout.strip()
    async with server.client(token) as admin:
        work = await admin.published()

    async def written():
        return base_of(work) in names_in(tmp_path / "data")

    await until(written)


def test_a_command_writes_it_in_batches_before_it_ends(environment, tmp_path):
    run_command(environment, "import", saved(tmp_path, [datacite(n) for n in range(300)]))
    assert {f"doi:10.1234/{n}" for n in range(300)} <= names_in(tmp_path / "data")
    assert len(list((tmp_path / "data").rglob("*.gz"))) == 2


async def test_names_wait_while_the_store_is_away(site, admin, monkeypatch):
    async def away(*arguments):
        raise store_away()

    with monkeypatch.context() as patch:
        patch.setattr(site.gateway.custody.store, "write_object", away)
        work = await admin.published()
        with pytest.raises(Unavailable):
            await flush(site.gateway)
    await flush(site.gateway)
    assert names_in(site.settings.data_dir) == set(all_names(work))


async def test_a_writer_that_dies_before_its_commit_loses_and_closes_nothing(site, admin):
    work = await admin.published()
    await admin.act(work, "withdraw", reason="By mistake")
    custody = site.gateway.custody
    async with site.pool.acquire() as connection:
        await connection.execute("BEGIN")
        await writing.write_some(connection, custody.store, await membership(connection))
        await connection.execute("ROLLBACK")
    await admin.act(work, "reinstate")
    await flush(site.gateway)
    assert (await site.public.resolve(base_of(work)))["state"] == "published"
    assert lines_in(site.settings.data_dir)[-1]["state"] == "published"


async def test_several_processes_write_each_name_once(site, admin, make_site):
    url, folder = site.gateway.database_url, site.settings.data_dir
    sites = [site, *[await make_site(url, data_dir=folder) for _ in range(2)]]
    await flush(site.gateway, whole=True)

    async def publish(through):
        await admin.published()
        await flush(through.gateway)

    await asyncio.gather(*(publish(through) for through in sites * 4))
    assert len(lines_in(folder)) == len(names_in(folder)) == 12 * 6


async def test_an_existing_store_is_copied_in_steps(make_site, database_url, tmp_path):
    site = await make_site(database_url)
    await imported(site, saved(tmp_path, [datacite(n) for n in range(1100)]))
    await site.pool.execute("DELETE FROM store; DELETE FROM journal_queue")
    upgraded = await make_site(database_url)
    await flush(upgraded.gateway, whole=True)
    assert len(names_in(upgraded.settings.data_dir)) == 1100 * 3
    assert await site.pool.fetchval("SELECT copied_to FROM store") is None


async def test_what_root_writes_belongs_to_the_folders_owner(site, admin):
    root = site.settings.data_dir / "files"
    if os.geteuid() == 0:
        for path in (root, *root.rglob("*")):
            os.chown(path, 65534, 65534)
    await site.gateway.custody.store.write_object("journal/new/part", b"")
    assert {path.stat().st_uid for path in root.rglob("*")} == {root.stat().st_uid}


async def test_verify_warns_of_a_journal_that_has_fallen_behind(site, admin):
    await admin.published()
    warnings = []
    await warn_of_doubts(site.gateway, warnings.append)
    assert warnings == []
    await site.pool.execute("UPDATE journal_queue SET at = '2020-01-02 03:04Z'")
    await warn_of_doubts(site.gateway, warnings.append)
    assert "since 2020-01-02 03:04" in warnings[0]
