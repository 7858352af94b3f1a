"""Validators and caching headers for finished bodies."""

import hashlib
from binascii import hexlify
from collections.abc import Mapping
from functools import cache

from starlette.requests import Request
from starlette.responses import Response

from resolver.model.actor import Actor
from resolver.web.requests import gateway_of, raw_header
from resolver.web.serving.cache import Ticket

VARY = "Accept, Accept-Datetime, Authorization, Cookie"
# Any answer can change, by a withdrawal if by nothing else, so caches ask before each reuse.
PUBLIC = {"Cache-Control": "public, max-age=0, must-revalidate", "Access-Control-Allow-Origin": "*"}
PRIVATE = {"Cache-Control": "private, no-store"}


class Finished(Response):
    """A response that is complete in memory. With a ticket, it may be cached."""

    body: bytes
    ticket: Ticket | None = None
    background = None

    def __init__(self, status: int, headers: list[tuple[bytes, bytes]], body: bytes) -> None:
        self.status_code, self.raw_headers, self.body = status, headers, body


def answer(
    request: Request,
    actor: Actor,
    body: bytes,
    content_type: str,
    *,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
) -> Finished:
    """A response with its ETag, or 304 if the client holds these very bytes."""
    etag = b'"%s"' % hexlify(hashlib.sha256(body).digest()[:12])
    max_age = None if actor.signed_in else gateway_of(request).settings.max_age
    sent = {b"etag": etag, **_caching(max_age)}
    if headers:
        sent |= {name.lower().encode(): value.encode("latin-1") for name, value in headers.items()}
    held = raw_header(request, b"if-none-match")
    if held and status == 200 and (etag in held or held == b"*"):
        return Finished(304, list(sent.items()), b"")
    sent[b"content-type"], sent[b"content-length"] = content_type.encode(), b"%d" % len(body)
    return Finished(status, list(sent.items()), body)


@cache
def _caching(max_age: int | None) -> dict[bytes, bytes]:
    headers = {"Vary": VARY, **(PRIVATE if max_age is None else PUBLIC)}
    if max_age:
        # For shared caches only: a browser still asks, so its user sees their own changes.
        headers["Cache-Control"] += f", s-maxage={max_age}"
    return {name.lower().encode(): value.encode() for name, value in headers.items()}
