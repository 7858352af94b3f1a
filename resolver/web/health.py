"""Probes for a supervisor or a load balancer."""

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from resolver.web.requests import gateway_of


async def alive(request: Request) -> Response:
    return PlainTextResponse("ok\n")


async def ready(request: Request) -> Response:
    await gateway_of(request).pool.execute("SELECT")
    return PlainTextResponse("ok\n")


ROUTES = [Route("/healthz", alive), Route("/readyz", ready)]
