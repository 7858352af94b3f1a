"""Real harvesters, over a socket: Sickle, and another gateway."""

import asyncio
import socket

import pytest
import uvicorn
from sickle import Sickle

from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.run import run_import
from resolver.exchange.importing.telling.report import Report
from tests.exchange.importing.sources import datacite, imported, saved
from tests.support.site import body_of, path_of, resource
from tests.web.oai.harvester import FORMATS, identifier_of, texts


@pytest.fixture
async def address(site, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = uvicorn.Server(uvicorn.Config(site.app, lifespan="off", log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        serving = asyncio.create_task(server.serve([listener]))
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/oai"
        server.should_exit = True
        await serving


async def test_sickle_can_use_every_verb(address, admin):
    first = await admin.published("Sols & <carottes>")
    second, third = await admin.next_version(first), await admin.published()
    await admin.act(third, "withdraw", reason="Wrong units")
    expected = {identifier_of(d): d is third for d in (first, second, third)}

    def harvest(sickle):
        assert sickle.Identify().deletedRecord == "persistent"
        assert [entry.setSpec for entry in sickle.ListSets()] == ["default"]
        assert [entry.metadataPrefix for entry in sickle.ListMetadataFormats()] == list(FORMATS)
        headers = sickle.ListIdentifiers(metadataPrefix="oai_dc", set="default")
        assert {header.identifier: header.deleted for header in headers} == expected
        for prefix in FORMATS:
            records = sickle.ListRecords(metadataPrefix=prefix)
            assert {record.header.identifier: record.deleted for record in records} == expected
        record = sickle.GetRecord(identifier=identifier_of(second), metadataPrefix="oai_dc")
        assert record.metadata["title"] == ["Sols & <carottes>"]

    for method in ("GET", "POST"):
        await asyncio.to_thread(harvest, Sickle(address, http_method=method, timeout=30))


async def history(site, document):
    """As found by the base DOI. UUIDs are each gateway's own."""
    item = (await site.public.resolve(document["identifiers"]["base"][0]))["item"]
    versions = body_of(await site.public.get(f"/api/v1/items/{item}"))["versions"]
    return [
        (v["number"], v["state"], *(names[:-1] for names in v["identifiers"].values()))
        for v in versions
    ]


@pytest.mark.parametrize("prefix", FORMATS)
async def test_another_gateway_rebuilds_the_same_histories(site, make_site, address, admin, prefix):
    mirror = await make_site()

    async def harvest():
        lines = []
        source = f"{address}?metadataPrefix={prefix}"
        await run_import(mirror.gateway, [source], ImportOptions(), Report(lines.append))
        assert lines == []

    single, first = await admin.published(), await admin.published(files={"a.csv": b"1"})
    assert (await admin.delete(path_of(await admin.next_draft(first)))).is_success
    third = await admin.next_version(first)
    await harvest()
    await admin.next_version(first)
    await harvest()
    assert [number for number, *_ in await history(mirror, first)] == [1, 3, 4]
    for document in (single, first):
        assert await history(mirror, document) == await history(site, document)

    await admin.act(third, "withdraw", reason="Wrong units")
    await harvest()
    assert await history(mirror, first) == await history(site, first)
    gone = await mirror.public.get(resource(third["identifiers"]["revision"][0]))
    assert gone.status_code == 410


@pytest.mark.parametrize("prefix", ["oai_dc", "mets"])
async def test_a_version_withdrawn_before_the_first_harvest_can_come_back(
    site, make_site, address, admin, prefix
):
    mirror, source = await make_site(), f"{address}?metadataPrefix={prefix}"
    first = await admin.published()
    second = await admin.next_version(first)
    await admin.next_version(first)
    await admin.act(second, "withdraw", reason="Wrong units")
    await imported(mirror, source, schemes=("versioned-handle",))
    states = [state for _, state, *_ in await history(mirror, first)]
    assert states == ["published", "withdrawn", "published"]
    await admin.act(second, "reinstate")
    assert (await imported(mirror, source, schemes=("versioned-handle",))).said == ""
    assert await history(mirror, first) == await history(site, first)


async def test_a_record_that_becomes_a_file_or_a_base_is_not_called_deleted(site, oai, tmp_path):
    await imported(site, saved(tmp_path, [datacite("part", IsPartOf="box"), datacite("all")]))
    assert len(await oai.states()) == 2
    await imported(site, saved(tmp_path, [datacite("box"), datacite("v1", IsVersionOf="all")]))
    assert await oai.states() == {f"oai:gateway.test:10.1234/{n}": "live" for n in ("box", "v1")}


async def test_an_item_from_dspace_keeps_its_identifier(site, oai, admin, tmp_path):
    reply = tmp_path / "reply.xml"
    reply.write_text(
        """<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><ListRecords><record>
        <header><identifier>oai:gateway.test:1234.5/77</identifier></header>
        <metadata><dc><title xmlns="http://purl.org/dc/elements/1.1/">Peat</title></dc></metadata>
        </record></ListRecords></OAI-PMH>"""
    )
    await run_import(site.gateway, [reply], ImportOptions(), Report(print))
    assert await oai.states() == {"oai:gateway.test:1234.5/77": "live"}
    second = await admin.next_version(await admin.resolve("hdl:1234.5/77"))
    assert (await oai.states()).keys() == {"oai:gateway.test:1234.5/77", identifier_of(second)}
    assert texts(await oai.record("oai:gateway.test:1234.5/77", "mets"), "version") == ["1"]
