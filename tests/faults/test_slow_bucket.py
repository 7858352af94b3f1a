"""Uploads outlast a bucket that throttles or crawls, and everything else gives up on it soon."""

import asyncio
import http.client
import threading
import time
from contextlib import suppress
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from resolver.errors import StorageFull, Unavailable
from resolver.files import s3
from resolver.settings import Settings
from tests.files.shelf import sha
from tests.support.s3 import bucket  # noqa: F401
from tests.support.waiting import eventually

SLOW_DOWN = 503, b"<Error><Code>SlowDown</Code><Message>Reduce your request rate.</Message></Error>"
SMALL, IN_PARTS = b"1,2", bytes(s3.PART_BYTES + 1)


class Passing(BaseHTTPRequestHandler):
    """Hands a request on to the bucket, unless the server's `fault` gives another reply."""

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.asked.append(f"{self.command} {self.path}")
        if fault := self.server.fault(self.server.asked[-1]):
            status, content, headers = *fault, [("Content-Length", len(fault[1]))]
        else:
            behind = http.client.HTTPConnection(self.server.behind, timeout=60)
            behind.request(self.command, self.path, body, dict(self.headers))
            reply = behind.getresponse()
            status, content, headers = reply.status, reply.read(), reply.getheaders()
            behind.close()
        self.send_response_only(status)
        for header in headers:
            self.send_header(*header)
        with suppress(ConnectionError):  # A client that has timed out is gone.
            self.end_headers()
            self.wfile.write(b"" if self.command == "HEAD" else content)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = answer


@pytest.fixture
def way(bucket):  # noqa: F811
    with ThreadingHTTPServer(("127.0.0.1", 0), Passing) as server:
        server.behind = bucket.settings["s3_endpoint"].removeprefix("http://")
        server.asked, server.fault, server.bucket = [], lambda request: None, bucket
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def store_on(way):
    endpoint = {"s3_endpoint": f"http://127.0.0.1:{way.server_port}"}
    settings = Settings(**way.bucket.settings | endpoint)
    return s3.BucketStore(settings.s3_url, settings)


async def put(store, folder, content):
    (folder / "spooled").write_bytes(content)
    await store.put(sha(content), folder / "spooled")


async def read(store, content):
    return b"".join([chunk async for chunk in store.read(sha(content), 0, None)])


@pytest.mark.parametrize("step", ["HEAD ", "?uploads", "partNumber=2", "?uploadId"])
async def test_an_upload_outlasts_two_seconds_of_slow_down_at_any_step(way, tmp_path, step):
    began = []

    def throttle(request):
        began.extend([time.monotonic()] if step in request else [])
        return SLOW_DOWN if began and time.monotonic() < began[0] + 2 else None

    way.fault, store = throttle, store_on(way)
    await put(store, tmp_path, IN_PARTS)
    assert len(began) > 1
    assert await read(store, IN_PARTS) == IN_PARTS
    assert way.bucket.unfinished_uploads() == 0


async def test_an_upload_goes_on_after_reads_and_small_writes_have_given_up(
    way, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(s3, "UPLOAD_RETRIES", (timedelta(seconds=0.1), s3.UPLOAD_RETRIES[1]))
    way.fault, store = (lambda request: SLOW_DOWN), store_on(way)
    upload = asyncio.create_task(put(store, tmp_path, SMALL))
    await eventually(lambda: "cannot be used" in caplog.text)
    for quick in (read(store, b"x"), store.size(sha(b"x")), store.write_object("note", b"x")):
        before = len(way.asked)
        with pytest.raises(Unavailable):
            await quick
        assert len([asked for asked in way.asked[before:] if sha(SMALL) not in asked]) == 4
    assert not upload.done()
    way.fault = lambda request: None
    await upload
    assert await read(store, SMALL) == SMALL


async def test_a_part_may_take_longer_than_a_read_may(way, tmp_path, monkeypatch):
    monkeypatch.setattr(s3, "READ_WAIT", timedelta(seconds=0.1))
    way.fault, store = (lambda request: time.sleep(0.3)), store_on(way)
    await put(store, tmp_path, IN_PARTS)
    assert len([asked for asked in way.asked if "partNumber" in asked]) == 2
    with pytest.raises(Unavailable):
        await read(store, IN_PARTS)


async def test_a_full_bucket_is_not_waited_for(way, tmp_path, monkeypatch):
    monkeypatch.setattr(s3, "UPLOAD_RETRIES", (timedelta(seconds=0.1), s3.UPLOAD_RETRIES[1]))
    way.fault = lambda request: (507, b"") if request.startswith("PUT") else None
    with pytest.raises(StorageFull):
        await put(store_on(way), tmp_path, SMALL)
    assert [asked[:4] for asked in way.asked].count("HEAD") == 1
