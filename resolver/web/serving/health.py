"""Probes for a supervisor, a load balancer and Prometheus."""

import hmac

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from resolver.errors import LoginRequired
from resolver.web.requests import gateway_of

_FRESH = {"Cache-Control": "no-store"}


async def alive(request: Request) -> Response:
    return PlainTextResponse("ok\n", headers=_FRESH)


async def ready(request: Request) -> Response:
    """Whether a name could be looked up now, on the primary or on the replica."""
    await gateway_of(request).reader.check()
    return PlainTextResponse("ok\n", headers=_FRESH)


async def metrics(request: Request) -> Response:
    if token := gateway_of(request).settings.metrics_token:
        given = request.headers.get("authorization", "").encode("latin-1")
        if not hmac.compare_digest(given, f"Bearer {token.get_secret_value()}".encode()):
            raise LoginRequired("Send the metrics token as Authorization: Bearer <token>.")
    body = request.app.metrics.exposition()
    return Response(body, headers=_FRESH, media_type=CONTENT_TYPE_PLAIN_0_0_4)


ROUTES = [Route("/healthz", alive), Route("/readyz", ready), Route("/metrics", metrics)]
