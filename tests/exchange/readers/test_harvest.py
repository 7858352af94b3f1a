import gzip
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from resolver.errors import Invalid, TooLarge, Unavailable
from resolver.exchange.readers.harvest import harvest
from tests.exchange.readers.samples import limited, record, reply, titles

EXPIRED = reply('<error code="badResumptionToken"/>', None)


def page(number, token=""):
    return reply(f'{record(number)}<resumptionToken completeListSize="2">{token}</resumptionToken>')


class Handler(BaseHTTPRequestHandler):
    """Answers with the server's `script` in turn: a text, or (status, headers, body)."""

    def do_GET(self):
        self.server.asked.append(dict(parse_qsl(urlsplit(self.path).query)))
        answer = self.server.script.pop(0)
        status, headers, body = (200, {}, answer.encode()) if isinstance(answer, str) else answer
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def repository():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}/oai"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_the_richest_format_is_harvested_to_the_last_page(repository):
    formats = "".join(f"<metadataPrefix>{name}</metadataPrefix>" for name in ("oai_dc", "dim"))
    repository.script = [reply(formats, "ListMetadataFormats"), page(1, "a+b/&amp;"), page(2)]
    since = datetime(2020, 1, 2, 3, tzinfo=UTC)
    first, last = harvest(repository.url + "?verb=Identify", set_spec="col_1_2", since=since)
    assert repository.asked[1:] == [
        {"verb": "ListRecords", "metadataPrefix": "dim", "set": "col_1_2", "from": "2020-01-02"},
        {"verb": "ListRecords", "resumptionToken": "a+b/&"},
    ]
    assert (titles(first.entries + last.entries), last.token, first.total) == (
        ["T1", "T2"],
        None,
        2,
    )
    assert first.response_date == datetime(2021, 1, 1, tzinfo=UTC)


def test_an_expired_token_starts_the_list_again(repository):
    repository.script = [EXPIRED, page(1, "new"), page(2)]
    pages = list(harvest(repository.url, prefix="oai_dc", token="old"))
    assert [asked.get("resumptionToken") for asked in repository.asked] == ["old", None, "new"]
    assert len(pages) == 2


def test_tokens_that_always_expire_end_the_harvest(repository):
    repository.script = [page(1, "a"), EXPIRED] * 3
    with pytest.raises(Invalid, match="badResumptionToken"):
        list(harvest(repository.url, prefix="oai_dc"))


def test_a_loop_of_tokens_is_detected(repository):
    repository.script = [page(1, "a"), page(2, "b"), page(3, "a")]
    with pytest.raises(Invalid, match="loop"):
        list(harvest(repository.url, prefix="oai_dc"))


def test_retry_after_is_honoured(repository):
    repository.script, waits = [(503, {"Retry-After": "7"}, b""), page(1)], []
    (only,) = harvest(repository.url, prefix="oai_dc", sleep=waits.append)
    assert (waits, titles(only.entries)) == ([7], ["T1"])


def test_retries_end_and_the_message_has_no_password(repository):
    repository.script = [(503, {}, b"")] * 6
    url = repository.url.replace("//", "//ann:secret@")
    with pytest.raises(Unavailable, match="HTTP 503") as refusal:
        list(harvest(url, prefix="oai_dc", sleep=lambda seconds: None))
    assert repository.script == [] and "secret" not in refusal.value.message


def test_a_reply_is_limited_by_what_it_expands_to(repository):
    repository.script = [(200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(2 << 20)))]
    with pytest.raises(TooLarge, match="harvest_max_reply_mb"):
        list(harvest(repository.url, limited(harvest_max_reply_mb=1), prefix="oai_dc"))


def test_a_redirect_is_followed_and_a_web_page_is_explained(repository):
    repository.script = [(302, {"Location": "/home"}, b""), "<!DOCTYPE html><html></html>"]
    with pytest.raises(Invalid, match="did not answer in OAI-PMH"):
        list(harvest(repository.url))
