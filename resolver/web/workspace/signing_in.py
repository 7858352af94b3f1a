"""Signing in and out."""

import secrets
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from resolver.accounts import sessions
from resolver.errors import Refusal
from resolver.web.answers import PRIVATE
from resolver.web.visitors import SESSION_COOKIE, form_token, read_cookie, session_owner
from resolver.web.workspace.forms import (
    SIGN_IN_COOKIE,
    forged,
    form_secret,
    has_form_token,
    local_path,
    read_form,
)
from resolver.web.workspace.visit import Visit


async def login(request: Request) -> Response:
    visit = Visit(request, await session_owner(request))
    if request.method == "POST":
        visit.form = await read_form(request)
        try:
            if not has_form_token(request, visit.form):
                raise forged()
            await start_session(visit)
        except Refusal as refusal:
            visit.error = refusal
        else:
            onward = local_path(request.query_params.get("next", "")) or f"{visit.root}/submissions"
            return visit.finish(RedirectResponse(onward, 303, PRIVATE))
    provide_form_token(visit)
    return visit.finish(visit.show("login"))


async def logout(request: Request) -> Response:
    visit = Visit(request, form=await read_form(request))
    if not has_form_token(request, visit.form):
        raise forged()
    await sessions.end(visit.gateway.pool, read_cookie(request, SESSION_COOKIE))
    visit.cookies[SESSION_COOKIE] = ""
    return visit.finish(visit.go("/login?done=signed-out"))


def ask_first(visit: Visit) -> Response:
    return visit.go(f"/login?next={quote(visit.address)}")


async def start_session(visit: Visit, email: str = "", password: str = "") -> None:
    """Always under a new secret, so that nobody can have planted it."""
    request, pool = visit.request, visit.gateway.pool
    secret = await sessions.sign_in(
        pool,
        email or visit.form.text("sign_in_email"),
        password or visit.form.text("sign_in_password"),
        client_address(request),
    )
    await sessions.end(pool, read_cookie(request, SESSION_COOKIE))
    visit.actor = await sessions.owner(pool, secret)
    visit.cookies[SESSION_COOKIE] = secret
    request.state.form_token = form_token(secret)


def provide_form_token(visit: Visit) -> None:
    """For a page with a form, whose visitor may have no session."""
    secret = visit.cookies.get(SESSION_COOKIE) or form_secret(visit.request)
    if not secret:
        secret = visit.cookies[SIGN_IN_COOKIE] = secrets.token_urlsafe(32)
    visit.request.state.form_token = form_token(secret)


def client_address(request: Request) -> str | None:
    return request.client.host if request.client else None


ROUTES = [
    Route("/login", login, methods=["GET", "POST"]),
    Route("/logout", logout, methods=["POST"]),
]
