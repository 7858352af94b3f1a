"""Only a stated deletion withdraws, and what is not understood is refused."""

import json

import pytest

from tests.exchange.importing.sources import (
    datacite,
    imported,
    oai_record,
    oai_reply,
    oai_wrap,
    saf_item,
)
from tests.exchange.readers.samples import DC, read, unpacked
from tests.support.site import resource

OLD, NEW = "2020-01-01T00:00:00Z", "2024-01-01T00:00:00Z"
RESOURCE = (
    '<resource xmlns="http://datacite.org/schema/kernel-4"><identifier>10.1234/a</identifier>'
)


def harvested(payload):
    return oai_reply([oai_wrap("77/1", payload, NEW)])


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (json.dumps({"doi": "10.1234/a", "metadata": {"title": "T"}}), "'metadata'"),
        (json.dumps({"doi": "10.1234/a", "title": "T", "version": 2}), "'title'"),
        (json.dumps({"doi": "10.1234/a", "xml": "PHJlc291cmNlLz4="}), "'xml'"),
        (f"{RESOURCE}<title>T</title></resource>", "<title>"),
        (harvested(DC.format("<title>T</title>")), "<title>"),
        (harvested("<dim><value>T</value></dim>"), "<value>"),
        (harvested("<mods><heading>T</heading></mods>"), "<heading>"),
        (harvested("&lt;dc&gt;T&lt;/dc&gt;"), "<metadata>"),
        ("<dc><title>T</title></dc>", "<title>"),
        ('<entry xmlns="http://www.w3.org/2005/Atom"><id>1</id></entry>', "Atom"),
    ],
)
def test_a_record_that_is_not_understood_is_refused_by_name(tmp_path, text, named):
    entries, (problem,) = read(tmp_path / "a", text)
    assert entries == [] and named in problem.cause


def test_a_simple_archive_in_another_vocabulary_is_refused(tmp_path):
    files = {"dublin_core.xml": "<dublin_core><title>T</title></dublin_core>", "handle": "77/1"}
    entries, (problem,) = read(unpacked(tmp_path, files))
    assert entries == [] and "<title>" in problem.cause


@pytest.mark.parametrize("update", [False, True])
async def test_an_empty_record_withdraws_nothing(site, load, tmp_path, update):
    # Once in a batch of its own, and once in that of the live record.
    await load(oai_record("77/1"))
    dryads = DC.format("<dc:status>Item is not available</dc:status>")
    reports = [
        await load(oai_wrap("77/1", dryads, NEW), update=update),
        await load(
            datacite("a", extra={"updated": OLD}),
            {"doi": "10.1234/a", "updated": NEW, "viewCount": 3},
            update=update,
        ),
    ]
    folder = saf_item(tmp_path / "item", "T", {}, "77/2")
    await imported(site, folder)
    reports.append(await imported(site, saf_item(folder, "", {}, "77/2"), update=update))
    for name, report in zip(("77/1", "10.1234/a", "77/2"), reports, strict=True):
        assert (await site.public.get(resource(name))).status_code == 200
        assert report.counts["refused"] == 1 and f"{name} stays as it is" in report.said


async def test_an_empty_record_keeps_its_name_until_its_source_says_more(site, load):
    empty = oai_wrap("77/1", DC.format(""), OLD)
    assert (await load(empty)).counts == {"imported": 1}
    assert (await site.public.get(resource("77/1"))).status_code == 410
    assert (await load(empty)).counts == {"unchanged": 1}
    await load(oai_record("77/1", stamp=NEW))
    assert (await load(empty)).counts == {"unchanged": 1}
    assert (await site.public.get(resource("77/1"))).status_code == 200


async def test_a_stated_deletion_withdraws_whatever_comes_with_it(site, load):
    await load(oai_record("77/1"))
    gone = oai_wrap("77/1", "<dc><note>Gone</note></dc>", NEW)
    await load(gone.replace("<header>", '<header status="deleted">'))
    assert (await site.public.get(resource("77/1"))).status_code == 410
