"""A public record that this store did not send is left alone until it is adopted."""

import asyncpg
import pytest

from providers.registrars.protocol import State
from resolver.backup.restoring import restore
from resolver.db.migrate import migrate
from resolver.journal.keeping import flush
from resolver.registration.backlog import adopt, retry
from tests.backup.stores import save
from tests.support.registrars import STAND_INS
from tests.support.registrars.clients import client_for, deliver, entry
from tests.support.registrars.scene import Scene
from tests.support.site import path_of

ELSEWHERE = "https://old.example.org/item/7"
every_kind = pytest.mark.parametrize("kind", STAND_INS)


async def register_elsewhere(service, name, url=ELSEWHERE, state=State.PUBLIC):
    """As another system does. Returns what the registrar then holds."""
    async with client_for(service.account()) as client:
        await deliver(client, entry(state, name, url=url))
    service.calls.clear()
    return service.records_of(name)


async def problems(scene):
    return {one["identifier"].partition(":")[2]: one for one in (await scene.status())["problems"]}


@every_kind
@pytest.mark.parametrize("later", ["nothing", "withdrawn", "restricted"])
async def test_nothing_but_adoption_replaces_anothers_record(make_scene, kind, later):
    scene = await make_scene(kind)
    version = await scene.admin.published("Ours")
    name, service = scene.name(version), scene.service
    theirs = await register_elsewhere(service, name)
    if later == "withdrawn":
        await scene.admin.act(version, "withdraw", reason="Wrong")
    elif later == "restricted":
        await scene.admin.restrict(version)
    for try_again in (
        lambda: scene.admin.edit(version, metadata={"dc.title": ["Edited"]}),
        lambda: retry(scene.gateway),
        lambda: retry(scene.gateway, names=[name]),
        lambda: scene.drift(fix=True),
        lambda: adopt(scene.gateway),
    ):
        await try_again()
        await scene.drain()
        assert service.records_of(name) == theirs
        ((parked, problem),) = (await problems(scene)).items()
        assert (parked, problem["status"]) == (name, "parked")
    assert ELSEWHERE in problem["message"]
    assert problem["message"].endswith(f"resolver registrar adopt {name}")

    await adopt(scene.gateway, [name])
    await scene.drain()
    assert service.target(name) == scene.url(name)
    assert await problems(scene) == {}


@pytest.mark.parametrize("kind", ["datacite", "ezid"])
@pytest.mark.parametrize("state", [State.PUBLIC, State.RETIRED])
async def test_a_draft_given_a_public_name_is_parked_and_writes_nothing(make_scene, kind, state):
    scene, name = await make_scene(kind), "10.5555/given"
    await register_elsewhere(scene.service, name, state=state)
    draft = await scene.admin.draft(identifiers=[name])
    await scene.drain()
    assert "Discard the draft" in (await problems(scene))[name]["message"]
    assert await adopt(scene.gateway, taken=True) == 0
    await scene.admin.delete(path_of(draft))
    await scene.drain()
    assert await scene.counts() == {}
    await scene.admin.published(identifiers=[name])
    await scene.drain()
    assert list(await problems(scene)) == [name]
    assert not [call for call in scene.service.writes() if call.path.endswith(name)]


@every_kind
@pytest.mark.parametrize("waits_as", ["draft", "closed item"])
async def test_a_name_that_another_registers_while_ours_waits_is_theirs(make_scene, kind, waits_as):
    scene = await make_scene(kind)
    version = await scene.admin.draft()
    name = scene.name(version)
    if waits_as == "closed item" and kind != "handle":  # whose handle is made at once
        await scene.admin.restrict(version)
        await scene.admin.act(version, "publish")
    await scene.drain()
    theirs = await register_elsewhere(scene.service, name)
    await scene.admin.restrict(version, policy="public")
    await scene.admin.post(f"{path_of(version)}/publish")
    await scene.drain()
    assert list(await problems(scene)) == [name]
    assert scene.service.records_of(name) == theirs


@every_kind
async def test_a_write_of_our_own_whose_reply_was_lost_is_recognised(make_scene, kind):
    old = await make_scene(kind)
    version = await old.admin.published()
    old.service.script = [None, "lost"] * 2
    await old.step()
    assert old.service.faults["lost"] == len(old.service.writes()) == 2
    # Even at another address, and after a further attempt that did not arrive.
    new = await old.reopen(base_url="https://new.example.org")
    new.service.script = [None, 503] * 2
    await new.step()
    await new.drain()
    assert await new.counts() == {"registered": 2}
    assert new.service.target(new.name(version)) == new.url(new.name(version))


async def test_an_attempt_that_did_not_arrive_gives_no_right_to_anothers_record(scene):
    name = scene.name(await scene.admin.published())
    scene.service.script = [None, 503] * 2
    await scene.step()
    other_host = scene.url(name).replace("gateway.test", "copy.example.org")
    theirs = await register_elsewhere(scene.service, name, other_host)
    await scene.drain()
    assert list(await problems(scene)) == [name]
    assert scene.service.records_of(name) == theirs


@every_kind
async def test_nothing_is_written_while_the_registrar_cannot_be_read(make_scene, kind):
    scene = await make_scene(kind)
    await scene.admin.published()
    scene.service.script = [503, "lost"]
    await scene.step()
    assert scene.service.writes() == []
    assert await scene.counts() == {"waiting": 2}


@every_kind
async def test_a_restored_store_leaves_what_its_predecessor_registered(
    make_scene, make_site, kind, tmp_path
):
    old = await make_scene(kind)
    first = await old.admin.published()
    await old.drain()
    await save(old.site, tmp_path / "backup")
    name = old.name(await old.admin.next_version(first, metadata={"dc.title": ["Lost"]}))
    await old.drain()
    theirs = old.service.records_of(name)

    empty = await make_site()
    await restore(empty.gateway, tmp_path / "backup")
    place = {"database_url": empty.gateway.database_url, "data_dir": empty.settings.data_dir}
    new = await Scene.open(make_site, old.service, {}, **place)
    again = await new.admin.next_version(first, metadata={"dc.title": ["Another"]})
    assert new.name(again) == name
    await new.drain()
    await new.drift(fix=True)
    await new.drain()
    assert list(await problems(new)) == [name]
    assert new.service.records_of(name) == theirs

    assert await adopt(new.gateway, taken=True) == 1
    await new.drain()
    assert await new.counts() == {"registered": 3}
    assert await new.drift() == {}


async def test_a_lost_records_tombstone_is_not_sent_with_its_prefix(
    make_scene, make_site, tmp_path
):
    old = await make_scene("datacite")
    first = await old.admin.published()
    await old.drain()
    await save(old.site, tmp_path / "backup")
    works = [await old.admin.next_version(first), await old.admin.published()]
    await old.drain()
    await flush(old.gateway)
    names = [old.name(works[0]), old.name(works[1]), old.name(works[1], "base")]
    theirs = list(map(old.service.records_of, names))

    empty = await make_site()
    await restore(empty.gateway, tmp_path / "backup", old.gateway.custody.store)
    place = {"database_url": empty.gateway.database_url, "data_dir": empty.settings.data_dir}
    new = await Scene.open(make_site, old.service, {}, **place)
    await new.admin.next_version(first)
    await adopt(new.gateway)
    await new.drift(fix=True)
    await new.drain()
    assert list(map(new.service.records_of, names)) == theirs


async def test_adopting_what_is_taken_leaves_other_refusals_and_imports_alone(scene):
    await (await scene.reopen(registrars={})).admin.published()
    await scene.pool.execute("UPDATE names SET origin = 'imported'")
    scene.service.refused_title = "Bad"
    await scene.admin.published("Bad")
    await register_elsewhere(scene.service, scene.name(await scene.admin.published()))
    await scene.drain()
    assert await adopt(scene.gateway, ["10.5555"], taken=True) == 1
    await scene.drain()
    assert await scene.counts() == {"registered": 2, "parked": 2, "unadopted": 2}


async def test_a_name_sent_to_a_test_system_is_not_ours_at_the_real_one(scene, make_site):
    name = scene.name(await scene.admin.published())
    await scene.drain()
    with STAND_INS["datacite"]() as real:
        theirs = await register_elsewhere(real, name)
        place = {
            "database_url": scene.gateway.database_url,
            "data_dir": scene.site.settings.data_dir,
        }
        moved = await Scene.open(make_site, real, {}, **place)
        await moved.drift(fix=True)
        assert await moved.counts() == {"registered": 1, "parked": 1}
        assert real.records_of(name) == theirs


async def test_a_plug_in_that_cannot_tell_is_told_whose_the_name_is(scene, monkeypatch):
    told = []

    class Broker:
        def __init__(self, session):
            pass

        async def send(self, entry):
            told.append(entry.owned)

    monkeypatch.setattr("resolver.registration.sending.registrar_class", lambda kind: Broker)
    version = await scene.admin.published(identifiers=["10.5555/given"])
    await scene.drain()
    await scene.admin.edit(version, metadata={"dc.title": ["Edited"]})
    await scene.drain()
    assert told == [False, False, True, True]


async def test_what_the_release_sent_stays_ours_and_what_it_did_not_does_not(empty_database_url):
    connection = await asyncpg.connect(empty_database_url)
    await migrate(connection, upto=14)
    await connection.execute(
        """INSERT INTO registrations (key, name, item_id, job_id, state, owned, disclosed)
        SELECT name, name, gen_random_uuid(), 1, state, owned, disclosed FROM (VALUES
            ('doi:confirmed', 'public', true, true), ('doi:unanswered', 'public', false, true),
            ('doi:reserved', 'reserved', false, false), ('doi:closed', 'withheld', true, false),
            ('hdl:closed', 'withheld', true, false)) AS rows (name, state, owned, disclosed)"""
    )
    await migrate(connection)
    rows = await connection.fetch("SELECT name, owned, targets FROM registrations")
    await connection.close()
    assert {name: rest for name, *rest in rows} == {
        "doi:confirmed": [True, []],
        "doi:unanswered": [False, ["/resource/doi:unanswered"]],
        "doi:reserved": [False, []],
        "doi:closed": [False, ["/resource/doi:closed"]],
        "hdl:closed": [True, []],
    }
