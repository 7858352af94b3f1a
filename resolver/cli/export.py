"""Exporting records."""

import typer

commands = typer.Typer()
