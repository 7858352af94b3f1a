"""The one place where refusals and faults become HTTP."""

from http import HTTPStatus
from typing import NotRequired

import asyncpg
import orjson
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from typing_extensions import TypedDict

from resolver.db.pool import AWAY
from resolver.errors import Conflict, Refusal, StorageFull, Unavailable
from resolver.web.answers import VARY
from resolver.web.negotiation import negotiate
from resolver.web.pages.errors import error_page

_RACES = (asyncpg.DeadlockDetectedError, asyncpg.ForeignKeyViolationError)
# What `as_refusal` can explain; anything else is a fault of ours.
HANDLED = (Refusal, HTTPException, ClientDisconnect, asyncpg.DiskFullError, *AWAY, *_RACES)


class Problem(TypedDict):
    """RFC 9457. `code` is stable, and `field` names the input at fault."""

    type: str
    title: str
    status: int
    code: str
    detail: str
    field: NotRequired[str]


async def handle_error(request: Request, error: Exception) -> Response:
    refusal = as_refusal(error)
    note_fault(request, error, refusal)
    response = await _respond(request, refusal)
    response.headers.update(
        {"Vary": VARY, "Cache-Control": "no-store", "Access-Control-Allow-Origin": "*"}
    )
    if isinstance(error, HTTPException):
        response.headers.update(error.headers or {})
    if refusal.status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    if refusal.status in (429, 503):
        response.headers["Retry-After"] = "2"
    return response


def note_fault(request: Request, error: Exception, refusal: Refusal) -> None:
    """For the log. A traceback keeps the request's body alive, so only a bug's is kept."""
    request.scope["fault"] = f"{type(error).__name__}: {error}"
    if refusal.status == 500:
        request.scope["bug"] = error


def as_refusal(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, HTTPException):
        status = HTTPStatus(error.status_code)
        return _with_status(Refusal(f"{status.description}.", code=status.name.lower()), status)
    if isinstance(error, ClientDisconnect):
        return Refusal("The request was cut off.")
    if _comes_of_a_full_disk(error):
        return StorageFull("The database's disk is full. Nothing was changed.")
    if isinstance(error, _RACES):
        return Conflict("Another change got in the way. Try again.", code="try_again")
    if isinstance(error, AWAY):
        return Unavailable("The database cannot be reached. Try again in a moment.")
    return _with_status(Refusal("Something went wrong on our side.", code="internal_error"), 500)


def _comes_of_a_full_disk(error: BaseException | None) -> bool:
    """With no room for its log PostgreSQL stops, and the lost connection hides the reason."""
    while error and not isinstance(error, asyncpg.DiskFullError):
        error = (error.__cause__ or error.__context__) if isinstance(error, AWAY) else None
    return error is not None


def _with_status(refusal: Refusal, status: int) -> Refusal:
    refusal.status = int(status)
    return refusal


async def _respond(request: Request, refusal: Refusal) -> Response:
    """JSON for programs, a page for browsers, and plain words for a reference manager."""
    choice = negotiate(request.headers.get("accept", ""))
    wanted = choice.format if choice else None
    in_api = (
        request.scope["path"].removeprefix(request.scope.get("root_path", "")).startswith("/api/")
    )
    if in_api or (wanted and "json" in wanted.content_type):
        return _problem(refusal)
    if choice and wanted is None:
        return await error_page(request, refusal)
    return PlainTextResponse(_printable(refusal.message) + "\n", refusal.status)


def _problem(refusal: Refusal) -> Response:
    problem: Problem = {
        "type": "about:blank",
        "title": HTTPStatus(refusal.status).phrase,
        "status": refusal.status,
        "code": refusal.code,
        "detail": _printable(
            f"{refusal.field}: {refusal.message}" if refusal.field else refusal.message
        ),
    }
    if refusal.field:
        problem["field"] = _printable(refusal.field)
    return Response(orjson.dumps(problem), refusal.status, media_type="application/problem+json")


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()
