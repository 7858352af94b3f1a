"""Ending a server that has the embedded database, gently and not."""

import asyncio
import itertools
import os
import signal
from contextlib import suppress

import httpx
import pytest

from resolver.db.embedded import EmbeddedPostgres
from tests.faults import rig
from tests.faults.rig import ask, eventually, has_ended, until_metric
from tests.support.servers import free_port, run_command
from tests.support.site import base_of, path_of, resource, revision_of


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """A folder whose database has the shipped settings, and an admin's token."""
    folder = tmp_path_factory.mktemp("signals")
    with EmbeddedPostgres(folder / "data") as database:
        return folder, rig.admin_token(database.url())


def postmaster_of(folder):
    return int((folder / "data/postgres/data/postmaster.pid").read_text().split()[0])


async def refuses_connections(server):
    try:
        (await asyncio.open_connection("127.0.0.1", httpx.URL(server.url).port))[1].close()
    except ConnectionError:
        return True


@pytest.mark.parametrize(
    ("number", "workers"),
    [(signal.SIGTERM, 1), (signal.SIGTERM, 2), (signal.SIGINT, 1), (signal.SIGINT, 2)],
)
async def test_a_signal_drains_and_leaves_nothing_running(store, number, workers):
    (folder, token), go_on = store, asyncio.Event()

    async def slow_body():
        yield b"first,"
        await go_on.wait()
        yield b"second"

    with rig.serving(folder, f"--workers={workers}", under=["setsid"]) as server:
        async with server.client(token) as admin:
            await until_metric(admin, "resolver_workers", workers)
            path = f"{path_of(await admin.draft())}/files/a.csv"
            upload = asyncio.create_task(admin.put(path, content=slow_body()))
            await until_metric(admin, "resolver_requests_working", 1)
            processes = rig.family(server.process.pid) + rig.family(postmaster_of(folder))
            # A terminal sends Ctrl-C to the whole group.
            (os.killpg if number == signal.SIGINT else os.kill)(server.process.pid, number)
            await eventually(lambda: refuses_connections(server))
            go_on.set()
            assert (await upload).json()["files"][0]["size"] == 12
        assert await asyncio.to_thread(server.process.wait, 60) == 0
    await eventually(lambda: all(map(has_ended, processes)))
    said = server.log.read_text().splitlines()
    assert [line for line in said[1:] if line and '"level":"info"' not in line] == []


async def test_workers_do_not_outlive_a_killed_supervisor(store):
    with rig.serving(store[0], "--workers=2", under=["env", f"TMPDIR={store[0]}"]) as server:
        async with server.client() as client:
            await until_metric(client, "resolver_workers", 2)
        processes = rig.family(server.process.pid)
        server.process.kill()
        try:
            await eventually(lambda: all(map(has_ended, processes)))
        finally:
            rig.signal_all(processes, signal.SIGTERM)
    assert await refuses_connections(server)


async def publish_for_ever(admin, numbers, acknowledged):
    while True:
        with suppress(httpx.TransportError, Refused):
            version = await admin.published(files={"a.csv": b"%d" % next(numbers)})
            while True:
                acknowledged.append(version)
                version = await admin.next_version(version, files={"a.csv": b"%d" % next(numbers)})
        await asyncio.sleep(0.05)


class Refused(Exception):
    pass


async def raise_on_503(response):
    if response.status_code == 503:
        raise Refused


async def test_kill_9_loses_no_acknowledged_write_and_leaves_no_half_version(store):
    (folder, token), port, acknowledged = store, free_port(), []

    async def more_are_published():
        goal = len(acknowledged) + 12
        await eventually(lambda: len(acknowledged) >= goal)

    with EmbeddedPostgres(folder / "data") as database:
        assert await ask(database.url(), "SHOW fsync") == "on"
        async with asyncio.TaskGroup() as group:
            with rig.serving(folder, port=port) as server:
                admin, numbers = server.client(token), itertools.count()
                admin.event_hooks["response"].append(raise_on_503)
                writers = [
                    group.create_task(publish_for_ever(admin, numbers, acknowledged))
                    for _ in range(6)
                ]
                await more_are_published()
                rig.signal_all(rig.family(database.pid), signal.SIGKILL)
                await more_are_published()
                server.process.kill()
            with rig.serving(folder, port=port) as server:
                await more_are_published()
                for writer in writers:
                    writer.cancel()
                await asyncio.wait(writers)
                for version in acknowledged:
                    found = await admin.resolve(revision_of(version))
                    assert (found["state"], found["files"]) == ("published", version["files"])
                    assert (await admin.resolve(base_of(version)))["number"] >= version["number"]
                    file = await admin.get(resource(revision_of(version), "/files/a.csv"))
                    assert file.content.isdigit()
                await admin.aclose()
        assert await ask(database.url(), HALF_VERSIONS) == 0
        run_command(server.environment, "verify")


HALF_VERSIONS = """
    SELECT count(*) FROM versions v JOIN items i ON i.id = v.item_id
    WHERE (state = 'published') <> (number <= coalesce(head, 0))
        OR (state = 'published') <> (SELECT bool_and(public) FROM names WHERE version_id = v.id)
        OR NOT EXISTS (SELECT FROM names WHERE version_id = v.id)
"""
