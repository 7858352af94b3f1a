"""Status, retry, adopt and reconcile."""

from dataclasses import replace

import pytest

from resolver.errors import Invalid, NotFound, Unavailable
from resolver.registration.backlog import adopt, retry
from resolver.registration.reconcile import findings
from resolver.registration.sending import Sender
from tests.support.registrars import STAND_INS
from tests.support.registrars.scene import until
from tests.support.site import body_of


async def imported(scene):
    """An item whose names came from elsewhere."""
    plain = await scene.reopen(registrars={})
    version = await plain.admin.published()
    await scene.pool.execute("UPDATE names SET origin = 'imported'")
    return version


async def test_imported_names_are_left_alone_until_adopted(scene):
    version = await imported(scene)
    await scene.admin.edit(version, metadata={"dc.title": ["Edited"]})
    await retry(scene.gateway)
    assert await scene.drift(fix=True) == {}
    assert await adopt(scene.gateway, dry_run=True) == 2
    assert await scene.counts() == {"unadopted": 2}
    assert scene.service.calls == []
    assert await adopt(scene.gateway, [scene.name(version)]) == 1
    assert await adopt(scene.gateway, ["10.5555"]) == 1
    assert await adopt(scene.gateway) == 0
    await scene.drain()
    await scene.admin.edit(version, metadata={"dc.title": ["Ours"]})
    await scene.drain()
    assert scene.service.records[scene.name(version)]["titles"] == [{"title": "Ours"}]


async def test_adopt_and_retry_name_what_is_wrong(scene):
    with pytest.raises(Invalid, match=r"prefix 10\.9999"):
        await adopt(scene.gateway, ["10.9999"])
    with pytest.raises(NotFound, match="not published here"):
        await adopt(scene.gateway, ["10.5555/nothing"])
    with pytest.raises(NotFound, match="Configured: main"):
        await retry(scene.gateway, "mian")
    with pytest.raises(NotFound, match="never been queued"):
        await retry(scene.gateway, names=["10.5555/nothing"])


async def test_names_from_before_the_registrar_are_sent_at_the_start(scene):
    await (await scene.reopen(registrars={})).admin.published()

    async def registered():
        return await scene.counts() == {"registered": 2}

    async with scene.worker():
        await until(registered)


async def test_a_restored_backup_sends_nothing_until_retry(scene):
    await scene.admin.published()
    await scene.pool.execute("TRUNCATE pgqueuer RESTART IDENTITY")
    async with scene.worker():
        await scene.admin.published()

        async def only_the_new_one():
            return await scene.counts() == {"registered": 2, "stalled": 2}

        await until(only_the_new_one)
        assert len(scene.service.records) == 2
        assert await retry(scene.gateway) == 2
        await until(scene.settled)
    assert await scene.counts() == {"registered": 4}


async def test_parked_names_are_listed_in_pages_and_retried_through_the_api(scene):
    scene.service.refused_title = "Bad"
    bad = await scene.admin.published("Bad")
    await scene.admin.published()
    await scene.drain()
    path, query = "/api/v1/registrars/main", {"status": "parked", "limit": 1}
    first = body_of(await scene.admin.get(f"{path}/names", params=query))
    second = body_of(
        await scene.admin.get(f"{path}/names", params={**query, "cursor": first["next"]})
    )
    listed = [one["identifier"] for one in first["results"] + second["results"]]
    assert listed == [f"doi:{scene.name(bad, level)}" for level in ("base", "revision")]
    assert second["next"] is None
    assert (await scene.admin.get(f"{path}/names?cursor=00")).status_code == 422
    scene.service.refused_title = None
    one = await scene.admin.post(f"{path}/retry", params={"identifier": listed[0]})
    assert body_of(one) == body_of(await scene.admin.post(f"{path}/retry")) == {"queued": 1}
    await scene.drain()
    assert await scene.counts() == {"registered": 4}


async def test_reconcile_reports_each_kind_of_drift_and_repairs_it_only_when_told(scene):
    await scene.admin.published(files={"a.csv": b"1"})
    await scene.drain()
    records = scene.service.records
    moved, hidden, retitled, lost = records
    records[moved]["url"] = "https://elsewhere.example"
    records[hidden]["state"] = "registered"
    records[retitled]["titles"] = [{"title": "Other"}]
    del records[lost]
    assert await scene.drift() == {
        f"doi:{moved}": [f"target is https://elsewhere.example, should be {scene.url(moved)}"],
        f"doi:{hidden}": ["state is registered, should be findable"],
        f"doi:{retitled}": ["metadata differs in titles"],
        f"doi:{lost}": ["not at the registrar"],
    }
    assert len(await scene.drift(fix=True)) == 4
    assert await scene.drift() == {}


@pytest.mark.parametrize(
    ("kind", "account"), [*((kind, {}) for kind in STAND_INS), ("crossref", {"lookup_url": ""})]
)
async def test_reconcile_follows_a_changed_base_url(make_scene, kind, account):
    old = await make_scene(kind, **account)
    name = old.name(await old.admin.published())
    await old.drain()
    new = await old.reopen(base_url="https://new.example.org")
    assert len(await new.drift(fix=True)) == 2
    assert new.service.target(name) == new.url(name)
    assert await new.drift() == {}


async def test_a_repair_by_a_worker_with_the_old_address_is_no_repair(scene, monkeypatch):
    await scene.admin.published()
    await scene.drain()
    new, attempt = await scene.reopen(base_url="https://new.example.org"), Sender.attempt

    async def taken_by_the_old(sender, key, job_id):
        return await attempt(replace(sender, gateway=scene.gateway), key, job_id)

    monkeypatch.setattr(Sender, "attempt", taken_by_the_old)
    found = [finding async for finding in findings(new.gateway, "main", fix=True)]
    assert [(f.repaired, "other settings" in f.outcome) for f in found] == [(False, True)] * 2


async def test_reconcile_stops_at_bad_credentials(scene):
    await scene.admin.published()
    scene.service.password = "changed"
    with pytest.raises(Unavailable, match="refused the credentials"):
        await scene.drift(fix=True)
