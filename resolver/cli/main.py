"""The `resolver` command."""

import os
import signal
import sys
from types import FrameType
from typing import NoReturn

import typer

from resolver.cli import accounts, backup, export, importing, registrar, resolve, serve, store
from resolver.errors import Refusal, SetupError
from resolver.settings import Settings
from resolver.settings.mistakes import stray_variables

app = typer.Typer(
    help="Mint, register and resolve persistent identifiers for versioned items.",
    no_args_is_help=True,
    add_completion=False,
    # Its tracebacks print local variables, secrets among them.
    pretty_exceptions_enable=False,
)
app.add_typer(serve.commands)
app.add_typer(resolve.commands)
app.add_typer(importing.commands)
app.add_typer(export.commands)
app.add_typer(backup.commands)
app.add_typer(accounts.user, name="user")
app.add_typer(accounts.token, name="token")
app.add_typer(accounts.collection, name="collection")
app.add_typer(registrar.commands, name="registrar")
app.add_typer(store.commands, name="store")


def main() -> None:
    signal.signal(signal.SIGTERM, _leave)
    for warning in stray_variables(os.environ, Settings.model_fields):
        print(f"resolver: {warning}", file=sys.stderr)
    try:
        app()
    except Refusal as refusal:
        _fail(f"{refusal.field}: {refusal}" if refusal.field else str(refusal), 1)
    except SetupError as error:
        _fail(str(error), 2)


def _leave(number: int, frame: FrameType | None) -> NoReturn:
    """Unwind, so that the embedded database is stopped cleanly."""
    sys.exit(128 + number)


def _fail(message: str, status: int) -> NoReturn:
    print(f"resolver: {message}", file=sys.stderr)
    sys.exit(status)
