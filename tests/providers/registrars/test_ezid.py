import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from providers.registrars import anvl
from providers.registrars.protocol import BadCredentials, Refused, State
from tests.support.registrars import EzidStandIn
from tests.support.registrars.clients import client_for, entry

URL = "https://ezid.example/id/doi:10.5555/abc.2"
CREATED = "success: doi:10.5555/ABC.2 | ark:/b5555/abc.2"


@pytest.fixture
async def client():
    account = {"kind": "ezid", "url": "https://ezid.example", "prefixes": ["10.5555"]}
    async with client_for(account) as made:
        yield made


@given(st.dictionaries(st.text(min_size=1).map(str.strip), st.text().map(str.strip)))
def test_anvl_reads_back_what_was_written(elements):
    assert anvl.read(anvl.write(elements)) == elements


def test_anvl_escapes_only_what_it_must():
    assert anvl.write({"a:b": "5%: é\r\nx"}) == "a%3Ab: 5%25: é%0D%0Ax\n"


@pytest.mark.parametrize("state", [State.PUBLIC, State.WITHHELD])
async def test_the_record_sent_is_valid_datacite_xml(client, respx_mock, schema, state):
    respx_mock.route(method="GET").respond(text=f"{CREATED}\n_status: public")
    route = respx_mock.put(URL, params={"update_if_exists": "yes"}).respond(201, text=CREATED)
    await client.send(entry(state, disclosed=True))
    elements = anvl.read(route.calls.last.request.content.decode())
    schema("datacite-4.7/metadata.xsd").assertValid(etree.fromstring(elements["datacite"].encode()))
    assert ('relationType="IsNewVersionOf"' in elements["datacite"]) == (state is State.PUBLIC)


async def test_a_withdrawn_name_stays_public_so_that_it_leads_to_our_tombstone(client, respx_mock):
    route = respx_mock.put(URL).respond(text=CREATED)
    await client.send(entry(State.RETIRED))
    elements = anvl.read(route.calls.last.request.content.decode())
    assert (elements["_status"], elements["_export"]) == ("public", "no")
    assert elements["_target"] == entry().url


@pytest.mark.parametrize(
    ("status", "text", "error"),
    [
        (400, "error: bad request - no such shoulder", Refused),
        (200, "error: bad request - invalid identifier", Refused),
        (403, "error: forbidden", Refused),
        (401, "error: unauthorized", BadCredentials),
    ],
)
async def test_errors_keep_their_words(client, respx_mock, status, text, error):
    respx_mock.put(URL).respond(status, text=text)
    with pytest.raises(error, match=text.removeprefix("error: ")):
        await client.send(entry())


async def test_a_crossref_shoulder_is_polled_for_its_verdict():
    with EzidStandIn() as service:
        async with client_for(service.account(agency="crossref")) as client:
            ticket = await client.send(entry())
            assert not await client.poll(entry(), ticket)
            (record,) = service.records.values()
            record["_crossref"] = "yes | successfully registered"
            assert await client.poll(entry(), ticket)
            assert await client.compare(entry()) == []
            record["_crossref"] = "yes | registration failure | Bad year"
            with pytest.raises(Refused, match="Bad year"):
                await client.poll(entry(), ticket)
            assert await client.compare(entry()) == ["Crossref refused it"]
