import asyncio
import socket
import threading
from contextlib import contextmanager
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from pydantic import ValidationError

from resolver.errors import StorageFull, Unavailable
from resolver.settings import Settings
from tests.files.shelf import Shelf, sha, stream

KEYS = {"s3_access_key_id": "the-key", "s3_secret_access_key": "the-secret"}


@contextmanager
def refusing_service(status, body, aborted=None):
    class Handler(BaseHTTPRequestHandler):
        def answer(self, status, body=b""):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def do_HEAD(self):
            self.answer(404)

        def do_POST(self):
            self.answer(200, b"<Result><UploadId>7</UploadId></Result>")

        def do_DELETE(self):
            if "uploadId=7" in self.path:
                aborted.set()
            self.answer(204)

        def do_PUT(self):
            self.answer(status, body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"s3_url": "s3://b"}, "needs s3_access_key_id"),
        ({"s3_url": "s3://b", "s3_access_key_id": "the-key"}, "give both"),
        (KEYS, "name the bucket"),
        ({"s3_url": "http://127.0.0.1/b", **KEYS}, "goes in s3_endpoint"),
        ({"s3_url": "s3://b/../c", **KEYS}, "s3://bucket/prefix"),
        ({"s3_url": "s3://b", "s3_endpoint": "http://a:the-secret@127.0.0.1", **KEYS}, "password"),
    ],
)
def test_unusable_settings_are_refused_with_advice(settings, advice):
    with pytest.raises(ValidationError, match=advice) as refusal:
        Settings(**settings)
    assert "the-secret" not in str(refusal.value)


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr("resolver.files.s3.UPLOAD_RETRIES", [timedelta(seconds=0.2)] * 2)


async def test_a_store_that_is_away_is_not_taken_for_an_empty_one(folder):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        endpoint = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        folder.blobs = folder.node(s3_url="s3://b", s3_endpoint=endpoint, **KEYS)
        attempts = folder.add(b"x"), folder.read(b"x"), folder.blobs.exists(sha(b"x"))
        refusals = await asyncio.gather(*attempts, return_exceptions=True)
    assert [(refusal.status, refusal.code) for refusal in refusals] == [
        (503, "store_unavailable")
    ] * 3
    assert folder.stored() == []
    assert await folder.count("blob_holds") == await folder.count("blob_erasures") == 0


@pytest.mark.parametrize(
    ("status", "code", "refusal"),
    [
        (507, "XMinioStorageFull", StorageFull),
        (403, "QuotaExceeded", StorageFull),
        (403, "SignatureDoesNotMatch", Unavailable),
    ],
)
async def test_a_refusal_is_logged_without_the_keys(folder, caplog, status, code, refusal):
    body = f"<Error><Code>{code}</Code><AWSAccessKeyId>the-key</AWSAccessKeyId></Error>"
    with refusing_service(status, body.encode()) as endpoint, pytest.raises(refusal):
        blobs = folder.node(s3_url="s3://b", s3_endpoint=endpoint, **KEYS)
        async with blobs.receive(stream(b"x")):
            pass
    assert code in caplog.text
    assert "the-key" not in caplog.text


async def test_a_failed_multipart_upload_is_aborted(folder):
    aborted = threading.Event()
    with refusing_service(403, b"", aborted) as endpoint, pytest.raises(Unavailable):
        folder.blobs = folder.node(s3_url="s3://b", s3_endpoint=endpoint, **KEYS)
        await folder.add(bytes(9 << 20))
    assert aborted.is_set()


async def test_the_environment_cannot_redirect_a_configured_store(
    pool, bucket, tmp_path, monkeypatch
):
    with refusing_service(403, b"") as other, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", other)
        patch.setenv("AWS_ENDPOINT_URL_S3", other)
        shelf = Shelf(pool, tmp_path, bucket)
        await shelf.add(b"x")
    assert shelf.stored() == [sha(b"x")]
