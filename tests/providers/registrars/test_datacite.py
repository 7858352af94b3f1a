import json

import httpx
import pytest

from providers.registrars.protocol import BadCredentials, Refused, State, TryLater
from tests.support.registrars.clients import client_for, entry

URL = "https://api.example/dois/10.5555/abc.2"


@pytest.fixture
async def client():
    account = {"kind": "datacite", "url": "https://api.example/", "prefixes": ["10.5555"]}
    async with client_for({**account, "username": "REPO", "password": "secret"}) as made:
        yield made


def in_state(state, status=200):
    return httpx.Response(status, json={"data": {"attributes": {"state": state}}})


def sent(call):
    return json.loads(call.request.content)["data"]["attributes"]


@pytest.mark.parametrize("status", [200, 201])
async def test_both_created_and_updated_count_as_registered(client, respx_mock, recorded, status):
    route = respx_mock.put(URL).respond(status, content=recorded("datacite-rest/038").content)
    assert await client.send(entry()) is None
    assert route.calls.last.request.headers["Content-Type"] == "application/vnd.api+json"
    assert route.calls.last.request.headers["Authorization"] == "Basic UkVQTzpzZWNyZXQ="


@pytest.mark.parametrize("reply", ["020", "037", "039"])
async def test_success_that_leaves_a_draft_is_no_registration(client, respx_mock, recorded, reply):
    respx_mock.put(URL).mock(recorded(f"datacite-rest/{reply}"))
    with pytest.raises(Refused, match="left the DOI draft"):
        await client.send(entry())


@pytest.mark.parametrize(
    ("reply", "error", "words"),
    [
        ("005", Refused, "^metadata: Is invalid$"),
        ("016", Refused, "xml: Missing child"),
        ("061", Refused, "resourceTypeGeneral"),
        ("062", Refused, "already been taken"),
        ("018", Refused, "doesn't exist"),
        ("050", BadCredentials, "Bad credentials"),
        ("056", BadCredentials, "Bad credentials"),
    ],
)
async def test_recorded_errors_keep_their_words(client, respx_mock, recorded, reply, error, words):
    respx_mock.put(URL).mock(recorded(f"datacite-rest/{reply}"))
    with pytest.raises(error, match=words):
        await client.send(entry())


@pytest.mark.parametrize(("status", "error"), [(403, Refused), (409, TryLater)])
async def test_a_foreign_doi_is_refused_and_a_race_retried(client, respx_mock, status, error):
    respx_mock.put(URL).respond(status, json={"errors": [{"status": str(status), "title": "No"}]})
    with pytest.raises(error):
        await client.send(entry())


@pytest.mark.parametrize("reply", ["002", "047"])
async def test_deleting_succeeds_also_when_repeated(client, respx_mock, recorded, reply):
    route = respx_mock.delete(URL).mock(recorded(f"datacite-rest/{reply}"))
    await client.send(entry(State.ABSENT))
    assert route.called


async def test_a_wrong_password_is_not_taken_for_a_missing_doi(client, respx_mock, recorded):
    respx_mock.get(URL).mock(recorded("datacite-rest/018"))
    probe = respx_mock.get(f"{URL}/get-url").mock(recorded("datacite-rest/023"))
    assert await client.compare(entry()) == ["not at the registrar"]
    probe.mock(recorded("datacite-rest/022"))
    with pytest.raises(BadCredentials):
        await client.compare(entry())


async def test_a_recorded_record_is_compared_in_target_and_metadata(client, respx_mock, recorded):
    respx_mock.get(URL).mock(httpx.Response(200, content=recorded("datacite-rest/039").content))
    target, state, metadata = await client.compare(entry())
    assert state == "state is draft, should be findable"
    assert target.startswith("target is ")
    assert metadata.startswith("metadata differs in titles, creators")


async def test_the_payload_has_relations_and_empties_what_is_gone(client, respx_mock):
    route = respx_mock.put(URL).mock(in_state("findable", 201))
    await client.send(entry())
    attributes = sent(route.calls.last)
    assert {
        r["relationType"]: r["relatedIdentifier"] for r in attributes["relatedIdentifiers"]
    } == {
        "IsVersionOf": "10.5555/abc",
        "IsNewVersionOf": "10.5555/abc.1",
        "IsPreviousVersionOf": "10.5555/abc.3",
        "HasPart": "10.5555/abc.2/1.1",
    }
    assert (attributes["event"], attributes["url"]) == ("publish", entry().url)
    assert attributes["subjects"] == []


async def test_a_name_withdrawn_before_it_was_sent_still_resolves(client, respx_mock):
    route = respx_mock.put(URL).mock(side_effect=[in_state("draft", 201), in_state("registered")])
    await client.send(entry(State.RETIRED))
    assert [sent(call)["event"] for call in route.calls] == ["hide", "register"]


@pytest.mark.parametrize("state", [State.RESERVED, State.WITHHELD])
async def test_reserving_sends_the_name_alone(client, respx_mock, state):
    route = respx_mock.put(URL).mock(in_state("draft", 201))
    await client.send(entry(state))
    assert sent(route.calls.last) == {"doi": "10.5555/abc.2"}
