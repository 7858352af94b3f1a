"""Through a real PgBouncer in transaction mode, set up from the sample in deploy/."""

import asyncio
import os
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from resolver.web.gateway import background_work
from resolver.web.serving.listener import listen
from tests.exchange.importing.sources import saf_item
from tests.faults.rig import environment_with, eventually, from_cache, metric
from tests.support.registrars import STAND_INS
from tests.support.servers import free_port, run_command
from tests.support.site import base_of, open_site, resource
from tests.support.waiting import promised_delay

SAMPLE = Path(__file__).parents[3] / "deploy/pgbouncer.ini"


@contextmanager
def pgbouncer(tool, folder, target):
    port, users = free_port(), folder / "users.txt"
    users.write_text('"resolver" "secret"\n')
    text = SAMPLE.read_text().replace("host=db.example.org port=5432 dbname=resolver", target)
    text = text.replace("6432", str(port)).replace("/etc/pgbouncer/userlist.txt", str(users))
    # Each transaction goes to the server connection that has rested longest, not the same one.
    (folder / "pgbouncer.ini").write_text(text + "server_round_robin = 1\n")
    # It refuses to run as root.
    as_user = [tool("unshare"), "-U", "--map-user=65534"] if os.geteuid() == 0 else []
    process = subprocess.Popen([*as_user, tool("pgbouncer"), folder / "pgbouncer.ini"])
    try:
        yield port
    finally:
        process.kill()
        process.wait()


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
async def pooled(tool, postgres, empty_database_url, tmp_path):
    """The pooler's URL for a database with no tables yet."""
    target = f"host={postgres.socket_dir} dbname={urlsplit(empty_database_url).path[1:]}"
    with pgbouncer(tool, tmp_path, target) as port:
        await eventually(lambda: is_open(port))
        yield f"postgresql://resolver:secret@127.0.0.1:{port}/resolver"


async def test_without_listen_url_all_works_but_the_cache(pooled, tmp_path, caplog):
    async with (
        open_site(pooled, prepared_statements=False, data_dir=tmp_path) as site,
        background_work(site.gateway, (listen, 1)),
    ):
        admin = await site.user("admin")
        versions = await asyncio.gather(*(admin.published(files={"a": b"1"}) for _ in range(4)))
        await eventually(lambda: "set listen_url" in caplog.text)
        for version in versions:
            for _ in range(2):
                assert (await site.public.resolve(base_of(version)))["number"] == 1
        assert len((await site.public.get("/api/v1/search?q=soil")).json()["results"]) == 4
        assert await metric(site.public, "resolver_cache_hits_total") == 0


async def test_with_listen_url_the_cache_and_registration_work(
    pooled, empty_database_url, tmp_path
):
    settings = {
        "prepared_statements": False,
        "listen_url": empty_database_url,
        "data_dir": tmp_path,
    }
    with STAND_INS["datacite"]() as service:
        registrar = {"registrars": {"main": service.account()}, "doi_prefix": service.prefix}
        async with (
            open_site(pooled, **settings, **registrar) as site,
            background_work(site.gateway, (listen, 1)),
        ):
            version = await (await site.user("admin")).published(files={"a": b"1"})
            path = resource(base_of(version), "/citation/ris")
            await from_cache(site.public, path)
            await site.pool.execute(
                """UPDATE versions SET metadata = '{"dc.title": [{"value": "Clay"}]}'"""
            )
            await promised_delay()
            assert "Clay" in (await site.public.get(path)).text
            registered = "SELECT count(*) = 4 FROM registrations WHERE status = 'done'"
            await eventually(lambda: site.pool.fetchval(registered))


async def test_a_backup_goes_through_it_too(pooled, tmp_path):
    environment = environment_with(
        database_url=pooled, prepared_statements=False, data_dir=tmp_path / "data"
    )
    run_command(environment, "import", saf_item(tmp_path / "item", "Cores", {"a.csv": b"1"}))
    for number in range(3):
        assert "files: 1" in run_command(environment, "backup", tmp_path / str(number)).stdout
