"""Pages that explain a refusal."""

from contextlib import suppress
from http import HTTPStatus

from starlette.requests import Request
from starlette.responses import Response

from resolver.errors import Refusal
from resolver.model.actor import ANONYMOUS
from resolver.resolution.lookup import UnknownName
from resolver.web.pages.templating import page
from resolver.web.visitors import visitor_of

_HEADINGS = {
    400: "This request cannot be read",
    401: "Sign in to see this",
    403: "You do not have access to this",
    404: "There is nothing at this address",
    410: "This is no longer available",
    422: "This request cannot be read",
    429: "Please wait a moment",
    500: "Something went wrong",
    503: "Back in a moment",
}


async def error_page(request: Request, refusal: Refusal) -> Response:
    actor = ANONYMOUS
    if refusal.status < 500:
        # The visitor only decides the menu, and looking them up may be the very thing that failed.
        with suppress(Exception):
            actor = await visitor_of(request)
    unknown = refusal.name if isinstance(refusal, UnknownName) else None
    return page(
        request,
        actor,
        "error.html",
        status=refusal.status,
        heading="Identifier not found" if unknown else _heading(refusal),
        refusal=refusal,
        unknown=unknown,
    )


def _heading(refusal: Refusal) -> str:
    if refusal.code == "not_an_identifier":
        return "This is not an identifier"
    return _HEADINGS.get(refusal.status) or HTTPStatus(refusal.status).phrase
