"""The ASGI application and its table of routes."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.types import Lifespan

from resolver.background import background_work
from resolver.gateway import Gateway
from resolver.settings import load_settings
from resolver.startup import database, open_gateway
from resolver.web import callbacks, handle_lookups, health, resource, statistics
from resolver.web.api import routes as api
from resolver.web.deposit import routes as deposit
from resolver.web.headers import CommonHeaders
from resolver.web.machines import routes as machines
from resolver.web.oai import routes as oai
from resolver.web.pages import routes as pages
from resolver.web.problems import HANDLED, handle_error
from resolver.web.workspace import routes as workspace

ROUTES = [
    *resource.ROUTES,
    *api.ROUTES,
    *pages.ROUTES,
    *workspace.ROUTES,
    *machines.ROUTES,
    *statistics.ROUTES,
    *oai.ROUTES,
    *deposit.ROUTES,
    *callbacks.ROUTES,
    *handle_lookups.ROUTES,
    *health.ROUTES,
]


def app_for(gateway: Gateway) -> Starlette:
    """The application on a gateway that the caller has opened."""
    app = _assemble(None)
    app.state.gateway = gateway
    return app


def create_app() -> Starlette:
    """The application of one server process, which opens the gateway and runs background work."""
    return _assemble(_run)


def _assemble(lifespan: Lifespan[Starlette] | None) -> Starlette:
    return Starlette(
        routes=ROUTES,
        middleware=[Middleware(CommonHeaders)],
        exception_handlers=dict.fromkeys([*HANDLED, Exception], handle_error),
        lifespan=lifespan,
    )


@asynccontextmanager
async def _run(app: Starlette) -> AsyncIterator[None]:
    settings = load_settings()
    with database(settings) as url:
        async with open_gateway(settings, url) as gateway, background_work(gateway):
            app.state.gateway = gateway
            yield
