import asyncio
import threading

import pytest

from resolver.accounts import passwords
from resolver.db import batching
from tests.faults.rig import eventually
from tests.support.forms import Tab
from tests.support.site import base_of, resource


async def test_a_long_identifier_and_a_deep_body_are_refused(make_site):
    site = await make_site(max_identifier_bytes=60, max_json_depth=6)
    admin = await site.user("admin")
    assert (await site.public.get(resource("10.5555/" + "a" * 52))).status_code == 404
    assert (await site.public.get(resource("10.5555/" + "a" * 53))).status_code == 414
    for depth, refusal in ((8, (422, "too_deep")), (10_000, (400, "invalid_json"))):
        body = '{"metadata": %s}' % ("[" * depth + "]" * depth)
        refused = await admin.post("/api/v1/items", content=body)
        assert (refused.status_code, refused.json()["code"]) == refusal


async def test_costly_routes_share_an_allowance_for_each_address(make_site):
    site = await make_site(costly_per_minute=2)
    version = await (await site.user("admin")).published()
    name, item = base_of(version), version["item"]
    assert [(await site.public.get("/search?q=a")).status_code for _ in range(2)] == [200, 200]
    for path in (
        *("/search?q=a", "/api/v1/search?q=a", "/login", f"/cite/{name}", f"/compare/{item}/1/1"),
        *(f"/api/v1/items/{item}/compare/1/1", resource(name, "/citation/text")),
    ):
        refused = await site.public.get(path)
        assert refused.status_code == 429, path
        assert refused.headers["retry-after"]
    assert (await site.public.get(resource(name))).status_code == 200
    assert (await Tab(site, "127.0.0.2").open("/search?q=a")).status == 200


async def test_large_bodies_share_a_cap_on_memory(make_site):
    site, go_on = await make_site(max_body_mb=1), asyncio.Event()
    admin = await site.user("admin")

    async def body():
        yield b" " * 900_000
        await go_on.wait()
        yield b'{"metadata": {}}'

    posts = [asyncio.create_task(admin.post("/api/v1/items", content=body())) for _ in range(4)]
    assert (await next(asyncio.as_completed(posts, timeout=60))).json()["code"] == "overloaded"
    await admin.draft()
    go_on.set()
    assert sorted(each.status_code for each in await asyncio.gather(*posts)) == [201, 201, 503, 503]
    assert (await admin.post("/api/v1/items", content=body())).status_code == 201


async def test_look_ups_do_not_queue_without_bound(site, admin, monkeypatch):
    monkeypatch.setattr(batching, "_MOST_WAITING", 10)
    path = resource(base_of(await admin.published()), "/citation/ris")
    answers = await asyncio.gather(*(site.public.get(path) for _ in range(100)))
    assert {answer.status_code for answer in answers} == {200, 503}
    assert (await site.public.get(path)).status_code == 200


@pytest.mark.parametrize("odd", ["%00", "%ED%A0%80", "%FF", "%0A", "'", '"{},\\'])
async def test_an_odd_name_does_not_fail_those_that_share_its_query(site, admin, odd):
    paths = [f"/resource/10.5555/a{odd}b", resource(base_of(await admin.published()))]
    bad, good = await asyncio.gather(*map(site.public.get, paths))
    assert (bad.status_code in (400, 404), good.status_code) == (True, 200)


async def flood(site, admin, requests, held):
    """Sends 50 requests whose slow part is held up, and resolves meanwhile."""
    path = resource(base_of(await admin.published()), "/citation/ris")
    sent = [asyncio.create_task(request) for request in requests]
    try:
        await eventually(lambda: sum(task.done() for task in sent) == 50 - 32)
        assert {task.result().status_code for task in sent if task.done()} == {429}
        assert (await site.public.get(path)).status_code == 200
        assert (await admin.get(path)).status_code == 200
    finally:
        held.set()
    return {answer.status_code for answer in await asyncio.gather(*sent)}


async def test_a_flood_of_styled_citations_leaves_resolution_answering(site, admin):
    path, held = resource(base_of(await admin.published()), "/citation/text"), threading.Event()
    site.gateway.stylist.singles.thread.submit(held.wait)
    requests = [site.public.get(path) for _ in range(50)]
    assert await flood(site, admin, requests, held) == {200, 429}


async def test_a_flood_of_sign_ins_leaves_resolution_answering(site, admin, monkeypatch):
    held = threading.Event()
    monkeypatch.setattr(passwords, "_matches", lambda hashed, password: not held.wait())
    form = await Tab(site).open("/login")
    requests = [
        form.tab.client.post(
            "/login",
            data={
                "csrf": form.value("csrf"),
                "sign_in_email": f"{n}@a.org",
                "sign_in_password": "x",
            },
        )
        for n in range(50)
    ]
    assert await flood(site, admin, requests, held) == {401, 429}
