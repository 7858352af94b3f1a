"""Real processes against a stand-in."""

import asyncio
import json
import subprocess
from contextlib import contextmanager

import httpx
import pytest
from pyhandle.client.resthandleclient import RESTHandleClient
from typer.testing import CliRunner

from resolver.cli.registrar import commands
from tests.support.registrars.scene import until
from tests.support.servers import COMMAND, running_server
from tests.support.site import path_of


@pytest.fixture
def environment_for(environment):
    def made(scene, **account):
        return environment | {
            "RESOLVER_DATABASE_URL": scene.gateway.database_url,
            "RESOLVER_BASE_URL": scene.site.settings.base_url,
            "RESOLVER_DOI_PREFIX": scene.service.prefix,
            "RESOLVER_REGISTRARS": json.dumps({"main": scene.service.account(**account)}),
        }

    return made


async def command(environment, *arguments, status=0):
    done = await asyncio.to_thread(CliRunner().invoke, commands, arguments, env=environment)
    assert done.exit_code == status, (done.output, done.exception)
    return done.stdout


@contextmanager
def worker_until_killed(environment):
    process = subprocess.Popen([*COMMAND, "worker"], env=environment)
    try:
        yield
        assert process.poll() is None
    finally:
        process.kill()
        process.wait()


async def publish_history(scene, number, expected):
    """Five versions. `expected` gets the title and state that each DOI should end with."""
    admin = scene.admin
    versions = [await admin.published(f"{number}.1")]
    for n in range(2, 6):
        title = {"dc.title": [f"{number}.{n}"]}
        versions.append(await admin.next_version(versions[-1], metadata=title))
    base = scene.name(versions[0], "base")
    expected |= {f"{base}.{n}": (f"{number}.{n}", "findable") for n in range(1, 6)}
    expected[base] = expected[f"{base}.5"]
    if number % 4 == 1:
        await admin.act(versions[4], "withdraw", reason="Wrong units")
        expected |= {f"{base}.5": (f"{number}.5", "registered"), base: expected[f"{base}.4"]}
    elif number % 4 == 2:
        await admin.edit(versions[1], metadata={"dc.title": ["Corrected"]})
        expected[f"{base}.2"] = ("Corrected", "findable")
    elif number % 4 == 3:
        draft = await admin.next_draft(versions[4])
        await asyncio.sleep(0.05)
        assert (await admin.delete(path_of(draft))).is_success


@pytest.mark.timeout(600)
async def test_200_versions_arrive_although_calls_fail_and_workers_are_killed(
    scene, environment_for
):
    service, expected = scene.service, {}
    service.fail_rate, service.delay = 1 / 3, 0.02
    environment = environment_for(scene, first_retry=0.02, timeout=2)

    async def publish(numbers):
        for number in numbers:
            await publish_history(scene, number, expected)

    async def under_way():
        return len(service.calls) > wanted

    publishing, wanted = asyncio.create_task(publish(range(30))), 40
    with worker_until_killed(environment):
        await until(under_way, 120)
    await publishing
    assert not await scene.settled()
    wanted = len(service.calls) + 40
    with worker_until_killed(environment):
        with worker_until_killed(environment):
            await until(under_way, 120)
            await publish(range(30, 35))
        await publish(range(35, 40))
        await until(scene.settled, 300)

    held = {doi: (r["titles"][0]["title"], r["state"]) for doi, r in service.records.items()}
    assert held == expected
    assert len(held) == 200 + 40
    assert all(record["url"] == scene.url(doi) for doi, record in service.records.items())
    assert service.overlaps == []
    assert min(service.faults[fault] for fault in (500, 429, "lost")) > 5
    assert await scene.counts() == {"registered": 240}
    assert await command(environment, "reconcile") == "main: 240 names checked, no drift.\n"


async def test_the_commands_report_and_repair(scene, environment_for):
    scene.service.refused_title = "Bad"
    name = scene.name(await scene.admin.published("Bad"))
    await scene.drain()

    environment = environment_for(scene)
    assert f"doi:{name} parked: titles: This title" in await command(environment, "status")
    shown = json.loads(await command(environment, "status", "--json"))
    assert shown["results"] == [await scene.status()]
    assert "(refused: titles: This" in await command(environment, "reconcile", "--fix", status=1)
    assert (await command(environment, "retry")).startswith("Queued 2 names.")
    assert await command(environment, "adopt", "--dry-run", name) == "Would adopt 1 name.\n"
    scene.service.refused_title = None
    assert "2 drifted, 2 repaired" in await command(environment, "reconcile", "--fix")


async def test_serve_registers_answers_pyhandle_and_logs_no_secret(
    make_scene, environment_for, tmp_path
):
    scene, secret = await make_scene("crossref"), "0123456789abcdef"
    await scene.admin.published()
    environment = environment_for(scene, first_retry=0.02, callback_secret=secret)
    with running_server(environment, tmp_path) as server:
        await until(scene.settled)
        assert httpx.post(f"{server.url}/callbacks/crossref/{secret}", trust_env=False).is_success
        handles = RESTHandleClient.instantiate_for_read_access(server.url)
        assert handles.get_value_from_handle("123456789/1", "URL") == scene.url("123456789/1")
        assert handles.retrieve_handle_record_json("123456789/404") is None
    unset = environment | {"RESOLVER_BASE_URL": None}
    assert f"Names lead to {scene.site.settings.base_url}\n" in await command(unset, "status")
    assert await scene.counts() == {"registered": 2}
    assert secret not in server.log.read_text()
    assert "s3cret" not in server.log.read_text()
