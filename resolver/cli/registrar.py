"""Registrar commands."""

import typer

commands = typer.Typer()
