"""A body arrives whole or not at all, however it is framed and whatever the client offers."""

import asyncio
import http.client
import re
import socket
import subprocess
from contextlib import contextmanager
from itertools import pairwise
from types import SimpleNamespace
from unittest.mock import Mock

import httpx
import pytest
import uvicorn
from hypothesis import given
from hypothesis import strategies as st
from uvicorn.server import ServerState

from resolver.web.serving.protocol import BoundedProtocol
from tests.faults.rig import admin_token, ask, serving, until_metric
from tests.support.forms import new_session
from tests.support.site import body_of, open_site, path_of
from tests.web.deposit.senders import METS_1, basic, binary, footprint, mets, multipart

H2C = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}
EXPECT = {"Expect": "100-continue"}
OFFERS = {
    "h2c": H2C,
    "websocket": {"Connection": "upgrade, close", "Upgrade": "websocket"},
    "expect": EXPECT,
    "h2c and expect": H2C | EXPECT,
}
CONTENT = b"GET /healthz HTTP/1.1\r\n\r\n" * 4000


@pytest.fixture(scope="module")
def running(new_database, tmp_path_factory):
    with new_database() as url:
        token = admin_token(url)
        with serving(tmp_path_factory.mktemp("bodies"), database_url=url) as server:
            yield SimpleNamespace(server=server, url=url, token=token)
        assert "Traceback" not in server.log.read_text()


@pytest.fixture
async def admin(running):
    async with running.server.client(running.token) as client:
        yield client


@pytest.fixture
async def requests(running, admin):
    """For each way of reading a body: the method, path, headers and body, and a sign of success."""
    draft, token = await admin.draft(), running.token
    bearer, login = {"Authorization": f"Bearer {token}"}, basic("admin@example.org", token)
    async with open_site(running.url) as site:
        user = SimpleNamespace(id=await ask(running.url, "SELECT min(id) FROM users"))
        cookie = {"Cookie": f"resolver_session={await new_session(site, user)}"}
    workspace = f"/workspace/{draft['item']}/1"
    async with running.server.client() as browser:
        page = (await browser.get(f"{workspace}/files", headers=cookie)).text
    csrf = {"csrf": re.search(r'name="csrf" value="(\w+)"', page)[1]}
    package = binary("p.zip", mets({"a.csv": CONTENT}), X_Packaging=METS_1)
    link = {**csrf, "url": "https://example.org/linked"}

    def made(method, path, who, sign, headers=None, **body):
        request = httpx.Request(method, f"http://a{path}", headers=who | (headers or {}), **body)
        return request, sign

    return {
        "file": made("PUT", f"{path_of(draft)}/files/a", bearer, b'"size":100000', content=CONTENT),
        "json": made("PATCH", path_of(draft), bearer, b"Whole", json={"summary": "Whole"}),
        "oai": made("POST", "/oai", {}, b"<repositoryName>", data={"verb": "Identify"}),
        "form": made("POST", f"{workspace}/files", cookie, b"?done=", data=link),
        "upload": made(
            "POST", f"{workspace}/upload", cookie, b"?done=", data=csrf, files={"file": CONTENT}
        ),
        "sword 1": made("POST", "/sword/deposit/default", login, b"Peat cores", **package),
        "sword 2": made(
            "POST", "/swordv2/collection/default", login, b"a.csv", **binary(content=CONTENT)
        ),
        "sword 2 parts": made(
            "POST", "/swordv2/collection/default", login, b"Silt", **multipart({"title": "Silt"})
        ),
        "lni": made(
            "PUT", "/lni/dav/dso_default?package=METS", login, b"/dso_", content=package["content"]
        ),
    }


@contextmanager
def connected(running):
    address = ("127.0.0.1", httpx.URL(running.server.url).port)
    with socket.create_connection(address, timeout=60) as connection:
        yield connection


def framed(request, offer, chunked=False):
    """The head and the body."""
    headers, body = httpx.Headers(request.headers), request.read()
    headers.update(offer)
    if chunked:
        del headers["Content-Length"]
        headers["Transfer-Encoding"] = "chunked"
        body = b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body)
    start = b"%s %s HTTP/1.1" % (request.method.encode(), request.url.raw_path)
    return b"\r\n".join([start, *map(b": ".join, headers.raw), b"", b""]), body


def answer_on(connection):
    reply = http.client.HTTPResponse(connection)
    reply.begin()
    return reply, reply.headers.as_bytes() + reply.read()


@pytest.mark.parametrize("chunked", [False, True], ids=["announced", "chunked"])
@pytest.mark.parametrize("offer", OFFERS.values(), ids=OFFERS)
async def test_every_route_reads_its_body_whatever_is_offered(running, requests, offer, chunked):
    for route, (request, sign) in requests.items():
        head, body = framed(request, offer, chunked)
        with connected(running) as connection:
            if "Expect" in offer:
                connection.sendall(head)
                assert connection.recv(25) == b"HTTP/1.1 100 Continue\r\n\r\n", route
            connection.sendall(body if "Expect" in offer else head + body)
            reply, said = answer_on(connection)
            assert reply.status < 400 and sign in said, (route, said)
            if not reply.will_close:
                connection.sendall(b"GET /api/v1/me HTTP/1.1\r\nHost: a\r\n\r\n")
                assert answer_on(connection)[0].status == 401, route
    assert await ask(running.url, "SELECT count(*) FROM blobs WHERE size = 0") == 0


@pytest.mark.parametrize("chunked", [False, True], ids=["announced", "chunked"])
@pytest.mark.parametrize("offer", [{}, H2C], ids=["plain", "h2c"])
async def test_no_route_keeps_anything_of_a_body_that_was_cut_off(
    running, admin, requests, offer, chunked
):
    changes = "SELECT ARRAY[(SELECT count(*) FROM audit), (SELECT count(*) FROM files)]"
    before = await ask(running.url, changes)
    for request, _ in requests.values():
        head, body = framed(request, offer | EXPECT, chunked)
        with connected(running) as connection:
            connection.sendall(head)
            assert connection.recv(25).startswith(b"HTTP/1.1 100 ")
            connection.sendall(body[: len(body) * 2 // 3])
    await until_metric(admin, "resolver_requests_working", 0)
    assert await ask(running.url, changes) == before


async def test_a_short_body_is_refused_under_a_server_that_passes_it_on(site):
    admin = await site.user("admin")
    path, before = f"{path_of(await admin.draft())}/files/a", await footprint(site)
    for content in (b"", b"1234"):
        refused = await admin.put(path, content=content, headers={"Content-Length": "5"})
        assert body_of(refused, 400)["detail"] == "The request was cut off."
    assert await footprint(site) == before


@pytest.mark.parametrize("sends_anyway", [False, True])
def test_a_refusal_in_place_of_100_continue_is_read_and_ends_the_connection(running, sends_anyway):
    request = httpx.Request("POST", "http://a/swordv2/collection/default", content=CONTENT * 200)
    head, body = framed(request, EXPECT)
    with connected(running) as connection:
        connection.sendall(head + body if sends_anyway else head)
        reply, _ = answer_on(connection)
    assert (reply.status, reply.will_close) == (401, True)


@pytest.mark.parametrize("offer", [b"", b"Connection: upgrade\r\nUpgrade: h2c\r\n"])
def test_no_tunnel_is_opened(running, offer):
    for target in (httpx.URL(running.server.url).netloc, b"/healthz"):
        with connected(running) as connection:
            connection.sendall(b"CONNECT %s HTTP/1.1\r\nHost: a\r\n%s\r\n" % (target, offer))
            assert answer_on(connection)[0].status == 400


@pytest.mark.parametrize("source", [("--data-binary", "@-"), ("-T", "-")], ids=["length", "chunks"])
async def test_curl_uploads_while_it_offers_http_2(running, admin, tool, source):
    path = f"{path_of(await admin.draft())}/files/a"
    options = ["-fsS", "--noproxy", "*", "--http2", "-XPUT", "--oauth2-bearer", running.token]
    command = [tool("curl"), *options, *source, running.server.url + path]
    subprocess.run(command, input=CONTENT, check=True, capture_output=True, timeout=60)
    assert (await admin.get(path)).content == CONTENT


@given(
    st.lists(st.tuples(st.binary(min_size=1), st.booleans(), st.booleans()), max_size=4),
    st.lists(st.integers(0, 800)),
)
def test_pipelined_bodies_keep_their_bounds_however_the_bytes_are_split(sent, cuts):
    stream = b"".join(
        b"".join(framed(httpx.Request("PUT", "http://a", content=body), H2C if h2c else {}, chunks))
        for body, h2c, chunks in sent
    )
    bodies = []

    async def app(scope, receive, send):
        message = await receive()
        bodies.append((message["body"], message["more_body"]))
        await send({"type": "http.response.start", "status": 204})
        await send({"type": "http.response.body"})

    async def feed():
        config, state = uvicorn.Config(app, ws="none", log_config=None), ServerState()
        protocol = BoundedProtocol(
            stall_seconds=60, config=config, server_state=state, app_state={}
        )
        protocol.connection_made(
            Mock(**{"get_extra_info.return_value": None, "is_closing.return_value": False})
        )
        ends = sorted({0, *cuts, len(stream)})
        for start, end in pairwise(ends):
            protocol.data_received(stream[start:end])
        while state.tasks:
            await asyncio.wait_for(asyncio.gather(*state.tasks), 30)
            await asyncio.sleep(0)

    asyncio.run(feed())
    assert bodies == [(body, False) for body, _, _ in sent]
