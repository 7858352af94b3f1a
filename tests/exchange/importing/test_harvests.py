"""Harvests, also of another gateway's records."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.exchange.importing.sources import (
    imported,
    oai_record,
    oai_reply,
    oai_wrap,
    public_names,
    saved,
)
from tests.support.site import resource, revision_of


class Repository(BaseHTTPRequestHandler):
    def do_GET(self):
        asked = dict(parse_qsl(urlsplit(self.path).query))
        self.server.asked.append(asked)
        page = self.server.pages.get(asked.get("resumptionToken"))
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


@pytest.mark.parametrize("format_name", ["dc", "datacite", "mets"])
@pytest.mark.parametrize("prefixes", [{}, {"doi_prefix": "10.1234", "handle_prefix": "1721.1"}])
async def test_another_gateways_histories_come_out_the_same(
    make_site, site, tmp_path, format_name, prefixes
):
    source = await make_site(**prefixes)
    curator = await source.user("admin")
    first = await curator.published(files={"a.csv": b"1"})
    discarded = await curator.next_draft(first)
    await curator.delete(f"/api/v1/items/{first['item']}/versions/{discarded['number']}")
    versions = [
        first,
        await curator.next_version(first, files={"a.csv": b"2"}),
        await curator.published("Alone"),
    ]
    for place, version in enumerate(reversed(versions)):
        answer = await source.public.get(resource(revision_of(version), f"/citation/{format_name}"))
        record = oai_wrap(f"record-{place}", answer.text.partition("?>")[2])
        report = await imported(site, saved(tmp_path, [record]), claims=("10.1234",))
        assert (report.counts, report.said) == ({"imported": 1}, "")
    for version in versions:
        for name in (name for level in public_names(version).values() for name in level):
            ours, theirs = await site.public.resolve(name), await source.public.resolve(name)
            assert (ours["number"], public_names(ours)) == (theirs["number"], public_names(theirs))
            if format_name == "mets":
                assert [(f["version"], public_names(f)) for f in ours["files"]] == [
                    (f["version"], public_names(f)) for f in theirs["files"]
                ]
