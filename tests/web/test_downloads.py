import asyncio
import base64
import hashlib
from email.message import Message
from email.utils import collapse_rfc2231_value

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.routing import Route

from resolver.errors import Invalid, Stale
from resolver.files.blobs import Blobs
from resolver.files.store import CHUNK, BytesMissing, key
from resolver.settings import Settings
from resolver.web.downloads import attachment, expected_checksums, send_file

DATA = b"0123456789"
SHA256, MD5 = hashlib.sha256(DATA), hashlib.md5(DATA)
ETAG = f'"{SHA256.hexdigest()}"'


def b64(digest):
    return base64.b64encode(digest.digest()).decode()


@pytest.fixture
def sender(tmp_path):
    def prepare(data=DATA, stored=None, **options):
        sha256 = hashlib.sha256(data).hexdigest()
        path = tmp_path / "files" / key(sha256)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data if stored is None else stored)
        blobs = Blobs(None, Settings(data_dir=tmp_path))  # reading never asks the database
        options = {"name": "a.csv", "media_type": "text/csv", "public": True} | options

        async def send(request):
            return await send_file(request, blobs, sha256=sha256, size=len(data), **options)

        return send

    return prepare


@pytest.fixture
def fetch(sender):
    async def request(headers=None, method="GET", **options):
        transport = httpx.ASGITransport(Starlette(routes=[Route("/", sender(**options))]))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return await client.request(method, "/", headers=headers)

    return request


@pytest.mark.parametrize("data", [b"", DATA, DATA * CHUNK], ids=len)
async def test_a_file_comes_whole_with_its_digest(fetch, data):
    reply = await fetch(data=data)
    assert (reply.status_code, reply.content) == (200, data)
    assert reply.headers["content-length"] == str(len(data))
    assert reply.headers["content-type"] == "text/csv"
    assert reply.headers["repr-digest"] == f"sha-256=:{b64(hashlib.sha256(data))}:"


async def test_head_has_the_headers_of_a_whole_get(fetch):
    head = await fetch({"Range": "bytes=0-1"}, "HEAD")
    assert (head.status_code, head.headers) == (200, (await fetch()).headers)
    assert head.headers["accept-ranges"] == "bytes"


@pytest.mark.parametrize(
    ("asked", "first", "last"),
    [("0-0", 0, 0), ("2-4", 2, 4), ("7-", 7, 9), ("-3", 7, 9), ("-99", 0, 9), ("8-99", 8, 9)],
)
async def test_a_range_is_honoured(fetch, asked, first, last):
    reply = await fetch({"Range": f"bytes={asked}", "If-Range": ETAG})
    assert (reply.status_code, reply.content) == (206, DATA[first : last + 1])
    assert reply.headers["content-range"] == f"bytes {first}-{last}/10"
    assert reply.headers["content-length"] == str(last + 1 - first)


@pytest.mark.parametrize("asked", ["10-", "10-12", "-0", "9" * 30 + "-"])
async def test_a_range_outside_the_file_is_416(fetch, asked):
    reply = await fetch({"Range": f"bytes={asked}"})
    assert (reply.status_code, reply.headers["content-range"]) == (416, "bytes */10")


@pytest.mark.parametrize(
    "headers",
    [{"Range": r} for r in ("bytes=4-2", "bytes=-", "bytes=0-1,3-4", "rows=1-2", "bytes=a-")]
    + [{"Range": f"bytes={'9' * 5000}-"}]
    + [
        {"Range": "bytes=0-1", "If-Range": validator}
        for validator in ('"other"', f"W/{ETAG}", "Mon, 30 Apr 2012 00:00:00 GMT")
    ],
)
async def test_a_range_that_cannot_be_honoured_is_ignored(fetch, headers):
    reply = await fetch(headers)
    assert (reply.status_code, reply.content) == (200, DATA)


@pytest.mark.parametrize(
    ("tags", "status"), [(ETAG, 304), (f'"x", W/{ETAG}', 304), ("*", 304), ('"x"', 200)]
)
async def test_a_current_copy_is_not_sent_again(fetch, tags, status):
    reply = await fetch({"If-None-Match": tags})
    assert (reply.status_code, reply.headers["etag"]) == (status, ETAG)


async def test_if_match_guards_against_other_bytes(fetch):
    assert (await fetch({"If-Match": ETAG})).content == DATA
    with pytest.raises(Stale):
        await fetch({"If-Match": '"other"'})


async def test_only_a_public_file_is_open_to_caches_and_other_origins(fetch):
    public, private = (await fetch()).headers, (await fetch(public=False)).headers
    assert public["cache-control"] == "public, no-cache"
    assert public["access-control-allow-origin"] == "*"
    assert private["cache-control"] == "private, no-store"
    assert "access-control-allow-origin" not in private


@pytest.mark.parametrize("media_type", ["text/html", "image/svg+xml", "application/xml"])
async def test_markup_cannot_run(fetch, media_type):
    headers = (await fetch(media_type=media_type)).headers
    assert headers["content-disposition"].startswith("attachment;")
    assert headers["x-content-type-options"] == "nosniff"
    assert headers["content-security-policy"].startswith("sandbox;")


@pytest.mark.parametrize("media_type", ["text/javascript", "text/css", "a/b\r\nX: y", "é/é", ""])
async def test_a_loadable_or_malformed_type_is_replaced(fetch, media_type):
    reply = await fetch(media_type=media_type)
    assert reply.headers["content-type"] == "application/octet-stream"


@pytest.mark.parametrize("method", ["GET", "HEAD"])
async def test_damage_is_reported_before_a_response_exists(sender, method):
    with pytest.raises(BytesMissing):
        await sender(stored=DATA[:5])(Request({"type": "http", "method": method, "headers": []}))


async def test_a_reader_who_leaves_stops_the_reading(sender):
    scope = {"type": "http", "method": "GET", "headers": []}
    response = await sender(data=DATA * CHUNK)(Request(scope))
    left, sent = asyncio.Event(), []

    async def receive():
        await left.wait()
        return {"type": "http.disconnect"}

    async def send(message):
        sent.append(message)
        if len(sent) == 3:
            left.set()

    await response(scope, receive, send)
    assert len(sent) < 6
    assert await anext(response._rest, None) is None


def saved_as(header):
    message = Message()
    message["Content-Disposition"] = header
    return collapse_rfc2231_value(message.get_params(header="Content-Disposition")[-1][1])


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("Données 数据.csv", "Données 数据.csv"),
        ('a"; b=%41.csv', 'a"; b=%41.csv'),
        ("../a\\b\r\n.csv", ".._a_b__.csv"),
        ("a\u202efdp.exe", "a_fdp.exe"),
        ("\ud800.csv", "_.csv"),
        ("..", "download"),
    ],
    ids=ascii,
)
def test_a_name_survives_as_far_as_is_safe(name, saved):
    assert saved_as(attachment(name)) == saved


@given(st.text())
def test_any_name_makes_one_plain_header(name):
    header = attachment(name)
    assert header.isascii() and header.isprintable() and header.count('"') == 2
    assert not set(saved_as(header)) & set("/\\\r\n\0")


@pytest.mark.parametrize(
    ("header", "value", "digest"),
    [
        ("Content-Digest", f"sha-256=:{b64(SHA256)}:", SHA256),
        ("Repr-Digest", f"crc32c=:AAAAAA==:, sha-256=:{b64(SHA256)}:;a=1", SHA256),
        ("Digest", f"SHA-256={b64(SHA256)}", SHA256),
        ("Digest", f"SHA256={SHA256.hexdigest()}", SHA256),
        ("Content-MD5", b64(MD5), MD5),
        ("Content-MD5", MD5.hexdigest().upper(), MD5),
    ],
)
def test_a_checksum_is_read_in_each_spelling(header, value, digest):
    assert expected_checksums(Headers({header: value})) == {digest.name: digest.hexdigest()}


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Content-Digest", "sha-256"),
        ("Content-Digest", f"sha-256=:{b64(MD5)}:"),
        ("Repr-Digest", "crc32c=:AAAAAA==:"),
        ("Digest", f"md5={b64(MD5)}, md5={'0' * 32}"),
        ("Content-MD5", "é" * 32),
    ],
)
def test_an_unusable_checksum_is_refused_by_its_header(header, value):
    with pytest.raises(Invalid, match=header):
        expected_checksums(Headers({header: value}))


@given(st.binary(), st.sampled_from(["sha-256", "sha-512", "md5"]))
def test_any_digest_is_read_back(data, algorithm):
    digest = hashlib.new(algorithm.replace("-", ""), data)
    headers = {"content-digest": f"{algorithm}=:{b64(digest)}:"}
    assert expected_checksums(headers) == {digest.name: digest.hexdigest()}
