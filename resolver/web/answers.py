"""Validators and caching headers for finished bodies."""

import hashlib
from collections.abc import Mapping

from starlette.requests import Request
from starlette.responses import Response

from resolver.accounts.actor import Actor

VARY = "Accept, Accept-Datetime, Authorization, Cookie"
# Any answer can change, by a withdrawal if by nothing else, so caches ask before each reuse.
PUBLIC = {"Cache-Control": "public, max-age=0, must-revalidate", "Access-Control-Allow-Origin": "*"}
PRIVATE = {"Cache-Control": "private, no-store"}


def answer(
    request: Request,
    actor: Actor,
    body: bytes,
    content_type: str,
    *,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
) -> Response:
    """A response with its ETag, or 304 if the client holds these very bytes."""
    etag = f'"{hashlib.blake2b(body, digest_size=12).hexdigest()}"'
    sent = {
        "ETag": etag,
        "Vary": VARY,
        **(PRIVATE if actor.signed_in else PUBLIC),
        **(headers or {}),
    }
    held = request.headers.get("if-none-match")
    if held and status == 200 and (etag in held or held.strip() == "*"):
        return Response(status_code=304, headers=sent)
    return Response(body, status, {**sent, "Content-Type": content_type})
