import asyncio
import logging

import asyncpg
from hypothesis import given
from hypothesis import strategies as st

from resolver.registration.pacing import LONGEST_BACKOFF, Pace, backoff
from tests.support.registrars.scene import until
from tests.support.registrars.server import PASSWORD
from tests.support.site import body_of


@given(st.integers(0, 10**6))
def test_backoff_starts_within_a_second_grows_and_is_bounded(failures):
    assert 0.5 <= backoff(1, 0) <= 1
    assert backoff(1, 0) <= backoff(1, failures + 2) <= LONGEST_BACKOFF
    assert len({backoff(1, failures) for _ in range(5)}) > 1


async def test_a_fault_is_shown_and_retried_and_is_no_registration(scene):
    await scene.admin.published()
    scene.service.script = [503, "lost"]
    assert len(await scene.step()) == 2
    assert await scene.counts() == {"waiting": 2}
    assert (await scene.status())["problems"][0]["message"] == "HTTP 503: Try again"
    await scene.drain()
    assert await scene.counts() == {"registered": 2}
    assert (await scene.status())["problems"] == []


async def test_a_refused_record_is_parked_and_blocks_nothing(scene):
    scene.service.refused_title = "Bad"
    bad, good = await scene.admin.published("Bad"), await scene.admin.published("Good")
    await scene.drain()
    assert await scene.counts() == {"parked": 2, "registered": 2}
    assert scene.service.target(scene.name(good))
    messages = {problem["message"] for problem in (await scene.status())["problems"]}
    assert messages == {"titles: This title is not allowed"}
    await scene.admin.edit(bad, metadata={"dc.title": ["Better"]})
    await scene.drain()
    assert await scene.counts() == {"registered": 4}


async def test_retry_after_keeps_every_worker_and_name_away(scene):
    await scene.admin.published()
    scene.service.script, scene.service.retry_after = [429], "120"
    waits = await scene.step() + await (await scene.reopen()).step()
    assert len(waits) == 4
    assert min(waits) > 100
    assert len(scene.service.calls) == 1


async def test_workers_share_one_rate(make_scene):
    scene = await make_scene(rate=20)
    other = await scene.reopen()
    await scene.admin.published(files={f"{n}.csv": b"1" for n in range(5)})
    started = asyncio.get_running_loop().time()
    async with scene.worker(), other.worker():
        await until(scene.settled)
    assert len(scene.service.writes()) == 12
    times = sorted(call.at for call in scene.service.calls)
    assert all(at - started >= n / 20 for n, at in enumerate(times))


async def test_bad_credentials_pause_the_registrar_until_retry(scene, caplog):
    caplog.set_level(logging.DEBUG)
    scene.service.password = "changed"
    await scene.admin.published(files={"a.csv": b"1"})
    await scene.step()
    await scene.step()
    assert len(scene.service.writes()) == 1
    assert "Bad credentials" in (await scene.status())["paused"]
    assert await scene.counts() == {"waiting": 4}
    assert "main is paused" in caplog.text
    assert "s3cret" not in caplog.text
    scene.service.password = PASSWORD
    body_of(await scene.admin.post("/api/v1/registrars/main/retry"))
    assert (await scene.status())["paused"] is None
    await scene.drain()
    assert await scene.counts() == {"registered": 4}


async def test_a_start_tries_paused_credentials_again(scene, monkeypatch):
    scene.service.password = "changed"
    await scene.admin.published()
    await scene.step()
    scene.service.password, resume = PASSWORD, Pace.resume

    async def slow_resume(pace):
        await asyncio.sleep(0.2)
        assert not await scene.pool.fetch("SELECT FROM pgqueuer_log"), "a job ran before it"
        await resume(pace)

    monkeypatch.setattr(Pace, "resume", slow_resume)
    async with scene.worker():
        await until(scene.settled)
    assert await scene.counts() == {"registered": 2}


async def test_the_worker_outlives_a_time_without_the_database(make_scene, postgres, caplog):
    scene = await make_scene(timeout=1)
    database = await scene.pool.fetchval("SELECT current_database()")
    await scene.admin.published()
    scene.service.answering.clear()
    control = await asyncpg.connect(postgres.url())
    async with scene.worker():
        await scene.called()
        await control.execute(f"ALTER DATABASE {database} ALLOW_CONNECTIONS false")
        query = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1"
        await control.execute(query, database)
        scene.service.answering.set()
        await until(lambda: "waits for the database" in caplog.text)
        await control.execute(f"ALTER DATABASE {database} ALLOW_CONNECTIONS true")
        await control.close()
        await scene.admin.published()
        await until(scene.settled)
    assert await scene.counts() == {"registered": 4}


async def test_stopping_a_worker_loses_no_job(scene, monkeypatch):
    monkeypatch.setattr("resolver.registration.worker._GRACE", 0.05)
    await scene.admin.published()
    scene.service.answering.clear()
    async with scene.worker():
        await scene.called(2)
    assert await scene.counts() == {"waiting": 2}
