"""Two servers over one primary, a streaming standby and S3."""

import asyncio
import signal
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import count
from pathlib import Path

import pytest

from resolver.db.embedded import EmbeddedPostgres
from resolver.db.embedded_programs import bin_dir
from tests.conftest import THROWAWAY
from tests.faults import rig
from tests.faults.rig import answer_with, ask, eventually, from_cache, metric, until_metric
from tests.support.s3 import Bucket, _shared_server
from tests.support.site import base_of, resource

BOTH_HAVE_BEATEN = """
    SELECT count(*) >= 2 FROM pg_stat_activity
    WHERE query = 'SELECT pg_current_wal_lsn()' AND state = 'idle' AND query_start > $1
"""


class Machines:
    def __init__(self, folder, stack):
        self.folder = folder
        self.primary = stack.enter_context(EmbeddedPostgres(folder / "primary", THROWAWAY))
        self.token = rig.admin_token(self.primary.url())
        copy = ["-D", folder / "standby/postgres/data", "-R", "--no-sync", "--checkpoint=fast"]
        subprocess.run([bin_dir() / "pg_basebackup", "-d", self.primary.url(), *copy], check=True)
        eager = {**THROWAWAY, "wal_retrieve_retry_interval": "50ms"}
        self.standby = stack.enter_context(EmbeddedPostgres(folder / "standby", eager))
        self._bucket = Bucket(_shared_server())
        self.first, self.second = (stack.enter_context(self.node(name)) for name in "ab")

    def node(self, name):
        return rig.serving(
            self.folder,
            data_dir=self.folder / name,
            base_url="http://gateway.test",
            database_url=self.primary.url(),
            replica_url=self.standby.url(),
            **self._bucket.settings,
        )

    async def heard(self):
        """Until both nodes know of every change so far, and of its place in the primary's log.

        One heartbeat brings the notices, the next places them, and a third shows that it has.
        """
        for _ in range(3):
            now = await ask(self.primary.url(), "SELECT clock_timestamp()")
            await eventually(partial(ask, self.primary.url(), BOTH_HAVE_BEATEN, now))

    async def caught_up(self):
        """Until the standby has every change so far, and both nodes have seen that it has."""
        goal = await ask(self.primary.url(), "SELECT pg_current_wal_lsn()")
        await eventually(
            lambda: ask(self.standby.url(), "SELECT pg_last_wal_replay_lsn() >= $1", goal)
        )
        await self.heard()
        for node in (self.first, self.second):
            async with node.client() as client:
                await until_metric(client, "resolver_replica_changes_behind", 0)

    async def pause(self):
        await ask(self.standby.url(), "SELECT pg_wal_replay_pause()")
        paused = "SELECT pg_get_wal_replay_pause_state() = 'paused'"
        await eventually(lambda: ask(self.standby.url(), paused))

    async def resume(self):
        await ask(self.standby.url(), "SELECT pg_wal_replay_resume()")
        await self.caught_up()


@contextmanager
def stopped(database):
    database.__exit__()
    try:
        yield
    finally:
        database.__enter__()


@contextmanager
def frozen(database):
    processes = rig.family(database.pid)
    rig.signal_all(processes, signal.SIGSTOP)
    try:
        yield
    finally:
        rig.signal_all(processes, signal.SIGCONT)


@pytest.fixture(scope="module")
def machines():
    # A short path, so that the sockets keep their addresses over a restart.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, ExitStack() as stack:
        yield Machines(Path(folder), stack)


@pytest.fixture
async def admin(machines):
    """Writes on the first node."""
    async with machines.first.client(machines.token) as client:
        await answer_with(200, client, "/api/v1/me")
        yield client
    await machines.resume()


@pytest.fixture
async def reader(machines):
    """Reads on the second."""
    async with machines.second.client() as client:
        await until_metric(client, "resolver_workers_listening", 1)
        yield client


def ris(version):
    return resource(base_of(version), "/citation/ris")


async def test_a_file_sent_to_one_node_is_served_by_the_other(machines, admin, reader):
    version = await admin.published(files={"a.csv": b"1,2\n"})
    await machines.heard()
    assert (await reader.get(resource(base_of(version), "/files/a.csv"))).content == b"1,2\n"
    assert not [path for path in (machines.folder / "a").rglob("*") if path.is_file()]


async def test_a_paused_replica_neither_serves_nor_leaves_a_stale_answer(machines, admin, reader):
    edited, hidden = await admin.published(), await admin.published()
    await machines.caught_up()
    for version in (edited, hidden):
        await from_cache(reader, ris(version))
    await machines.pause()
    await admin.edit(edited, metadata={"dc.title": ["Clay"]})
    await admin.restrict(hidden)
    new = await admin.published("Silt")
    await machines.heard()
    assert await metric(reader, "resolver_replica_changes_behind") >= 3
    for _ in range(2):
        assert "Clay" in (await reader.get(ris(edited))).text
        assert "Clay" in (await from_cache(reader, ris(edited))).text
        assert (await reader.get(ris(hidden))).status_code == 401
        assert "Silt" in (await reader.get(ris(new))).text
        await machines.resume()


async def test_the_replica_takes_resolution_off_the_primary(machines, admin, reader):
    version = await admin.published()
    await machines.caught_up()
    await machines.pause()
    # With its triggers off, the primary differs from the replica and nobody has heard of it.
    await ask(
        machines.primary.url(),
        f"""DO $$ BEGIN SET LOCAL session_replication_role = replica;
        UPDATE versions SET metadata = '{{"dc.title": [{{"value": "Clay"}}]}}'
        WHERE item_id = '{version["item"]}'; END $$""",
    )
    numbers = count()

    async def from_replica():
        return "Soil cores" in (await reader.get(f"{ris(version)}?{next(numbers)}")).text

    await eventually(from_replica)
    assert "Clay" in (await admin.get(ris(version))).text


async def test_resolution_goes_on_while_the_primary_is_down(machines, admin, reader):
    version, hidden = await admin.published(files={"a.csv": b"1"}), await admin.published()
    await machines.caught_up()
    await machines.pause()
    await admin.restrict(hidden)
    await machines.heard()
    await from_cache(reader, ris(version))
    with stopped(machines.primary):
        for rest in ("", "/citation/ris", "/files/a.csv"):
            assert (await reader.get(resource(base_of(version), rest))).status_code == 200
        assert (await reader.get("/readyz")).status_code == 200
        assert (await reader.get(ris(hidden))).status_code == 503
        assert (await admin.get(ris(version))).status_code == 200
        assert (await reader.get(resource("10.5555/unknown"))).status_code == 503
        assert (await admin.post("/api/v1/items", json={})).status_code == 503
        with machines.node("late") as late:
            async with late.client() as client:
                assert "Soil cores" in (await client.get(ris(version))).text
                assert await metric(client, "resolver_workers_listening") == 0
    await answer_with(200, admin, "/api/v1/me")
    await admin.next_version(version)
    await machines.heard()
    assert "ET  - 2" in (await from_cache(reader, ris(version))).text


async def test_resolution_goes_on_while_the_primary_is_frozen(machines, admin, reader):
    version = await admin.published()
    await machines.caught_up()
    with frozen(machines.primary):
        write = asyncio.create_task(admin.post("/api/v1/items", json={}))
        while not write.done():
            assert (await reader.get(ris(version))).status_code == 200
            await asyncio.sleep(0.1)
        assert write.result().status_code == 503
        for path in (resource(base_of(version)), "/readyz"):
            assert (await reader.get(path)).status_code == 200
    await answer_with(200, admin, "/api/v1/me")


async def test_the_primary_answers_for_a_dead_replica(machines, admin, reader):
    with stopped(machines.standby):
        version = await admin.published()
        assert "Soil cores" in (await reader.get(ris(version))).text
        assert "Soil cores" in (await from_cache(reader, ris(version))).text
        assert (await reader.get(resource("10.5555/unknown"))).status_code == 404
        assert (await reader.get("/readyz")).status_code == 200
