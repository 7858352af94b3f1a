"""Limits that need a real socket, on a server where they are small."""

import asyncio
import socket
from contextlib import AsyncExitStack, suppress

import httpx
import pytest

from tests.faults.rig import admin_token, serving, until_metric
from tests.support.site import base_of, path_of, resource

MB = 2**20
POST = b"POST /login HTTP/1.1\r\nHost: a\r\n"


@pytest.fixture(scope="module")
def tight(new_database, tmp_path_factory):
    limits = {"stall_seconds": 1, "max_requests": 3, "max_body_mb": 1, "max_upload_mb": 2}
    with new_database() as url:
        with serving(tmp_path_factory.mktemp("tight"), database_url=url, **limits) as server:
            yield server, admin_token(url)
        assert "Traceback" not in server.log.read_text()


@pytest.fixture
async def admin(tight):
    async with tight[0].client(tight[1]) as client:
        yield client


@pytest.fixture
async def connect(tight):
    async with AsyncExitStack() as stack:

        async def opened(sent):
            connection = stack.enter_context(socket.socket())
            connection.connect(("127.0.0.1", httpx.URL(tight[0].url).port))
            connection.setblocking(False)
            with suppress(ConnectionError):
                await asyncio.get_running_loop().sock_sendall(connection, sent)
            return connection

        yield opened


async def all_of(connection):
    """What the server says until it closes the connection."""
    said = b""
    async with asyncio.timeout(60):
        with suppress(ConnectionError):
            while more := await asyncio.get_running_loop().sock_recv(connection, 65536):
                said += more
    return said


async def trickle(connection, piece):
    with suppress(OSError):
        for _ in range(600):
            connection.send(piece)
            await asyncio.sleep(0.1)


async def test_a_client_that_stalls_or_trickles_is_sent_away(connect, admin):
    silent = await connect(b"")
    head, slow_head = await connect(POST + b"X-Slow: "), await connect(POST + b"X-Slow: ")
    begun = POST + b"Content-Length: 9000\r\n\r\na"
    body, slow_body = await connect(begun), await connect(begun)
    chunked = await connect(POST + b"Transfer-Encoding: chunked\r\n\r\n5\r\na")
    await asyncio.gather(trickle(slow_head, b"a"), trickle(slow_body, b"a"))
    assert await all_of(silent) == b""
    for connection in (head, slow_head, body, slow_body, chunked):
        assert (await all_of(connection)).startswith(b"HTTP/1.1 408 ")
    await until_metric(admin, "resolver_requests_working", 0)


async def test_a_slow_upload_and_an_idle_connection_are_left_alone(connect, admin):
    async def slowly():
        for _ in range(30):
            yield bytes(2048)
            await asyncio.sleep(0.05)

    idle = await connect(b"GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n")
    version = await admin.upload(await admin.draft(), {"a.bin": slowly()})
    assert version["files"][0]["size"] == 30 * 2048
    idle.send(b"GET /healthz HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n")
    assert (await all_of(idle)).count(b"200 OK") == 2


async def test_overload_is_shed_while_resolution_and_probes_go_on(tight, connect, admin):
    name = base_of(await admin.published())
    busy = [await connect(POST + b"Content-Length: 900000\r\n\r\n") for _ in range(3)]
    feeding = asyncio.gather(*(trickle(connection, b"a" * 1024) for connection in busy))
    async with tight[0].client() as public:
        await until_metric(public, "resolver_requests_working", 3)
        shed = await public.get("/api/v1/items")
        assert (shed.status_code, shed.json()["code"]) == (503, "overloaded")
        assert shed.headers["retry-after"] == "2"
        for path in (resource(name), "/healthz", "/readyz"):
            assert (await public.get(path)).status_code == 200
        for connection in busy:
            connection.close()
        await feeding
        await until_metric(public, "resolver_requests_working", 0)
        assert (await public.get("/api/v1/items")).status_code == 200


@pytest.mark.parametrize(
    "start",
    [b"GET /", POST + b"X-Long: ", POST + b"Transfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\nX: "],
    ids=["address", "header", "trailer"],
)
async def test_an_endless_head_is_refused(connect, start):
    assert (await all_of(await connect(start + b"a" * 140_000))).startswith(b"HTTP/1.1 431 ")


async def test_a_head_just_within_the_limit_may_have_a_body_behind_it(connect):
    start = b"POST /oai HTTP/1.1\r\nHost: a\r\nConnection: close\r\nContent-Length: 13\r\nX: "
    sent = start.ljust(64 * 1024 - 4, b"a") + b"\r\n\r\nverb=Identify"
    assert b"<repositoryName>" in await all_of(await connect(sent))


async def test_pipelined_requests_do_not_queue_without_bound(connect):
    one = b"GET /healthz HTTP/1.1\r\nHost: a\r\n"
    last = one + b"Connection: close\r\n\r\n"
    assert (await all_of(await connect((one + b"\r\n") * 49 + last))).count(b"200 OK") == 50
    assert (await all_of(await connect((one + b"\r\n") * 999 + last))).count(b"200 OK") < 1000


@pytest.mark.parametrize("chunked", [False, True], ids=["announced", "chunked"])
@pytest.mark.parametrize(
    ("target", "most"),
    [("POST /api/v1/items", 1), ("POST /login", 1), ("PUT {}/files/a.bin", 2)],
)
async def test_a_body_past_its_limit_is_refused_before_its_end(
    tight, connect, admin, target, most, chunked
):
    target, size = target.format(path_of(await admin.draft())), most * MB + 1
    head = f"{target} HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {tight[1]}\r\n".encode()
    if chunked:
        sent = head + b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s" % (100 * MB, b" " * size)
    else:
        sent = head + b"Content-Length: %d\r\n\r\n" % size
    answer = await asyncio.get_running_loop().sock_recv(await connect(sent), 12)
    assert answer == b"HTTP/1.1 413"


async def test_quick_and_ordinary_answers_share_a_connection(tight, admin, connect):
    paths = [resource(base_of(await admin.published(t)), "/citation/ris") for t in ("One", "Two")]
    async with tight[0].client() as reader:
        whole, head = await reader.get(paths[0]), await reader.head(paths[0])
        held = await reader.get(paths[0], headers={"If-None-Match": whole.headers["etag"]})
        assert (head.content, held.status_code) == (b"", 304)
        assert head.headers["content-length"] == str(len((await reader.get(paths[0])).content))
    pipelined = "".join(f"GET {path} HTTP/1.1\r\nHost: a\r\n\r\n" for path in paths * 2)
    last = "GET /healthz HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n"
    said = await all_of(await connect((pipelined + last).encode()))
    titles = [line[6:] for line in said.split(b"\r\n") if line.startswith(b"T1  - ")]
    assert titles == [b"One", b"Two", b"One", b"Two"]
