import asyncio
import time
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from uuid import UUID

import pytest
from hypothesis import given
from hypothesis import strategies as st

from resolver.model.items import EVERYTHING
from resolver.statistics.counting import Use
from resolver.web import resource as resource_module
from resolver.web.serving import listener
from resolver.web.serving.cache import ResponseCache, Ticket
from resolver.web.serving.freshness import Freshness
from tests.support.site import base_of, resource, revision_of
from tests.support.waiting import eventually, promised_delay


async def heard(site):
    """Until a heartbeat that is sent after this moment has been answered."""
    vouched = time.monotonic() + listener.STALE_SECONDS
    await eventually(lambda: site.gateway.freshness.trusted_until > vouched)


@asynccontextmanager
async def listening(site):
    task = asyncio.create_task(listener.listen(site.gateway))
    try:
        await eventually(lambda: site.gateway.freshness.trusted)
        yield site
    finally:
        task.cancel()


@pytest.fixture
async def site(make_site):
    async with listening(await make_site()) as site:
        yield site


@pytest.fixture
async def elsewhere(make_site, site):
    """An admin of another process on the same database."""
    other = await make_site(site.gateway.database_url, data_dir=site.settings.data_dir)
    return await other.user("admin", email="elsewhere@example.org")


async def cached(site, path):
    """The answer, once it comes from the cache."""

    async def hit():
        hits = site.app.metrics.cache_hits
        response = await site.public.get(path)
        return response if site.app.metrics.cache_hits > hits else None

    return await eventually(hit)


async def test_a_cached_answer_equals_a_fresh_one_and_is_counted(site, admin):
    name = base_of(await admin.published())
    for path in (resource(name), resource(name, "/citation/ris")):
        fresh, again = await site.public.get(path), await cached(site, path)
        assert fresh.headers.pop("x-request-id") != again.headers.pop("x-request-id")
        assert (fresh.content, fresh.headers) == (again.content, again.headers)
        held = {"If-None-Match": fresh.headers["etag"]}
        assert (await site.public.get(path, headers=held)).status_code == 304
    await site.gateway.tally.save(site.pool)
    assert await site.pool.fetchval("SELECT least(views, exports) FROM usage") >= 3


async def test_a_change_shows_at_once_in_its_own_process(site, admin, monkeypatch):
    first = await admin.published()
    path = resource(base_of(first), "/citation/ris")
    await cached(site, path)
    monkeypatch.setattr(listener, "_note", lambda freshness, payload: None)
    await admin.next_version(first)
    assert "ET  - 2" in (await site.public.get(path)).text


async def test_every_kind_of_change_from_another_process_shows_in_time(site, elsewhere):
    first = await elsewhere.published(files={"a.csv": b"1"})
    path = resource(revision_of(first))
    changes = [
        lambda: elsewhere.edit(first, metadata={"dc.title": ["Clay"]}),
        lambda: elsewhere.upload(first, {"README": b"1"}, role="readme"),
        lambda: elsewhere.next_version(first),
        lambda: elsewhere.restrict(first, file=1),
        lambda: elsewhere.patch("/api/v1/collections/default", json={"name": "Soils"}),
        lambda: elsewhere.act(first, "withdraw", reason="Wrong"),
        lambda: elsewhere.restrict(first),
    ]
    for change in changes:
        before = await cached(site, path)
        await change()
        await promised_delay()
        assert (await site.public.get(path)).content != before.content


async def test_a_change_that_races_with_a_fill_is_not_covered_up(site, elsewhere, monkeypatch):
    first = await elsewhere.published()
    await heard(site)
    path, render = resource(base_of(first), "/citation/ris"), resource_module.render

    async def render_slowly(*arguments):
        await elsewhere.edit(first, metadata={"dc.title": ["Clay"]})
        await heard(site)
        return await render(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(resource_module, "render", render_slowly)
        assert "Soil cores" in (await site.public.get(path)).text
    assert "Clay" in (await cached(site, path)).text


async def test_the_cache_is_off_while_the_listener_is_down(make_site):
    site = await make_site()
    admin = await site.user("admin")
    path = resource(base_of(await admin.published()), "/citation/ris")
    async with listening(site):
        await cached(site, path)
    await eventually(lambda: not site.gateway.freshness.listening)
    await site.pool.execute(
        """UPDATE versions SET metadata = '{"dc.title": [{"value": "Clay"}]}'"""
    )
    assert "Clay" in (await site.public.get(path)).text
    async with listening(site):
        assert "Clay" in (await cached(site, path)).text


async def test_a_listener_that_hangs_stops_vouching(site, admin, monkeypatch):
    path = resource(base_of(await admin.published()), "/citation/ris")
    await cached(site, path)
    hanging = asyncio.Event()

    async def hang(*arguments):
        hanging.set()
        await asyncio.Event().wait()

    monkeypatch.setattr(listener, "_beat", hang)
    await hanging.wait()
    await promised_delay()
    hits = site.app.metrics.cache_hits
    assert (await site.public.get(path)).status_code == 200
    assert site.app.metrics.cache_hits == hits


async def test_the_end_of_an_embargo_shows_with_no_change_in_the_database(site, admin):
    first = await admin.published(files={"late.csv": b"1"})
    end = datetime.now(UTC) + timedelta(seconds=2)
    await admin.restrict(first, file=1, embargo_until=end.isoformat())
    path = resource(base_of(first), "/citation/json")
    while True:
        asked = datetime.now(UTC)
        text = (await site.public.get(path)).text
        if asked >= end:
            break
        await asyncio.sleep(0.05)
    assert "late.csv" in text


async def test_nothing_private_is_cached(site, admin):
    first = await admin.published("Secret")
    await admin.restrict(first)
    path = resource(base_of(first), "/citation/ris")
    assert (await admin.get(path)).status_code == 200
    assert (await site.public.get(path)).status_code == 401
    assert site.app.cache.size == 0


@pytest.mark.parametrize("rest", [".", "./citation/ris"])
async def test_a_new_name_takes_its_address_over(site, elsewhere, rest):
    await elsewhere.published(identifiers=["10.5555/abc"])
    path = resource("10.5555/abc" + rest)
    await heard(site)
    for _ in range(3):
        assert "Soil cores" in (await site.public.get(path)).text
    await elsewhere.published("Clay", identifiers=["10.5555/abc" + rest])
    await promised_delay()
    assert "Clay" in (await site.public.get(path)).text


steps = st.lists(
    st.tuples(st.sampled_from(["read", "fill", "change", "change all"]), st.integers(1, 3)),
    max_size=60,
)


@given(steps, st.integers(30_000, 60_000))
def test_no_interleaving_leaves_a_stale_entry_or_passes_the_bound(steps, most):
    freshness = Freshness()
    freshness.listening, freshness.trusted_until = True, time.monotonic() + 600
    cache, truth, reads = ResponseCache(freshness, most), {1: 0, 2: 0, 3: 0}, []
    for position, (step, number) in enumerate(steps):
        if step == "read":
            reads.append((("/", b"%d" % position, b""), number, truth[number], freshness.heard))
        elif step == "fill" and reads:
            for key, item, value, includes in reads[number - 1 :: 2]:
                ticket = Ticket(UUID(int=item), UUID(int=item), Use.VIEW, includes, float("inf"))
                cache.put(key, ticket, 200, [(b"etag", b"")], b"%d" % value)
        elif step != "fill":
            truth[number] += 1
            freshness.note([UUID(int=number) if step == "change" else EVERYTHING])
        entries = [(cache.get(key), item) for key, item, _, _ in reads]
        assert all(entry.body == b"%d" % truth[item] for entry, item in entries if entry)
        assert cache.size == sum(entry.size for entry, _ in entries if entry) <= most
