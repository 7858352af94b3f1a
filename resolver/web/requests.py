"""What every handler takes from a request: the gateway, the actor and a bounded body."""

from starlette.convertors import PathConvertor, register_url_convertor
from starlette.requests import Request

from resolver.accounts import tokens
from resolver.errors import LoginRequired, TooLarge
from resolver.model.actor import ANONYMOUS, Actor
from resolver.model.items import Version
from resolver.statistics.counting import Use
from resolver.web.gateway import WebGateway

MB = 1024 * 1024


class _Anything(PathConvertor):
    """As `path`, but line breaks too, so that they get the handler's answer."""

    regex = "(?s:.*)"


register_url_convertor("path", _Anything())


def gateway_of(request: Request) -> WebGateway:
    gateway: WebGateway = request.scope["app"].gateway
    return gateway


def raw_header(request: Request, name: bytes) -> bytes:
    """A header's first value, at a fraction of the cost of `request.headers`."""
    for each, value in request.scope["headers"]:
        if each == name:
            return bytes(value)
    return b""


def count_use(request: Request, version: Version, use: Use) -> None:
    if request.scope["method"] == "GET" and version.published_at:
        gateway_of(request).tally.count(version.id, use, raw_header(request, b"user-agent"))


async def bearer_of(request: Request) -> Actor:
    """The owner of the request's token. A wrong token is an error, never an anonymous visit."""
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        return ANONYMOUS
    if not secret.strip():
        raise LoginRequired("Send Authorization: Bearer <token>.", code="invalid_token")
    return await tokens.authenticate(gateway_of(request).pool, secret.strip())


def require_length_within(request: Request, most_mb: int) -> None:
    """Refuse a body that announces too much, before any of it is read."""
    length = request.headers.get("content-length", "")
    if length.isdecimal() and (len(length) > 18 or int(length) > most_mb * MB):
        raise _too_large(most_mb)


async def read_body(request: Request) -> bytes:
    most_mb = gateway_of(request).settings.max_body_mb
    require_length_within(request, most_mb)
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_mb * MB:
            raise _too_large(most_mb)
        request.app.limits.hold(request.scope, len(body))
    return bytes(body)


def _too_large(most_mb: int) -> TooLarge:
    return TooLarge(f"The body may have at most {most_mb:,} MB.")
