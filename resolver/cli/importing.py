"""Importing records."""

import typer

commands = typer.Typer()
