import asyncio
import json
import logging
import socket
from functools import partial

import uvicorn

from resolver import logs
from resolver.web import resource as resource_module
from resolver.web.serving.protocol import BoundedProtocol
from tests.support.site import base_of, resource


async def test_every_kind_of_answer_has_the_security_headers(site, admin):
    name = base_of(await admin.published(files={"a.html": b"<script>"}))
    for path in (resource(name), resource(name, "/files/a.html"), "/", "/api/v1/me", "/nowhere"):
        headers = (await site.public.get(path)).headers
        assert "frame-ancestors 'none'" in headers["content-security-policy"]
        assert headers["x-content-type-options"] == "nosniff"
        assert headers["x-request-id"]


async def test_max_age_lets_a_cdn_keep_public_resolutions_only(make_site):
    site = await make_site(max_age=60)
    admin = await site.user("admin")
    name = base_of(await admin.published(files={"a.csv": b"1"}))
    assert "s-maxage=60" in (await site.public.get(resource(name))).headers["cache-control"]
    for asking in (
        admin.get(resource(name)),
        site.public.get(resource(name, "/files/a.csv")),
        site.public.get(resource("10.5555/unknown")),
    ):
        assert "s-maxage" not in (await asking).headers["cache-control"]


async def test_a_fault_of_ours_is_logged_and_not_shown(site, admin, monkeypatch, capsys):
    path = resource(base_of(await admin.published()), "/citation/ris")
    monkeypatch.setattr(resource_module, "render", None)
    monkeypatch.setattr(logging.root, "handlers", [])
    logs.configure_logging()
    response = await site.public.get(path)
    assert (response.status_code, "TypeError" in response.text) == (500, False)
    line = json.loads(capsys.readouterr().err.splitlines()[-1])
    assert (line["request_id"], line["level"]) == (response.headers["x-request-id"], "error")
    assert "TypeError" in line["trace"]


async def test_a_client_that_reads_nothing_is_cut_off():
    ended = asyncio.Event()

    async def download(scope, receive, send):
        await send({"type": "http.response.start", "status": 200})
        for _ in range(64):
            await send({"type": "http.response.body", "body": bytes(2**20), "more_body": True})
        ended.set()

    protocol = partial(BoundedProtocol, stall_seconds=0.03)
    config = uvicorn.Config(download, http=protocol, lifespan="off", log_config=None)
    state = uvicorn.server.ServerState()
    ours, theirs = socket.socketpair()
    with theirs:
        theirs.sendall(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n")
        await asyncio.get_running_loop().connect_accepted_socket(
            partial(protocol, config=config, server_state=state, app_state={}), ours
        )
        await asyncio.wait_for(ended.wait(), 60)
    assert not state.connections
