"""`resolver export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from resolver.cli.running import on_existing_store
from resolver.errors import Invalid

commands = typer.Typer()


@commands.command()
def export(
    format_name: Annotated[
        str,
        typer.Option(
            "--format",
            help="csv, saf, mets, bagit, ris, bib, biblatex, csl, datacite or datacite-json.",
        ),
    ],
    identifier: Annotated[
        str | None, typer.Argument(help="One item, by a DOI, handle or UUID. Default: all.")
    ] = None,
    collection: Annotated[
        str | None, typer.Option(metavar="SLUG", help="Only this collection's items.")
    ] = None,
    all_versions: Annotated[
        bool, typer.Option("--all-versions", help="Every version, not just the latest.")
    ] = False,
    restricted: Annotated[
        bool, typer.Option("--restricted", help="Also what the public may not see.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A file, or for packages a folder or a .zip."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Write out an item, a collection or everything."""
    from resolver.exchange.exporting import run
    from resolver.exchange.exporting.selection import Selection

    chosen = run.known_format(format_name)
    selection = Selection(identifier, collection, all_versions, restricted)
    path = None if output == Path("-") else output
    if path is None and chosen in run.PACKAGES and sys.stdout.isatty():
        raise Invalid("This would print a zip. Name a folder or a .zip file with --output.")
    target = path or sys.stdout.buffer
    summary = on_existing_store(
        lambda gateway: run.export(gateway, chosen, selection, target, replace=force)
    )
    print(f"Versions exported: {summary.versions:,}", file=sys.stderr)
    if chosen in run.PACKAGES:
        print(f"Files exported: {summary.files:,}", file=sys.stderr)
    for line in summary.lines():
        print(line, file=sys.stderr)
