"""`resolver serve`, `resolver worker` and `resolver migrate`."""

import asyncio
import os
import signal
from contextlib import suppress
from typing import Annotated

import typer

from resolver.accounts.users import has_admin
from resolver.background import background_work
from resolver.cli.running import on_gateway
from resolver.db.migrate import current_version
from resolver.db.pool import AWAY
from resolver.demo import load_demo
from resolver.files.custody import Intent
from resolver.gateway import Gateway
from resolver.journal.keeping import flush
from resolver.logs import configure_logging
from resolver.model.actor import OPERATOR
from resolver.settings import load_settings
from resolver.startup import database, require_no_lost_database

commands = typer.Typer()

_FIRST_START = """
There is no administrator yet. In another terminal:

  {command} user add you@example.org --role admin
  {command} token create you@example.org"""


@commands.command()
def serve(
    host: str = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    workers: Annotated[int, typer.Option(min=1)] = 1,
    demo: Annotated[bool, typer.Option("--demo", help="Load a few made-up items.")] = False,
) -> None:
    """Run the server, and the background work with it."""
    from resolver.web.serving.server import bind, run_server

    configure_logging()
    with bind(host, port) as listener:
        if "base_url" not in load_settings().model_fields_set:
            # Through the environment, so that worker processes see it too.
            os.environ["RESOLVER_BASE_URL"] = _own_address(host, listener.getsockname()[1])
        settings = load_settings()
        require_no_lost_database(settings)
        with database(settings):
            print(on_gateway(lambda gateway: _welcome(gateway, demo), serving=True), flush=True)
            run_server(listener, settings, workers)


@commands.command()
def worker() -> None:
    """Run the background work alone."""
    configure_logging()

    async def work(gateway: Gateway) -> None:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        async with background_work(gateway):
            await stop.wait()

    on_gateway(work)


@commands.command()
def migrate() -> None:
    """Bring the database up to date. Every other command does this too when it starts."""

    async def work(gateway: Gateway) -> int:
        await flush(gateway, whole=True)
        async with gateway.pool.acquire() as connection:
            return await current_version(connection)

    print(f"The database is at migration {on_gateway(work, intent=Intent.LOOK)}.")


def _own_address(host: str, port: int) -> str:
    shown = "127.0.0.1" if host in ("0.0.0.0", "::") else host
    return f"http://[{shown}]:{port}" if ":" in shown else f"http://{shown}:{port}"


async def _welcome(gateway: Gateway, demo: bool) -> str:
    lines = [f"{gateway.settings.site_name} is at {gateway.settings.base_url}"]
    if demo:
        lines += ["", "Try these:", ""]
        lines += [f"  {label:<22}{url}" for label, url in await load_demo(gateway)]
    command = os.environ.get("RESOLVER_COMMAND", "resolver")
    # A server with a replica also starts while the primary is down.
    with suppress(*AWAY):
        async with gateway.transaction(OPERATOR) as tx:
            if not await has_admin(tx):
                lines.append(_FIRST_START.format(command=command))
    return "\n".join(lines) + "\n"
