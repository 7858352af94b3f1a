"""Pages that explain a refusal."""

from html import escape

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from resolver.errors import Refusal


async def error_page(request: Request, refusal: Refusal) -> Response:
    return HTMLResponse(f"<!doctype html><p>{escape(refusal.message)}</p>", refusal.status)
