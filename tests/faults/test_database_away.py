import asyncio
import base64

import asyncpg
import pytest

from tests.faults.rig import Relay, admin_token, answer_with, ask, eventually, serving, until_metric
from tests.support.site import base_of, path_of, resource


@pytest.fixture(scope="module")
def rig(new_database, tmp_path_factory):
    with new_database() as url, Relay(url) as relay:
        token = admin_token(url)
        with serving(tmp_path_factory.mktemp("away"), database_url=relay.url) as server:
            yield url, relay, server, token
        assert "db-password" not in server.log.read_text()
        assert "Traceback" not in server.log.read_text()


@pytest.fixture
async def clients(rig):
    _, relay, server, token = rig
    async with server.client() as public, server.client(token) as admin:
        yield public, admin
        relay.reopen()
        await answer_with(200, admin, "/api/v1/me")


def every_kind_of_request(public, admin, token, version):
    name = base_of(version)
    handle = version["identifiers"]["base"][1].removeprefix("hdl:")
    basic = {"Authorization": b"Basic " + base64.b64encode(f"admin@example.org:{token}".encode())}
    paths = [
        *(resource(name, rest) for rest in ("", "/citation/ris", "/citation/text", "/files/a.csv")),
        resource("10.5555/unknown"),
        *("/", "/search?q=soil", "/collections", f"/cite/{name}", f"/badge/{name}.svg"),
        *(path_of(version), "/api/v1/search?q=soil", f"/statistics/{version['item']}"),
        *("/oai?verb=ListRecords&metadataPrefix=oai_dc", "/sitemap.xml", f"/linkset/{name}"),
        *(f"/unapi?id={name}&format=ris", f"/api/handles/{handle}", f"/resolve/{handle}"),
        "/readyz",
    ]
    return [
        *map(public.get, paths),
        admin.get(resource(name)),
        admin.post("/api/v1/items", json={"metadata": {"dc.title": ["Clay"]}}),
        admin.put(f"{path_of(version)}/files/README?role=readme", content=b"1"),
        public.get("/submissions", headers={"Cookie": "resolver_session=abc"}),
        public.get("/swordv2/servicedocument", headers=basic),
        public.request("PROPFIND", "/lni/dav", headers=basic),
    ]


async def expect_503(requests):
    responses = await asyncio.gather(*requests)
    got = {r.url.path: (r.status_code, r.headers.get("retry-after")) for r in responses}
    assert got == dict.fromkeys(got, (503, "2"))
    assert {response.status_code for response in responses} == {503}


@pytest.mark.parametrize("fault", [Relay.refuse, Relay.fall_silent])
async def test_every_route_answers_503_and_service_returns(rig, clients, fault):
    (url, relay, _, token), (public, admin) = rig, clients
    version = await admin.published(files={"a.csv": b"1"})
    holder = await asyncpg.connect(url)
    await holder.execute(f"BEGIN; SELECT FROM items WHERE id = '{version['item']}' FOR UPDATE")
    under_way = asyncio.create_task(admin.patch(path_of(version), json={"summary": "Lost"}))
    await eventually(lambda: ask(url, "SELECT count(*) FROM pg_locks WHERE NOT granted"))

    fault(relay)
    await holder.close()
    # More than the pool has connections, so some are still waiting for one.
    await expect_503([under_way, *every_kind_of_request(public, admin, token, version)])
    await expect_503(every_kind_of_request(public, admin, token, version))
    assert (await public.get("/healthz")).status_code == 200

    relay.reopen()
    await answer_with(200, public, "/readyz")
    await answer_with(200, admin, "/api/v1/me")
    assert (await admin.next_version(version))["number"] == 2
    assert (await public.get(path_of(version))).json()["summary"] != "Lost"
    await until_metric(public, "resolver_workers_listening", 1)


async def test_a_database_that_turns_connections_down_is_away_too(rig, clients, postgres):
    (url, _, _, token), (public, admin) = rig, clients
    version = await admin.published(files={"a.csv": b"1"})
    name = await ask(url, "SELECT current_database()")
    await ask(postgres.url(), f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    try:
        query = "SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE datname = $1"
        while await ask(postgres.url(), query, name):
            await asyncio.sleep(0.02)
        await expect_503(every_kind_of_request(public, admin, token, version))
    finally:
        await ask(postgres.url(), f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    await answer_with(200, public, resource(base_of(version)))


async def test_a_server_stops_while_its_database_is_silent(rig):
    """The last here, since it ends the server."""
    _, relay, server, _ = rig
    relay.fall_silent()
    server.process.terminate()
    assert await asyncio.to_thread(server.process.wait, 90) == 0
