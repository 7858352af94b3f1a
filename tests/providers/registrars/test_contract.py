"""What holds for every client, against its stateful stand-in."""

import itertools
import logging

import pytest

from providers.registrars.protocol import BadCredentials, State, TryLater
from tests.support.registrars import STAND_INS
from tests.support.registrars.clients import client_for, deliver, entry


@pytest.fixture(params=STAND_INS)
def service(request):
    with STAND_INS[request.param]() as running:
        yield running


@pytest.fixture
async def client(service):
    async with client_for(service.account()) as made:
        yield made


async def test_any_published_state_is_reached_from_any_other(service, client):
    published = (State.PUBLIC, State.RETIRED, State.WITHHELD)
    for n, (old, new) in enumerate(
        itertools.product((None, State.RESERVED, *published), published)
    ):
        name = f"{service.prefix}/n{n}"
        if old:
            await deliver(client, entry(old, name))
        wanted = entry(new, name, disclosed=old in (State.PUBLIC, State.RETIRED))
        await deliver(client, wanted)
        assert await client.compare(wanted) == [], (old, new)
        if wanted.record:
            assert service.target(name) == wanted.url, (old, new)


async def test_a_write_whose_reply_was_lost_can_be_repeated(service, client):
    name = f"{service.prefix}/a(1);b"
    service.script = ["lost"]
    with pytest.raises(TryLater):
        await client.send(entry(name=name))
    await deliver(client, entry(name=name))
    assert await client.compare(entry(name=name)) == []
    assert len(service.records) == 1


async def test_a_reserved_name_does_not_resolve_and_can_be_let_go(service, client):
    name = f"{service.prefix}/a"
    for _ in range(2):
        await deliver(client, entry(State.RESERVED, name))
    assert service.target(name) is None
    assert len(service.records) == (service.kind in ("datacite", "ezid"))
    for _ in range(2):
        await deliver(client, entry(State.ABSENT, name))
    assert service.records == {}


async def test_a_drafts_name_leaves_an_existing_registration_alone(service, client):
    existing = entry(name=f"{service.prefix}/a")
    await deliver(client, existing)
    await deliver(client, entry(State.RESERVED, existing.name.value))
    await deliver(client, entry(State.ABSENT, existing.name.value))
    assert await client.compare(existing) == []


async def test_withholding_takes_back_the_metadata(service, client):
    name = f"{service.prefix}/a"
    await deliver(client, entry(name=name))
    await deliver(client, entry(State.WITHHELD, name, disclosed=True))
    for word in ("Soil", "Roe", "First line", "abc.1"):
        assert word not in str(service.records)


@pytest.mark.parametrize("kind", ["datacite", "ezid"])
async def test_withholding_takes_back_metadata_that_is_not_known_to_be_there(kind):
    with STAND_INS[kind]() as service:
        async with client_for(service.account()) as client:
            await deliver(client, entry())
            if kind == "ezid":
                service.records["doi:10.5555/ABC.2"]["erc.what"] = "Soil"
            await deliver(client, entry(State.WITHHELD))
            assert "Soil" not in str(service.records)
            assert await client.compare(entry(State.WITHHELD)) == []


async def test_comparing_finds_a_missing_name_a_moved_target_and_other_metadata(service, client):
    name = f"{service.prefix}/a"
    assert await client.compare(entry(name=name)) == ["not at the registrar"]
    await deliver(client, entry(name=name))
    (moved,) = await client.compare(entry(name=name, url="https://new.example.org/a"))
    assert moved.startswith("target is https://data.example.org/")
    retitled = await client.compare(entry(name=name, metadata={"dc.title": "Other"}))
    assert len(retitled) == (service.kind != "handle")


async def test_a_wrong_password_is_told_from_a_refused_record(service, client):
    service.password = "changed"
    with pytest.raises(BadCredentials):
        await client.send(entry(name=f"{service.prefix}/a"))


async def test_the_password_is_never_logged(service, client, caplog):
    caplog.set_level(logging.DEBUG)
    await deliver(client, entry(name=f"{service.prefix}/a"))
    assert "HTTP Request" in caplog.text
    assert "s3cret" not in caplog.text
