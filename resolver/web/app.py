"""The ASGI application and its table of routes."""

import gc
import multiprocessing
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from resolver.logs import configure_logging
from resolver.settings import load_settings
from resolver.startup import database
from resolver.web import callbacks, handle_lookups, resource, statistics
from resolver.web.api import routes as api
from resolver.web.deposit import routes as deposit
from resolver.web.gateway import WebGateway, background_work, open_gateway
from resolver.web.machines import routes as machines
from resolver.web.oai import routes as oai
from resolver.web.pages import routes as pages
from resolver.web.serving import health
from resolver.web.serving.front import Front
from resolver.web.serving.listener import listen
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


def app_for(gateway: WebGateway) -> Front:
    """The application on a gateway that the caller has opened."""
    app = Front(routes=ROUTES)
    app.serve(gateway)
    return app


def create_app() -> Front:
    """The application of one server process, which opens the gateway and runs background work."""
    configure_logging()
    return Front(routes=ROUTES, lifespan=_run)


@asynccontextmanager
async def _run(app: Front) -> AsyncIterator[None]:
    settings = load_settings()

    async def save_metrics(gateway: WebGateway) -> None:
        app.metrics.save()

    supervised = multiprocessing.parent_process() is not None
    with database(settings) as url:
        async with open_gateway(settings, url, serving=True, supervised=supervised) as gateway:
            app.serve(gateway)
            _spare_the_collector()
            async with background_work(gateway, (listen, 1), (save_metrics, 1)):
                yield
            app.metrics.save()


def _spare_the_collector() -> None:
    """What exists at the start lives for ever, and a request makes few cycles."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000, 10, 10)
