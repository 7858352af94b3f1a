"""`resolver import`."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer
from asyncpg import InsufficientResourcesError

from resolver.cli.running import on_gateway
from resolver.db.pool import AWAY
from resolver.errors import Invalid, Refusal, SetupError, StorageFull, Unavailable
from resolver.exchange.importing.telling.report import Report
from resolver.gateway import Gateway

commands = typer.Typer()


@commands.command("import")
def import_records(
    sources: Annotated[
        list[str],
        typer.Argument(metavar="PATH...", help="Files, folders, or OAI-PMH addresses to harvest."),
    ],
    claim: Annotated[
        list[str] | None,
        typer.Option(metavar="PREFIX", help="DOIs under this prefix are the records' own."),
    ] = None,
    scheme: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Read names as dryad-doi or versioned-handle."),
    ] = None,
    pin: Annotated[
        bool, typer.Option("--pin", help="Keep each name on its version, as stock DSpace does.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Report what would happen, and change nothing.")
    ] = False,
    collection: Annotated[
        str | None, typer.Option(metavar="SLUG", help="Put the items in this collection.")
    ] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Replace the metadata of records that have changed.")
    ] = False,
    new_version: Annotated[
        bool, typer.Option("--new-version", help="Make new versions from changed packages.")
    ] = False,
    restart: Annotated[
        bool, typer.Option("--restart", help="Harvest everything, not just what is new.")
    ] = False,
    map_file: Annotated[
        Path | None, typer.Option(help="The handles of a Simple Archive's folders.")
    ] = None,
    write_map: Annotated[
        Path | None, typer.Option(help="Write each Simple Archive folder's handle to this file.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(help="For text that is neither marked nor UTF-8, e.g. cp1252.")
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="How to read a date such as 03/04/2020.")
    ] = None,
    restrict_files: Annotated[
        bool, typer.Option("--restrict-files", help="Bring every file in restricted.")
    ] = False,
) -> None:
    """Import records. Exits with 0 if all are in, 1 if some were refused, 2 if none was usable."""
    # Imported here, so that other commands start without the readers' libraries.
    from resolver.exchange.importing.options import ImportOptions
    from resolver.exchange.importing.run import run_import
    from resolver.exchange.readers import ReadOptions

    async def work(gateway: Gateway) -> None:
        reading = ReadOptions(encoding, date_order, map_file, gateway.settings)
        try:
            await run_import(gateway, sources, replace(options, reading=reading), report, write_map)
        except (*AWAY, InsufficientResourcesError, StorageFull, Unavailable) as error:
            raise SetupError(
                f"The import stopped after {report.counts.total()} records: {error}\n"
                "Once that is put right, the same command carries on."
            ) from None

    try:
        _check(encoding, write_map)
        options = ImportOptions(
            claims=tuple(prefix.strip().removeprefix("doi:").rstrip("/") for prefix in claim or ()),
            schemes=tuple(scheme or ()),
            pin=pin,
            collection=collection,
            update=update,
            new_version=new_version,
            dry_run=dry_run,
            restart=restart,
            restrict_files=restrict_files,
        )
        with _reporting() as report:
            on_gateway(work)
    except Refusal as refusal:
        raise SetupError(refusal.message) from None
    print(f"Dry run, nothing was changed: {report}" if dry_run else report)
    raise typer.Exit(report.status)


def _check(encoding: str | None, write_map: Path | None) -> None:
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError:
        raise Invalid(f"--encoding: {encoding!r} is unknown. Try cp1252 or utf-16.") from None
    if write_map and (write_map.is_dir() or not os.access(write_map.parent, os.W_OK)):
        raise Invalid(f"--write-map: {write_map} cannot be written.")


@contextmanager
def _reporting() -> Iterator[Report]:
    if not sys.stderr.isatty():
        yield Report(lambda line: print(_harmless(line), file=sys.stderr))
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (SpinnerColumn(), "{task.completed:,} records", TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True) as progress:
        task = progress.add_task("", total=None)
        yield Report(
            lambda line: console.out(_harmless(line), highlight=False),
            lambda done: progress.update(task, completed=done),
        )


def _harmless(line: str) -> str:
    """A record's text must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", line)
