"""The page of a version or of a file."""

from html import escape

from starlette.requests import Request
from starlette.responses import Response

from citation.suggested import suggested
from resolver.accounts.actor import Actor
from resolver.resolution.lookup import Resolved
from resolver.resolution.records import record_of
from resolver.web.answers import answer
from resolver.web.requests import gateway_of


async def landing_page(request: Request, actor: Actor, found: Resolved) -> Response:
    record = record_of(found, gateway_of(request).settings, detailed=True, actor=actor)
    body = f"<!doctype html><p>{escape(suggested(record))}</p>".encode()
    status = 410 if found.version.is_tombstone else 200
    return answer(request, actor, body, "text/html; charset=utf-8", status=status)
