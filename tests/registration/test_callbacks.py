import base64
import itertools
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest
from standardwebhooks import Webhook

from tests.support.site import body_of

SECRET = "whsec_" + base64.b64encode(b"a key of twenty-four bytes").decode()
PATH_SECRET = "0123456789abcdef"
IDS = itertools.count()


def signed(report, seconds=0, secret=SECRET, message_id=None):
    at, body = datetime.now(UTC) + timedelta(seconds=seconds), json.dumps(report)
    message_id = message_id or f"msg_{next(IDS)}"
    headers = {
        "webhook-id": message_id,
        "webhook-timestamp": str(int(at.timestamp())),
        "webhook-signature": f"v1,AAAA {Webhook(secret).sign(message_id, at, body)}",
    }
    return {"content": body, "headers": headers}


@pytest.fixture
async def broker(make_scene):
    """One name is with a registrar that has not given its verdict."""
    scene = await make_scene("ezid", agency="crossref", callback_secret=SECRET)
    scene.doi = scene.name(await scene.admin.published())
    await scene.step()

    async def report(status, **signing):
        body = {"identifier": f"doi:{scene.doi.upper()}", "status": status, "message": "Why\x00"}
        return await scene.site.public.post("/callbacks/main", **signed(body, **signing))

    scene.report = report
    return scene


async def test_signed_reports_settle_a_name_and_never_change_where_it_leads(broker):
    before = await broker.site.public.resolve(broker.doi)
    assert body_of(await broker.report("failed")) == {"applied": True}
    (problem,) = (await broker.status())["problems"]
    assert (problem["status"], problem["message"]) == ("parked", "Why")
    assert await broker.site.public.resolve(broker.doi) == before
    assert body_of(await broker.report("registered", seconds=2)) == {"applied": True}
    await broker.step()
    assert await broker.counts() == {"registered": 1, "pending": 1}
    assert not await broker.pool.fetch("SELECT FROM registrations WHERE digest IS NULL")


async def test_forged_and_stale_reports_are_refused(broker):
    report = {"identifier": broker.doi, "status": "registered"}
    altered = signed({**report, "status": "failed"}) | {"content": json.dumps(report)}
    for request in (
        {"json": report},
        altered,
        signed(report, secret="whsec_AAAAAAAAAAAAAAAAAAAAAAAA"),
        signed(report, seconds=-400),
        signed(report, seconds=400),
    ):
        assert (await broker.site.public.post("/callbacks/main", **request)).status_code == 403
    assert await broker.counts() == {"pending": 2}


async def test_repeated_and_overtaken_reports_change_nothing(broker):
    assert body_of(await broker.report("failed", seconds=-60)) == {"applied": False}
    await broker.report("failed", seconds=1, message_id="once")
    await broker.report("registered", seconds=10)
    late = {"identifier": broker.doi, "status": "failed", "timestamp": str(datetime.now(UTC))}
    for reply in (
        await broker.report("failed", seconds=20, message_id="once"),
        await broker.report("failed", seconds=5),
        await broker.report("pending", seconds=20),
        await broker.site.public.post("/callbacks/main", **signed(late, seconds=20)),
    ):
        assert body_of(reply) == {"applied": False}
    assert await broker.counts() == {"registered": 1, "pending": 1}


async def test_a_report_does_not_cancel_an_edit_that_is_still_to_be_sent(broker):
    version = await broker.admin.resolve(broker.doi)
    await broker.admin.edit(version, metadata={"dc.title": ["Corrected"]})
    await broker.report("registered")
    await broker.step()
    assert await broker.counts() == {"pending": 2}
    assert "Soil" not in str(broker.service.records)


async def test_a_report_that_is_malformed_or_about_another_name_changes_nothing(broker):
    for report, status in (
        ([], 422),
        ({"identifier": "x", "status": "registered"}, 422),
        ({"identifier": broker.doi, "status": "deleted"}, 422),
        ({"identifier": "10.5555/unknown", "status": "registered"}, 200),
        ({"identifier": "123456789/1", "status": "failed"}, 200),
    ):
        reply = await broker.site.public.post("/callbacks/main", **signed(report))
        assert reply.status_code == status
    assert await broker.counts() == {"pending": 2}


async def test_crossrefs_notification_only_brings_the_poll_forward(make_scene):
    scene = await make_scene("crossref", callback_secret=PATH_SECRET)
    await scene.admin.published()
    scene.service.holding = True
    await scene.step()
    await scene.step()
    await scene.pool.execute("UPDATE pgqueuer SET execute_after = now() + interval '1 hour'")
    due = "SELECT count(*) FROM pgqueuer WHERE execute_after <= now()"
    headers = {
        "CROSSREF-EXTERNAL-ID": scene.service.queue[0][0].removesuffix(".xml"),
        "CROSSREF-RETRIEVE-URL": f"{scene.service.url}/retrieve",
    }
    public = scene.site.public
    assert (await public.post("/callbacks/crossref/wrong", headers=headers)).status_code == 404
    assert await scene.pool.fetchval(due) == 0
    assert (await public.post(f"/callbacks/crossref/{PATH_SECRET}", headers=headers)).is_success
    assert await scene.pool.fetchval(due) == 1
    assert (await public.get(f"/callbacks/crossref/{PATH_SECRET}")).is_success
    assert await scene.pool.fetchval(due) == 2
    assert await scene.counts() == {"pending": 2}
    scene.service.holding = False
    await scene.drain()
    assert await scene.counts() == {"registered": 2}
    assert len(scene.service.writes()) == 2
    assert "/retrieve" not in {call.path for call in scene.service.calls}


async def test_a_deposit_that_crossref_never_reports_on_is_made_again(make_scene):
    scene = await make_scene("crossref")
    await scene.admin.published()
    scene.service.holding = True
    await scene.step()
    scene.service.queue.clear()
    scene.service.holding = False
    await scene.pool.execute("UPDATE registrations SET sent_at = now() - interval '25 hours'")
    await scene.drain()
    assert await scene.counts() == {"registered": 2}


async def test_the_documented_plug_in_hears_a_report_that_overtakes_its_own_request(
    make_scene, monkeypatch, respx_mock
):
    page = Path(__file__).parents[2] / "docs/registrars/plug-ins.md"
    plug_in = {}
    exec(page.read_text().split("```python")[1].split("```")[0], plug_in)
    monkeypatch.setattr(
        "resolver.registration.sending.registrar_class", lambda _: plug_in["Broker"]
    )
    scene = await make_scene(callback_secret=SECRET)

    async def report_and_then_reply(request):
        report = {"identifier": json.loads(request.content)["identifier"], "status": "registered"}
        await scene.site.public.post("/callbacks/main", **signed(report))
        return httpx.Response(202, json={"ticket": "t"})

    respx_mock.post(f"{scene.service.url}/names").mock(side_effect=report_and_then_reply)
    await scene.admin.published()
    await scene.step()
    assert await scene.counts() == {"registered": 2}
