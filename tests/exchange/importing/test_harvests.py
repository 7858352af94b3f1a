import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.exchange.importing.sources import (
    imported,
    oai_record,
    oai_reply,
)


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
