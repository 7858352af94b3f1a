"""Styled text on every route, and what the server does about its engine."""

import sys
import threading

import psutil
import pytest

from citation import styles
from citation.child import Child
from tests.citation.samples import REFERENCE
from tests.support.site import base_of, resource, revision_of
from tests.web.pages.scenes import DATASET, parsed


@pytest.fixture
async def name(admin):
    styles.ENGINE.process.stop()
    return revision_of(await admin.published(metadata=DATASET))


async def test_only_styled_text_starts_the_engine(site, name):
    for rest in ("", "/citation/ris", "/citation/csl", "/citation/jsonld"):
        assert (await site.public.get(resource(name, rest))).status_code == 200
    assert styles.ENGINE.process.pid is None
    await site.public.get(resource(name, "/citation/text"))
    engine = psutil.Process(styles.ENGINE.process.pid)
    assert engine.name() == "pandoc"
    assert (engine.environ(), engine.net_connections("all"), engine.open_files()) == ({}, [], [])


async def test_apa_is_one_text_on_every_route(site, name):
    text = (await site.public.get(resource(name, "/citation/text"))).text
    negotiated = await site.public.get(resource(name), headers={"Accept": "text/x-bibliography"})
    unapi = await site.public.get("/unapi", params={"id": name, "format": "text"})
    assert negotiated.text == unapi.text == text
    for query in ("", "?style=", "?style=apa"):
        page = parsed(await site.public.get(f"/cite/{name}{query}"))
        assert page.xpath("//nav[@class='tabs']/a[@aria-current]/text()") == ["APA"]
        assert page.get_element_by_id("citation-this").text == text.strip()


async def test_the_landing_page_does_not_call_its_own_citation_apa(site, name):
    picker = parsed(await site.public.get(resource(name))).get_element_by_id("style")
    assert [(option.text, option.get("value")) for option in picker][:2] == [
        ("Suggested", ""),
        ("APA", "apa"),
    ]
    assert not picker.xpath("option[@selected]")


async def test_a_killed_engine_costs_no_request(site, name):
    first = await site.public.get(resource(name, "/citation/text?n=1"))
    psutil.Process(styles.ENGINE.process.pid).kill()
    assert (await site.public.get(resource(name, "/citation/text?n=2"))).text == first.text


@pytest.mark.parametrize(
    ("program", "seconds", "words"),
    [("import time; time.sleep(600)", 0.05, "took too long"), ("", 60, "could not be styled")],
)
async def test_a_failing_engine_is_a_503_that_is_not_kept(
    site, name, monkeypatch, program, seconds, words
):
    with monkeypatch.context() as patch:
        patch.setattr(styles.ENGINE, "process", Child([sys.executable, "-S", "-c", program]))
        patch.setattr(styles.ENGINE, "seconds", seconds)
        failed = await site.public.get(resource(name, "/citation/text"))
    assert (failed.status_code, words in failed.text) == (503, True)
    assert (await site.public.get(resource(name, "/citation/text"))).status_code == 200


async def test_the_wait_for_a_turn_is_bounded(site, admin):
    lane, held = site.gateway.stylist.singles, threading.Event()
    path = resource(base_of(await admin.published()), "/citation/text")
    lane.thread.submit(held.wait)
    lane.seconds = 0.05
    try:
        assert (await site.public.get(path)).status_code == 503
    finally:
        held.set()


async def test_a_plug_ins_slow_format_runs_in_a_process_of_its_own(site):
    stylist = site.gateway.stylist
    assert (await stylist.write("ris", REFERENCE, {})).startswith("TY  - DATA")
    assert psutil.pid_exists(stylist._plugins.pid)
