import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from providers.registrars import crossref_xml
from providers.registrars.account import Account
from providers.registrars.protocol import BadCredentials, Refused, State
from providers.registrars.withheld import blank_record
from tests.support.registrars import CrossrefStandIn
from tests.support.registrars.clients import client_for, entry

ACCOUNT = {
    "kind": "crossref",
    "url": "https://crossref.example",
    "prefixes": ["10.5555"],
    "username": "role",
    "password": "s3cret word",
}
POLL = "https://crossref.example/servlet/submissionDownload"
SCHEMA = "crossref-5.3.1/crossref5.3.1.xsd"


@pytest.fixture
async def client():
    async with client_for(ACCOUNT) as made:
        yield made


@pytest.fixture
def log(shared, respx_mock):
    def answer(name):
        path = shared / "corpus/registrar-replies/crossref-logs" / f"{name}.xml"
        query = {"usr": "role", "pwd": "s3cret word", "file_name": "t.xml", "type": "result"}
        respx_mock.get(POLL, params=query).respond(content=path.read_bytes())

    return answer


def deposit(sent):
    record = sent.record or blank_record(sent)
    return etree.fromstring(crossref_xml.deposit(sent, record, "batch", Account(**ACCOUNT)))


@pytest.mark.parametrize(
    ("name", "registered"),
    [
        ("crossrefapi-completed-Success", True),
        ("heliotrope-completed-Success", True),
        ("crossrefapi-queued", False),
        ("heliotrope-unknown_submission", False),
    ],
)
async def test_only_a_completed_log_confirms(client, log, name, registered):
    log(name)
    assert await client.poll(entry(), "t") is registered


async def test_a_completed_log_may_hold_a_refusal(client, log):
    log("heliotrope-completed-Failure")
    with pytest.raises(Refused, match="must appear on element 'noisbn'"):
        await client.poll(entry(), "t")


async def test_acceptance_only_queues_and_each_attempt_has_its_own_file(client, respx_mock):
    page = "<p>Your batch submission was successfully received.</p>"
    route = respx_mock.post("https://crossref.example/servlet/deposit").respond(html=page)
    first, second = await client.send(entry()), await client.send(entry())
    assert first != second
    assert f'name="fname"; filename="{second}.xml"'.encode() in route.calls.last.request.content


async def test_an_echoed_password_stays_out_of_the_error():
    with CrossrefStandIn() as service:
        service.password = "changed"
        async with client_for(service.account()) as client:
            with pytest.raises(BadCredentials, match=r"Wrong password \*\*\*$"):
                await client.poll(entry(), "t")


async def test_a_login_page_in_place_of_a_log_is_a_bad_login(client, respx_mock):
    respx_mock.get(POLL).respond(html="<html><p>Login failed.</p></html>")
    with pytest.raises(BadCredentials):
        await client.poll(entry(), "t")


async def test_without_a_resolver_nothing_can_be_read_back(client):
    assert await client.compare(entry()) is None


def test_a_deposit_carries_version_and_part_relations():
    relations = deposit(entry()).iterfind(".//{*}related_item/*")
    assert [(etree.QName(r).localname, r.get("relationship-type"), r.text) for r in relations] == [
        ("intra_work_relation", "isVersionOf", "10.5555/abc"),
        ("intra_work_relation", "replaces", "10.5555/abc.1"),
        ("intra_work_relation", "isReplacedBy", "10.5555/abc.3"),
        ("inter_work_relation", "hasPart", "10.5555/abc.2/1.1"),
    ]


@given(
    state=st.sampled_from([State.PUBLIC, State.RETIRED, State.WITHHELD]),
    metadata=st.fixed_dictionaries(
        {
            "dc.title": st.text(),
            "dc.description.abstract": st.text(),
            "dc.contributor.author": st.text()
            | st.sampled_from(["R2, D2?", "Roe, Ann, Jr.", "x" * 600, "x" * 70 + ", Y"]),
            "dc.type": st.sampled_from(["Dataset", "Preprint", "Thesis", "Software", ""]),
            "dc.date.issued": st.sampled_from(["2024", "2024-06", "0900", "n.d.", ""]),
        }
    ),
)
def test_any_record_makes_a_valid_deposit(schema, state, metadata):
    schema(SCHEMA).assertValid(deposit(entry(state, metadata=metadata)))
