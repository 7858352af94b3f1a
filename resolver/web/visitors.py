"""Who is behind a request for a page, a citation or a file."""

import hmac
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import Response

from resolver.accounts import sessions
from resolver.model.actor import ANONYMOUS, Actor
from resolver.web.requests import bearer_of, gateway_of

SESSION_COOKIE = "resolver_session"


async def visitor_of(request: Request) -> Actor:
    """The owner of the token or else of the session. With neither, this costs no query."""
    actor = await bearer_of(request)
    return actor if actor.signed_in else await session_owner(request)


async def session_owner(request: Request) -> Actor:
    secret = read_cookie(request, SESSION_COOKIE)
    if not secret:
        return ANONYMOUS
    # Any page may show the menu, whose sign-out button is a form.
    request.state.form_token = form_token(secret)
    return await sessions.owner(gateway_of(request).pool, secret)


def form_token(secret: str) -> str:
    """What a form carries to prove that it was sent to the holder of a cookie."""
    return hmac.new(secret.encode(errors="replace"), b"form", "sha256").hexdigest()


def read_cookie(request: Request, name: str) -> str:
    if "cookie" not in request.headers:
        return ""
    return request.cookies.get(_full_name(gateway_of(request).settings.base_url, name), "")


def write_cookie(request: Request, response: Response, name: str, secret: str) -> None:
    """An empty secret deletes the cookie."""
    base_url = gateway_of(request).settings.base_url
    response.set_cookie(
        _full_name(base_url, name),
        secret,
        max_age=int(sessions.LIFETIME.total_seconds()) if secret else 0,
        path=urlsplit(base_url).path or "/",
        secure=base_url.startswith("https:"),
        httponly=True,
        samesite="lax",
    )


def _full_name(base_url: str, name: str) -> str:
    """Browsers let no neighbouring host plant a `__Host-` cookie, but allow it only at the root."""
    if not base_url.startswith("https:"):
        return name
    return f"__Secure-{name}" if urlsplit(base_url).path else f"__Host-{name}"
