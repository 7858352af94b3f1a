"""Backing up, restoring and verifying."""

import typer

commands = typer.Typer()
