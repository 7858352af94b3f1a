"""What all deposit routes share: Basic authentication, and refusals in the protocol's words."""

import base64
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Match, Route
from starlette.types import Receive, Scope, Send

from resolver.accounts import passwords, tokens
from resolver.errors import Forbidden, LoginRequired, NotFound, Refusal
from resolver.gateway import Gateway, Transaction
from resolver.model.actor import Actor
from resolver.web.deposit.headers import header_text
from resolver.web.problems import as_refusal, note_fault
from resolver.web.requests import MB, gateway_of

CHALLENGE = 'Basic realm="Deposit", charset="UTF-8"'

_READING = ("GET", "HEAD", "PROPFIND")


class MethodNotAllowed(Refusal):
    status = 405
    code = "method_not_allowed"


class MediationNotAllowed(Refusal):
    status = 412
    code = "mediation_not_allowed"


@dataclass(frozen=True, slots=True)
class Call:
    request: Request
    gateway: Gateway
    actor: Actor
    notes: list[str] = field(default_factory=list)  # for the answer: why something was closed

    @property
    def base_url(self) -> str:
        return self.gateway.settings.base_url

    def transaction(self) -> AbstractAsyncContextManager[Transaction]:
        return self.gateway.transaction(self.actor)


Handler = Callable[[Call], Awaitable[Response]]


class DepositRoute(Route):
    """A path with a handler for each method. `refuse` writes the protocol's error document."""

    def __init__(
        self, refuse: Callable[[Refusal], Response], path: str, **handlers: Handler
    ) -> None:
        super().__init__(path, self._answer, methods=list(handlers))
        self._refuse = refuse
        self._handlers: Mapping[str, Handler] = handlers

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        # Another method is ours to refuse, or the router would do it in the site's words.
        match, found = super().matches(scope)
        return Match.FULL if match is Match.PARTIAL else match, found

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self.app(scope, receive, send)

    async def _answer(self, request: Request) -> Response:
        handler = self._handlers.get("GET" if request.method == "HEAD" else request.method)
        try:
            if handler is None:
                raise MethodNotAllowed(f"This address does not take {request.method}.")
            response = await handler(await _admit(request))
        except Exception as error:
            note_fault(request, error, as_refusal(error))
            response = self._refuse(as_refusal(error))
            response.headers.update(self._advice(response.status_code, request.method))
            if "authorization" not in request.headers:
                await _outwait_body(request)
        response.headers.setdefault("Cache-Control", "private, no-store")
        return response

    def _advice(self, status: int, method: str) -> dict[str, str]:
        if status == 401:
            return {"WWW-Authenticate": CHALLENGE}
        if status == 405:
            return {"Allow": ", ".join(sorted((self.methods or set()) - {method}))}
        return {"Retry-After": "2"} if status in (429, 503) else {}


async def nothing_here(call: Call) -> Response:
    raise NotFound("There is nothing at this address. Start from the service document.")


async def _admit(request: Request) -> Call:
    gateway = gateway_of(request)
    if request.method not in _READING and _is_from_another_site(request, gateway):
        raise Forbidden("A page of another site may not deposit here.", code="cross_site")
    actor = await _authenticate(request, gateway)
    for header in ("on-behalf-of", "x-on-behalf-of"):
        if header_text(request.headers, header).lower() not in ("", actor.email.lower()):
            raise MediationNotAllowed("Nobody may deposit on behalf of another user.")
    return Call(request, gateway, actor)


def _is_from_another_site(request: Request, gateway: Gateway) -> bool:
    """A browser that was once given Basic credentials adds them to any site's form."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    source = request.headers.get("origin") or request.headers.get("referer")
    own = urlsplit(gateway.settings.base_url.lower())
    return bool(source) and not f"{source}/".lower().startswith(f"{own.scheme}://{own.netloc}/")


async def _authenticate(request: Request, gateway: Gateway) -> Actor:
    email, secret = _credentials(request)
    # A password may begin like a token, so what is no token is still tried as one.
    if secret.startswith(tokens.PREFIX):
        with suppress(LoginRequired):
            actor = await tokens.authenticate(gateway.pool, secret)
            if actor.email.lower() == email.lower():
                return actor
    address = request.client.host if request.client else None
    try:
        return await passwords.authenticate(gateway.pool, email, secret, address)
    except LoginRequired:
        raise LoginRequired("The e-mail address, or its token or password, is wrong.") from None


def _credentials(request: Request) -> tuple[str, str]:
    scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
    with suppress(ValueError):
        raw = base64.b64decode(encoded.strip(), validate=True)
        try:
            pair = raw.decode()
        except UnicodeDecodeError:
            pair = raw.decode("latin-1")
        email, _, secret = pair.partition(":")
        if scheme.lower() == "basic" and secret and email.isprintable():
            return email.strip(), secret
    raise LoginRequired(
        "Use Basic authentication, with your e-mail address and a token or your password."
    )


async def _outwait_body(request: Request) -> None:
    """Let a client finish that sends its body before it has seen the challenge.

    The server skips the rest by itself on a connection that stays open. One that it closes would
    be reset under the client, which then never reads the 401.
    """
    closes = request.scope["http_version"] == "1.0" or "close" in (
        request.headers.get("connection", "").lower()
    )
    if not closes or "expect" in request.headers:
        return
    left = gateway_of(request).settings.max_upload_mb * MB
    with suppress(ClientDisconnect):
        async for chunk in request.stream():
            if (left := left - len(chunk)) < 0:
                return
