"""Files over HTTP: ranges and validators on the way out, checksums on the way in."""

import base64
import logging
import re
import unicodedata
from collections.abc import AsyncGenerator, Iterator, Mapping
from contextlib import aclosing, suppress
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from resolver.errors import Invalid, Stale
from resolver.files.blobs import Blobs
from resolver.files.store import BytesMissing
from resolver.web.answers import PRIVATE

log = logging.getLogger(__name__)

# Whatever a depositor uploads is saved and not shown; if a browser shows it anyway, it is inert.
INERT = {
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "sandbox; default-src 'none'; frame-ancestors 'none'",
}
PUBLIC = {
    # The bytes never change, but the version may be withdrawn or restricted at any time.
    "Cache-Control": "public, no-cache",
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Expose-Headers": (
        "Accept-Ranges, Content-Disposition, Content-Range, ETag, Repr-Digest"
    ),
}

MEDIA_TYPE = re.compile(r'[\w.+-]+/[\w.+-]+( ?; ?[\w-]+=([\w.+-]+|"[\w .+-]*"))*', re.ASCII)
# As <script src> or a style sheet these would pass for the site's own, attachment or not.
LOADABLE = re.compile(r"(java|ecma|j|live)script|^text/css", re.IGNORECASE)
RANGE = re.compile(r"bytes=[ \t]*([0-9]{0,100})-([0-9]{0,100})", re.IGNORECASE)
BIDI_CONTROLS = "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
DIGEST_BYTES = {"sha256": 32, "sha512": 64, "md5": 16}


async def send_file(
    request: Request,
    blobs: Blobs,
    *,
    sha256: str,
    size: int,
    name: str,
    media_type: str,
    public: bool,
) -> Response:
    """Answer a GET or HEAD for a file that the caller has found this user may read."""
    etag = f'"{sha256}"'
    headers = {"ETag": etag, "Accept-Ranges": "bytes", **INERT, **(PUBLIC if public else PRIVATE)}
    if "if-match" in request.headers and not {etag, "*"} & _tags(request, "if-match"):
        raise Stale("The file is not the one that If-Match names.")
    if {etag, f"W/{etag}", "*"} & _tags(request, "if-none-match"):
        return Response(status_code=304, headers=headers)

    part = _wanted_part(request, etag, size)
    if part is not None and not part:
        headers |= {"Content-Range": f"bytes */{size}", "Cache-Control": "no-store"}
        return Response(f"The file has only {size} bytes.\n", 416, headers, "text/plain")
    if not await blobs.exists(sha256, size):
        log.error("The stored bytes of %s are missing or have the wrong length", sha256)
        raise BytesMissing

    start, end = (part.start, part.stop) if part else (0, size)
    headers |= {
        "Content-Type": _harmless_type(media_type),
        "Content-Length": str(end - start),
        "Content-Disposition": attachment(name),
        "Repr-Digest": f"sha-256=:{base64.b64encode(bytes.fromhex(sha256)).decode()}:",
    }
    if part:
        headers["Content-Range"] = f"bytes {start}-{end - 1}/{size}"
    if request.method == "HEAD":
        return Response(headers=headers)
    chunks = blobs.read(sha256, start, end)
    # Once the headers are out, a fault could only be told by dropping the connection.
    return Download(chunks, headers, 206 if part else 200, first=await anext(chunks, b""))


class Download(StreamingResponse):
    """Closes its source however the transfer ends, where Starlette leaves that to the collector."""

    def __init__(
        self,
        rest: AsyncGenerator[bytes, None],
        headers: dict[str, str],
        status: int = 200,
        *,
        first: bytes = b"",
    ) -> None:
        self._rest = rest
        super().__init__(self._chunks(first), status, headers)

    async def _chunks(self, chunk: bytes) -> AsyncGenerator[bytes, None]:
        yield chunk
        async for chunk in self._rest:
            yield chunk

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._rest):
            await super().__call__(scope, receive, send)


def _tags(request: Request, header: str) -> set[str]:
    return {tag.strip() for line in request.headers.getlist(header) for tag in line.split(",")}


def _wanted_part(request: Request, etag: str, size: int) -> range | None:
    """None for the whole file, and an empty range for one that lies outside it (RFC 9110, 14)."""
    match = RANGE.fullmatch(request.headers.get("range", "").strip())
    if request.method != "GET" or not match or request.headers.get("if-range", etag) != etag:
        return None
    first, last = match.groups()
    if not first:
        return range(max(size - int(last), 0), size) if last and size else None
    if last and int(last) < int(first):
        return None
    return range(int(first), min(int(last) + 1, size) if last else size)


def _harmless_type(media_type: str) -> str:
    if MEDIA_TYPE.fullmatch(media_type) and not LOADABLE.search(media_type):
        return media_type
    return "application/octet-stream"


def attachment(name: str) -> str:
    """A Content-Disposition (RFC 6266) that saves under `name`, as far as that is safe."""
    name = "".join("_" if _unsafe(letter) else letter for letter in name).strip()
    if not name.strip("."):
        name = "download"
    unaccented = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    # Old clients disagree about escapes, percent signs and semicolons in the plain form.
    plain = re.sub(r'[^ -~]|["%;/\\]', "_", "".join(unaccented))
    if not plain.strip(". "):
        plain = "download"
    header = f'attachment; filename="{plain}"'
    return header if plain == name else f"{header}; filename*=UTF-8''{quote(name, safe='')}"


def _unsafe(letter: str) -> bool:
    """Path separators, controls, and the marks that make `fdp.exe` read as `exe.pdf`."""
    hidden = unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp")
    return hidden or letter in "/\\" or letter in BIDI_CONTROLS


def expected_checksums(headers: Mapping[str, str]) -> dict[str, str]:
    """The checksums that an upload declares, in hexadecimal by `hashlib` name."""
    found: dict[str, str] = {}
    unchecked = None
    for header, algorithm, value in _declared(headers):
        if algorithm not in DIGEST_BYTES:
            unchecked = header
            continue
        digest = _decode(value, DIGEST_BYTES[algorithm])
        if digest is None:
            raise _malformed(header, f"holds no {algorithm} checksum in base64 or hexadecimal")
        if found.setdefault(algorithm, digest) != digest:
            raise _malformed(header, f"contradicts another {algorithm} checksum in the request")
    # Accepting the file would let the sender believe that it had been checked.
    if unchecked and not found:
        raise _malformed(unchecked, "names none of sha-256, sha-512 and md5")
    return found


def _declared(headers: Mapping[str, str]) -> Iterator[tuple[str, str, str]]:
    for name, line in headers.items():
        if name.lower() == "content-md5" and line.strip():
            yield "Content-MD5", "md5", line
        elif name.lower() in ("content-digest", "repr-digest", "digest"):
            for member in filter(str.strip, line.split(",")):
                algorithm, equals, value = member.partition(";")[0].partition("=")
                if not equals:
                    raise _malformed(name.title(), "must look like sha-256=:<base64>:")
                yield name.title(), algorithm.strip().lower().replace("-", ""), value


def _decode(value: str, length: int) -> str | None:
    value = value.strip().strip(":")
    # SWORD clients send hexadecimal where the RFCs ask for base64. The length tells which it is.
    with suppress(ValueError):
        if len(value) == 2 * length:
            raw = bytes.fromhex(value)
        else:
            raw = base64.b64decode(value + "=" * (-len(value) % 4), validate=True)
        if len(raw) == length:
            return raw.hex()
    return None


def _malformed(header: str, fault: str) -> Invalid:
    return Invalid(f"The {header} header {fault}.", code="invalid_checksum", field=header)
