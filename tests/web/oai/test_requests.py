"""Any request gets a valid reply, and a wrong one the protocol's error."""

from urllib.parse import urlencode

import pytest
import pytest_asyncio
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.site import open_site
from tests.web.oai.harvester import FORMATS, Harvester, error_of, states, texts

pytestmark = pytest.mark.asyncio(loop_scope="module")

LIST = "verb=ListRecords&metadataPrefix=oai_dc"
GET = "verb=GetRecord&metadataPrefix=oai_dc&identifier="
ERRORS = {
    "badVerb": ["", "verb=", "verb=identify", "verb=Identify&verb=Identify", "verb=%00%ff"],
    "badArgument": [
        "verb=Identify&set=default",
        "verb=Identify&%01=1",
        "verb=ListRecords",
        "verb=GetRecord&identifier=a",
        "verb=ListRecords&metadataPrefix=a+b",
        GET,
        f"{GET}{'a' * 20_000}",
        f"{LIST}&metadataPrefix=oai_dc",
        f"{LIST}&resumptionToken=a",
        f"{LIST}&set=a::b",
        f"{LIST}&from=2024-02-30",
        f"{LIST}&from=0000-01-01",
        f"{LIST}&from=2024-01-01%0A",
        f"{LIST}&from=٢٠٢٤-01-01",
        f"{LIST}&from=2024-01-01T00:00:00",
        f"{LIST}&from=2024-01-01T00:00:00.5Z",
        f"{LIST}&from=2024-01-02&until=2024-01-01",
        f"{LIST}&from=2024-01-01&until=2024-01-02T00:00:00Z",
    ],
    "badResumptionToken": [
        "verb=ListRecords&resumptionToken=junk",
        "verb=ListIdentifiers&resumptionToken=%00%C3%A9",
        "verb=ListSets&resumptionToken=a",
    ],
    "cannotDisseminateFormat": ["verb=ListIdentifiers&metadataPrefix=marc"],
    "idDoesNotExist": [
        f"{GET}oai:gateway.test:123456789/99",
        f"{GET}oai:elsewhere.test:123456789/1.1",
        f"{GET}oai:gateway.test:123456789/1.1%00x",
        f"{GET}invalid%22id%25",
        "verb=ListMetadataFormats&identifier=//[",
    ],
    "noRecordsMatch": [f"{LIST}&set=absent", f"{LIST}&until=0001-01-01", f"{LIST}&from=9999-12-31"],
    None: [f"{LIST}&from=0001-01-01&until=9999-12-31", f"{LIST}&until=9999-12-31T23:59:59Z&"],
}


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def scene(new_database, tmp_path_factory, oai_schema):
    with new_database() as url:
        async with open_site(
            url, data_dir=tmp_path_factory.mktemp("data"), oai_page_size=2
        ) as site:
            admin = await site.user("admin")
            documents = [await admin.published(files={"a.csv": b"1"}) for _ in range(3)]
            yield Harvester(site.public, oai_schema), admin, documents


@pytest.mark.parametrize("code", ERRORS)
async def test_each_mistake_gets_its_error_by_get_and_post(scene, code):
    oai, *_ = scene
    for query in ERRORS[code]:
        for response in (
            await oai.client.get(f"/oai?{query}"),
            await oai.client.post("/oai/request", content=query),
        ):
            reply = oai.read(response)
            assert error_of(reply) == code, query
            assert bool(reply.find("{*}request").attrib) == (code not in ("badVerb", "badArgument"))


async def test_identify_and_the_formats_describe_the_repository(scene):
    oai, *_ = scene
    reply = await oai.ask("Identify")
    assert texts(reply, "baseURL") == ["http://gateway.test/oai"]
    assert texts(reply, "deletedRecord") == ["persistent"]
    assert texts(reply, "repositoryIdentifier") == ["gateway.test"]
    assert texts(reply, "earliestDatestamp")[0] == texts(await oai.first_page(), "datestamp")[0]
    formats = await oai.ask("ListMetadataFormats", identifier="oai:gateway.test:123456789/1.1")
    assert texts(formats, "metadataPrefix") == list(FORMATS)
    for prefix, namespace in zip(FORMATS, texts(formats, "metadataNamespace"), strict=True):
        page = await oai.first_page(prefix=prefix)
        assert page.find(".//{*}metadata/*").tag.startswith(f"{{{namespace}}}")


@pytest.mark.parametrize("verb", ["ListIdentifiers", "ListRecords"])
async def test_a_list_is_paged_and_a_token_can_be_repeated(scene, verb):
    oai, *_ = scene
    first, last = await oai.pages(verb)
    assert len(dict(states(first, last))) == 3
    end = last.find(".//{*}resumptionToken")
    assert (end.text, end.get("cursor")) == (None, "2")
    assert states((await oai.pages_from(first))[1]) == states(last)


async def test_a_changed_token_is_refused(scene):
    oai, *_ = scene
    (token,) = texts(await oai.first_page(), "resumptionToken")
    changed = [
        token[:at] + ("B" if token[at] == "A" else "A") + token[at + 1 :]
        for at in range(0, len(token), 9)
    ]
    for wrong in [*changed, token[:-1], token + "A", token + "="]:
        assert error_of(await oai.ask("ListRecords", resumptionToken=wrong)) == "badResumptionToken"
    assert error_of(await oai.ask("ListIdentifiers", resumptionToken=token)) == "badResumptionToken"


async def test_any_name_of_a_version_finds_its_record(scene):
    oai, _, (document, *_) = scene
    names = document["identifiers"]
    for name in [*names["base"], *names["revision"], "123456789/1"]:
        found = await oai.record(f"oai:gateway.test:{name}")
        assert states(found) == [("oai:gateway.test:123456789/1.1", "live")]
    file = document["files"][0]["identifiers"]["revision"][0]
    assert error_of(await oai.record(f"oai:gateway.test:{file}")) == "idDoesNotExist"


ODD = st.text(max_size=12) | st.text(":/?#[]@%&<\"' \x00\x0b\ufffe.a1é", max_size=12)
ARGUMENTS = st.sampled_from(["identifier", "metadataPrefix", "set", "from", "resumptionToken"])


@given(
    query=st.sampled_from(["verb=ListMetadataFormats", "verb=ListRecords", LIST, ""]),
    more=st.lists(st.tuples(ARGUMENTS | ODD, ODD), max_size=2),
    identifier=st.tuples(st.sampled_from(["", "oai:gateway.test:", "http://"]), ODD).map("".join),
)
async def test_any_arguments_get_a_valid_reply(scene, query, more, identifier):
    oai, *_ = scene
    oai.read(await oai.client.post("/oai", content=f"{query}&{urlencode(more)}"))
    assert error_of(await oai.record(identifier)) in ("idDoesNotExist", "badArgument")


FIELDS = "dc.title dc.creator dc.date.issued dc.relation.replaces dc.rights.uri dc.language.iso"


@settings(max_examples=10)
@given(fields=st.dictionaries(st.sampled_from(FIELDS.split()), ODD))
async def test_any_metadata_makes_valid_records(scene, fields):
    oai, admin, (*_, document) = scene
    values = {name: text.replace("\0", "") for name, text in fields.items()}
    metadata = {name: [{"value": f"{v}.", "language": v}, v] for name, v in values.items()}
    await admin.edit(document, metadata=metadata)
    for prefix in FORMATS:
        reply = await oai.record("oai:gateway.test:123456789/3.1", prefix)
        assert reply.find(".//{*}metadata/*") is not None
