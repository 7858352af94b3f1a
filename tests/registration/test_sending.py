"""What reaches the registrar, and what does not."""

import asyncio
from datetime import UTC, datetime, timedelta

import pytest

from resolver.model.actor import OPERATOR
from resolver.registration.backlog import adopt
from resolver.versions import publishing
from resolver.versions.embargoes import end_embargoes
from tests.support.registrars import STAND_INS
from tests.support.site import body_of, path_of


def relations(scene, name):
    related = scene.service.records[name]["relatedIdentifiers"]
    return {(one["relationType"], one["relatedIdentifier"]) for one in related}


@pytest.mark.parametrize("kind", STAND_INS)
async def test_a_published_name_leads_to_its_page_and_later_to_its_tombstone(make_scene, kind):
    scene = await make_scene(kind)
    version = await scene.admin.published()
    assert scene.service.calls == []
    await scene.drain()
    names = [scene.name(version), scene.name(version, "base")]
    assert [scene.service.target(name) for name in names] == list(map(scene.url, names))
    await scene.admin.act(version, "withdraw", reason="Wrong units")
    await scene.drain()
    assert (await scene.site.public.get(scene.service.target(names[0]))).status_code == 410
    assert await scene.counts() == {"registered": 2}
    assert await scene.drift() == {}


async def test_without_a_registrar_nothing_is_queued(site, admin):
    await admin.published(files={"a.csv": b"1"})
    assert not await site.pool.fetch("SELECT FROM pgqueuer UNION ALL SELECT FROM registrations")


async def test_a_publication_that_is_rolled_back_queues_nothing(make_scene):
    scene = await make_scene(reserve=False)
    draft = await scene.admin.draft()
    with pytest.raises(ZeroDivisionError):
        async with scene.gateway.transaction(OPERATOR) as tx:
            await publishing.publish(tx, draft["item"], 1)
            assert await tx.connection.fetchval("SELECT count(*) FROM pgqueuer") == 2
            raise ZeroDivisionError
    assert await scene.pool.fetchval("SELECT count(*) FROM pgqueuer") == 0


async def test_a_draft_is_reserved_bare_and_deleted_when_discarded(scene):
    draft = await scene.admin.draft("Unpublished", files={"a.csv": b"1", "b.csv": b"2"})
    await scene.drain()
    assert await scene.counts() == {"reserved": 6}
    assert all(record.keys() == {"doi", "state"} for record in scene.service.records.values())
    await scene.admin.delete(f"{path_of(draft)}/files/b.csv")
    await scene.drain()
    assert len(scene.service.records) == 4
    await scene.admin.delete(path_of(draft))
    await scene.drain()
    assert scene.service.records == {}
    assert await scene.counts() == {}


async def test_a_new_version_updates_the_base_and_its_predecessor_and_no_other(scene):
    first = await scene.admin.published()
    second = await scene.admin.next_version(first)
    await scene.drain()
    base, before = scene.name(first, "base"), len(scene.service.writes())
    draft = await scene.admin.next_draft(second, metadata={"dc.title": ["Third"]})
    await scene.drain()
    assert [call.path for call in scene.service.writes()[before:]] == [f"/dois/{base}.3"]
    await scene.admin.act(draft, "publish")
    assert await scene.counts() == {"registered": 1, "waiting": 3}
    await scene.drain()
    assert scene.service.records[base]["titles"] == [{"title": "Third"}]
    assert relations(scene, base) == {("HasVersion", f"{base}.{n}") for n in (1, 2, 3)}
    assert relations(scene, f"{base}.2") == {
        ("IsVersionOf", base),
        ("IsNewVersionOf", f"{base}.1"),
        ("IsPreviousVersionOf", f"{base}.3"),
    }


async def test_a_file_that_comes_back_updates_its_last_appearance(scene):
    first = await scene.admin.published(files={"a.csv": b"1"})
    draft = await scene.admin.next_draft(first)
    await scene.admin.delete(f"{path_of(draft)}/files/a.csv")
    await scene.admin.act(draft, "publish")
    await scene.drain()
    third = await scene.admin.act(await scene.admin.act(first, "restore", 201), "publish")
    await scene.drain()
    assert relations(scene, scene.name(first["files"][0])) >= {
        ("IsPartOf", scene.name(first)),
        ("IsPreviousVersionOf", scene.name(third["files"][0])),
    }
    assert await scene.drift() == {}


async def test_publish_edit_and_remove_before_the_worker_runs_end_in_the_final_state(scene):
    version = await scene.admin.published()
    await scene.admin.edit(version, metadata={"dc.title": ["Corrected"]})
    assert (await scene.admin.delete(path_of(version))).is_success
    await scene.drain()
    record = scene.service.records[scene.name(version)]
    assert (record["state"], record["titles"]) == ("registered", [{"title": "Corrected"}])
    assert b"Soil" not in b"".join(call.body for call in scene.service.calls)


async def test_a_change_that_the_registrar_would_not_see_is_not_sent(scene):
    version = await scene.admin.published()
    await scene.drain()
    await scene.admin.edit(version, metadata={"dc.description.provenance": ["By a@example.org"]})
    await scene.drain()
    assert len(scene.service.writes()) == 2


async def test_an_edit_undone_after_a_lost_reply_is_still_sent(scene):
    version = await scene.admin.published("First")
    await scene.drain()
    await scene.admin.edit(version, metadata={"dc.title": ["Second"]})
    scene.service.script = ["lost", "lost"]
    await scene.step()
    await scene.admin.edit(version, metadata={"dc.title": ["First"]})
    await scene.drain()
    assert "Second" not in str(scene.service.records)


async def test_a_file_under_embargo_is_sent_only_when_that_ends(scene):
    draft = await scene.admin.draft(files={"hidden-name.csv": b"1"})
    ends = datetime.now(UTC) + timedelta(days=1)
    await scene.admin.restrict(draft, file=1, embargo_until=ends.isoformat())
    version = await scene.admin.act(draft, "publish")
    await scene.drain()
    assert await scene.counts() == {"registered": 2, "withheld": 2}
    assert b"hidden-name" not in b"".join(call.body for call in scene.service.calls)
    await scene.pool.execute("UPDATE file_access SET embargo_until = now() - interval '1 second'")
    await end_embargoes(scene.gateway)
    await scene.drain()
    file = scene.name(version["files"][0])
    assert scene.service.records[file]["titles"] == [{"title": "hidden-name.csv"}]
    assert ("HasPart", file) in relations(scene, scene.name(version))


async def test_restricting_an_item_takes_back_every_versions_metadata(scene):
    first = await scene.admin.published(files={"Soil.csv": b"1"})
    await scene.admin.next_version(first)
    await scene.drain()
    await scene.admin.restrict(first)
    await scene.drain()
    assert "Soil" not in str(scene.service.records)
    assert {record["state"] for record in scene.service.records.values()} == {"registered"}
    await scene.admin.restrict(first, policy="public")
    await scene.drain()
    assert {record["state"] for record in scene.service.records.values()} == {"findable"}


async def test_a_draft_is_told_of_missing_mandatory_fields(scene):
    draft = await scene.admin.draft()
    assert [warning.split()[0] for warning in draft["warnings"]] == [
        "dc.contributor.author",
        "dc.date.issued",
    ]
    await scene.admin.edit(draft, metadata={"dc.creator": ["Roe, A."], "dc.date.issued": ["2024"]})
    assert not body_of(await scene.admin.get(path_of(draft))).get("warnings")


async def test_an_edit_during_a_send_waits_for_it_and_then_follows(scene):
    version = await scene.admin.published()
    await adopt(scene.gateway, [scene.name(version), scene.name(version, "base")])  # so no reading
    scene.service.answering.clear()
    slow = asyncio.create_task(scene.step())
    await scene.called()
    await scene.admin.edit(version, metadata={"dc.title": ["Corrected"]})
    quick = asyncio.create_task(scene.step())
    await scene.called(2)
    scene.service.answering.set()
    await asyncio.gather(slow, quick)
    await scene.drain()
    assert scene.service.overlaps == []
    assert "Soil" not in str(scene.service.records)


async def test_a_record_restricted_while_it_waits_for_its_turn_is_not_sent(scene, monkeypatch):
    version, waits = await scene.admin.published(), [0.001]

    async def take_slot(pace):
        if waits:
            await scene.admin.restrict(version)
        return waits.pop() if waits else 0

    monkeypatch.setattr("resolver.registration.pacing.Pace._take_slot", take_slot)
    await scene.step()
    await scene.drain()
    assert await scene.counts() == {"withheld": 2}
    assert b"Soil" not in b"".join(call.body for call in scene.service.calls)
