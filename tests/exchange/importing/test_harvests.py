import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.exchange.importing.sources import (
    imported,
    oai_record,
    oai_reply,
)
from tests.support.site import body_of


class Repository(BaseHTTPRequestHandler):
    def do_GET(self):
        asked = dict(parse_qsl(urlsplit(self.path).query))
        self.server.asked.append(asked)
        page = self.server.pages.get(
            "sets" if asked["verb"] == "ListSets" else asked.get("resumptionToken")
        )
        self.send_response(200 if page else 403)
        self.end_headers()
        self.wfile.write((page or "").encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def repository():
    with HTTPServer(("127.0.0.1", 0), Repository) as server:
        server.asked, server.pages = [], {}
        server.url = f"http://127.0.0.1:{server.server_port}/oai?metadataPrefix=oai_dc"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


async def test_a_harvest_resumes_and_then_asks_only_for_changes(site, repository):
    assert (await imported(site, repository.url)).status == 2
    repository.pages[None] = oai_reply([oai_record("1721.1/1")], "more")
    await imported(site, repository.url, dry_run=True)
    broken = await imported(site, repository.url)
    assert (broken.counts, broken.status) == ({"imported": 1, "refused": 1}, 1)
    repository.pages["more"] = oai_reply([oai_record("1721.1/2")])
    assert (await imported(site, repository.url)).counts == {"imported": 1}
    for restart, since in ((False, "2021-06-01"), (True, None)):
        await imported(site, repository.url, restart=restart)
        assert repository.asked[-2].get("from") == since


async def names_of_collections(site):
    return dict(await site.pool.fetch("SELECT slug, name FROM collections WHERE slug <> 'default'"))


async def test_collections_take_the_names_of_their_sets(site, admin, repository):
    records = [oai_record(f"1721.1/{n}0", sets=[f"col_1721.1_{n}"]) for n in (1, 2)]
    repository.pages[None] = oai_reply(records)
    assert (await imported(site, repository.url)).status == 0
    body_of(await admin.patch("/api/v1/collections/1721.1-2", json={"name": "Ours"}))
    sets = "".join(
        f"<set><setSpec>col_1721.1_{n}</setSpec><setName>Theses {n}</setName></set>"
        for n in (1, 2, 3)
    )
    repository.pages["sets"] = f"<OAI-PMH><ListSets>{sets}</ListSets></OAI-PMH>"
    await imported(site, repository.url)
    assert await names_of_collections(site) == {"1721.1-1": "Theses 1", "1721.1-2": "Ours"}


async def test_a_collections_package_gives_it_its_name(site, tmp_path):
    (tmp_path / "mets.xml").write_text(
        """<mets xmlns="http://www.loc.gov/METS/" OBJID="hdl:1721.1/5" TYPE="DSpace COLLECTION">
        <dmdSec ID="d"><mdWrap><xmlData><dim><field mdschema="dc" element="title">Theses</field>
        </dim></xmlData></mdWrap></dmdSec></mets>"""
    )
    for outcome in ("updated", "unchanged"):
        assert (await imported(site, tmp_path / "mets.xml")).counts == {outcome: 1}
    assert await names_of_collections(site) == {"1721.1-5": "Theses"}
    assert await site.pool.fetchval("SELECT count(*) FROM items") == 0


async def test_a_harvest_follows_changes_under_one_datestamp(site, repository, load):
    for title, outcome in (("One", "imported"), ("Two", "updated"), ("One", "updated")):
        repository.pages[None] = oai_reply([oai_record("1721.1/1", title)])
        assert (await imported(site, repository.url)).counts == {outcome: 1}
    # A saved reply may be from any moment within that second.
    assert (await load(oai_record("1721.1/1", "Three"))).counts == {"refused": 1}


@pytest.mark.parametrize("update", [False, True])
async def test_a_harvest_leaves_a_withdrawn_record_withdrawn(
    site, admin, repository, answer, update
):
    repository.pages[None] = oai_reply([oai_record("1721.1/1")])
    await imported(site, repository.url)
    await admin.act(await admin.resolve("1721.1/1"), "withdraw", reason="Retracted")
    repository.pages[None] = oai_reply([oai_record("1721.1/1", "New", stamp="2021-07-01")])
    report = await imported(site, repository.url, update=update)
    assert report.counts == {"updated" if update else "refused": 1}
    assert "cannot be stored" not in report.said
    assert await answer("1721.1/1") == 410
