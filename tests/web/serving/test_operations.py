"""A real server with two workers."""

import json
import signal
from contextlib import suppress

import httpx
import psutil
import pytest

from tests.faults.rig import admin_token, eventually, metric, serving, until_metric
from tests.support.servers import run_command
from tests.support.site import base_of, resource
from tests.support.waiting import promised_delay

ROUTE = "/resource/{identifier}"


@pytest.fixture(scope="module")
def pair(new_database, tmp_path_factory):
    settings = {"access_log": "all", "metrics_token": "metrics-secret"}
    settings |= {"costly_per_minute": 1, "trusted_proxies": '["127.0.0.2/31"]'}
    with new_database() as url:
        folder = tmp_path_factory.mktemp("pair")
        address = url.replace("resolver@", "resolver:db-password@")
        with serving(folder, "--workers=2", database_url=address, **settings) as server:
            yield server, admin_token(url)


@pytest.fixture
async def admin(pair):
    async with pair[0].client(pair[1]) as client:
        yield client


@pytest.fixture
async def prometheus(pair):
    async with pair[0].client("metrics-secret") as client:
        client.headers["Connection"] = "close"
        await until_metric(client, "resolver_workers_listening", 2)
        yield client


def workers_of(server):
    workers = []
    for child in psutil.Process(server.process.pid).children():
        with suppress(psutil.NoSuchProcess):
            workers += [child] if "spawn_main" in " ".join(child.cmdline()) else []
    return workers


@pytest.fixture
async def readers(pair, prometheus):
    """A client for each worker, connected while the other stood still."""
    clients = []
    for other in workers_of(pair[0]):
        clients.append(pair[0].client())
        other.send_signal(signal.SIGSTOP)
        try:
            await eventually(lambda other=other: other.status() == psutil.STATUS_STOPPED)
            await clients[-1].get("/healthz")
        finally:
            other.send_signal(signal.SIGCONT)
    yield clients
    for client in clients:
        await client.aclose()


async def test_a_change_by_a_command_reaches_every_workers_cache(
    pair, readers, prometheus, tmp_path
):
    def bring(title):
        record = {"doi": "10.5555/cmd", "titles": [{"title": title}], "creators": [{"name": "Roe"}]}
        record |= {
            "publisher": "Lab",
            "publicationYear": 2020,
            "types": {"resourceTypeGeneral": "Dataset"},
        }
        (tmp_path / "record.json").write_text(json.dumps(record))
        run_command(pair[0].environment, "import", "--update", tmp_path / "record.json")

    async def cached_in_both():
        for reader in readers:
            assert "Sand" in (await reader.get(path)).text
        return await metric(prometheus, "resolver_cache_hits_total") > hits + 10

    path, hits = resource("10.5555/cmd"), await metric(prometheus, "resolver_cache_hits_total")
    bring("Sand")
    await eventually(cached_in_both)
    bring("Clay")
    await promised_delay()
    for reader in readers:
        assert "Clay" in (await reader.get(path)).text


async def test_logs_are_json_with_request_ids_and_no_secrets(pair, admin):
    server, token = pair
    made = await admin.post("/api/v1/tokens", json={}, headers={"X-Request-Id": "trace-1"})
    assert made.headers["x-request-id"] == "trace-1"
    async with server.client() as public:
        await public.post("/login?password=in-query", data={"sign_in_password": "in-form"})
        await public.get("/swordv2", auth=("admin@example.org", "in-basic"))
        for path in ("/callbacks/crossref/", "/%63allbacks//crossref/", "/x/callbacks/crossref%2F"):
            await public.put(path + "callback-secret")
        last = await public.get("/nowhere%0Aforged", headers={"X-Request-Id": 'a "b"'})
    text = server.log.read_text()
    lines = [json.loads(line) for line in text.splitlines()[1:] if line.startswith("{")]
    by_id = {line["request_id"]: line for line in lines if line["logger"] == "resolver.access"}
    assert by_id["trace-1"].items() >= {"path": "/api/v1/tokens", "status": 201}.items()
    assert by_id[last.headers["x-request-id"]]["path"] == "/nowhere%0Aforged"
    assert 'a "b"' not in by_id
    secrets = [token, made.json()["token"], "in-query", "in-form", "in-basic", "callback-secret"]
    for secret in (*secrets, "db-password", "postgresql://", "metrics-secret"):
        assert secret not in text


@pytest.mark.parametrize(
    ("source", "statuses"), [("127.0.0.2", [200, 200, 429]), ("127.0.0.4", [200, 429, 429])]
)
async def test_only_a_trusted_proxy_may_name_the_client(pair, source, statuses):
    # In the last, the client's own claim stands to the left of what the proxies added.
    claims = ["127.0.1.1", "127.0.1.2", "127.0.1.3, 127.0.1.1, 127.0.0.3"]
    # One connection, and so one worker's allowance.
    transport = httpx.AsyncHTTPTransport(local_address=source)
    async with httpx.AsyncClient(transport=transport, trust_env=False, timeout=60) as client:
        url = f"{pair[0].url}/search"
        answers = [await client.get(url, headers={"X-Forwarded-For": each}) for each in claims]
    assert [answer.status_code for answer in answers] == statuses


async def test_metrics_add_up_over_workers_and_survive_ones_death(pair, admin, readers, prometheus):
    assert (await admin.get("/metrics")).status_code == 401
    path = resource(base_of(await admin.published()), "/citation/nonsense")
    for reader, times in zip(readers, (3, 5), strict=True):
        for _ in range(times):
            await reader.get(path)
    counted = ("resolver_requests_total", 8)
    await until_metric(prometheus, *counted, route=ROUTE, status="404")
    assert await metric(prometheus, "resolver_request_seconds_bucket", route=ROUTE, le="+Inf") >= 8
    assert await metric(prometheus, "resolver_requests_total", route="/api/v1/items") >= 1
    victim = workers_of(pair[0])[0]
    victim.kill()
    await eventually(lambda: len(set(workers_of(pair[0])) - {victim}) == 2)
    assert await metric(prometheus, counted[0], route=ROUTE, status="404") == 8
