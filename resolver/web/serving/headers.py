"""Security headers on every response, and CORS preflights."""

from starlette.responses import Response
from starlette.types import Scope

Headers = list[tuple[bytes, bytes]]

_POLICY = (
    b"content-security-policy",
    b"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    b"font-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    b"frame-ancestors 'none'",
)
_NO_SNIFFING = (b"x-content-type-options", b"nosniff")
_REFERRER = (b"referrer-policy", b"strict-origin-when-cross-origin")
_EXPOSE = (b"access-control-expose-headers", b"*")

# Safe to grant to any origin: browsers send no cookies under a wildcard.
PREFLIGHT = Response(
    None,
    204,
    {
        "Access-Control-Allow-Origin": "*",
        "Access-Control-Allow-Methods": "GET, HEAD, POST, PUT, PATCH, DELETE",
        "Access-Control-Allow-Headers": "*, Authorization",
        "Access-Control-Max-Age": "86400",
    },
)


def secured(headers: Headers) -> Headers:
    """The headers with those added that the response has not set for itself."""
    present = dict(headers)
    added = [each for each in (_POLICY, _NO_SNIFFING, _REFERRER) if each[0] not in present]
    if b"access-control-allow-origin" in present:
        added.append(_EXPOSE)
    return headers + added


def is_preflight(scope: Scope) -> bool:
    return scope["method"] == "OPTIONS" and any(
        name == b"access-control-request-method" for name, _ in scope["headers"]
    )
