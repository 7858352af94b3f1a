"""`resolver resolve`."""

import sys
from typing import Annotated

import typer

from providers.syntax import InvalidIdentifier, readings
from resolver.cli.running import on_gateway
from resolver.errors import Refusal
from resolver.files.custody import Intent
from resolver.gateway import Gateway
from resolver.model.actor import ANONYMOUS
from resolver.resolution import lookup
from resolver.resolution.rendering import format_named, render

commands = typer.Typer()


@commands.command()
def resolve(
    identifier: str,
    format_name: Annotated[
        str, typer.Option("--format", help="As after /citation/: json, ris, bib, text, ...")
    ] = "json",
    style: Annotated[str | None, typer.Option(help="A CSL style, for text.")] = None,
    locale: Annotated[str | None, typer.Option(help="A CSL locale, for text.")] = None,
) -> None:
    """Print what an identifier leads to, as the public gets it."""
    chosen = format_named(format_name)
    options = {name: value for name, value in (("style", style), ("locale", locale)) if value}
    try:
        names = readings(identifier)
    except InvalidIdentifier as error:
        raise Refusal(str(error)) from None

    async def work(gateway: Gateway) -> bytes:
        found = await lookup.resolve(gateway.pool, ANONYMOUS, names, detailed=chosen.detailed)
        return render(gateway, ANONYMOUS, found, chosen, options)

    body = on_gateway(work, intent=Intent.LOOK)
    sys.stdout.buffer.write(body)
    if sys.stdout.isatty() and not body.endswith(b"\n"):
        print()
