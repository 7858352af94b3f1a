"""`resolver backup`, `resolver restore` and `resolver verify`."""

import asyncio
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from resolver.cli.running import on_existing_store, on_gateway
from resolver.cli.store import Journal, settings_and_journal
from resolver.errors import Refusal
from resolver.files.blobs import Blobs
from resolver.files.custody import Intent
from resolver.gateway import Gateway
from resolver.settings import load_settings
from resolver.startup import connect, database, require_existing_store

commands = typer.Typer()


@commands.command()
def backup(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    skip_damaged: Annotated[
        bool, typer.Option("--skip-damaged", help="Go on past files that the store has lost.")
    ] = False,
) -> None:
    """Back up the whole store. The server may keep running."""
    from resolver.backup.layout import Contents
    from resolver.backup.saving import back_up, require_some_files

    settings = load_settings()
    require_existing_store(settings)

    # Not through a gateway, which would migrate: a backup is what one takes before that.
    async def save(url: str) -> Contents:
        pool = await connect(settings, url)
        try:
            if not skip_damaged:
                await require_some_files(pool, settings)
            return await back_up(pool, Blobs(pool, settings), folder, skip_damaged=skip_damaged)
        finally:
            await pool.close()

    with database(settings) as url:
        contents = asyncio.run(save(url))
    for sha256 in contents.lost_files:
        print(f"Skipped the stored file {sha256}, which is missing or damaged.", file=sys.stderr)
    print(f"Backed up to {folder} ({contents}).")


@commands.command()
def restore(
    folder: Annotated[Path, typer.Argument(help="A backup.")], journal: Journal = None
) -> None:
    """Check a backup, and load it into an empty store."""
    from resolver.backup import restoring

    settings, other = settings_and_journal(journal)
    restored = on_gateway(
        lambda gateway: restoring.restore(gateway, folder, other),
        intent=Intent.MEND,
        settings=settings,
    )
    for note in restored.notes:
        print(note, file=sys.stderr)
    print(f"Restored {folder} ({restored.contents}).")


@commands.command()
def verify(
    folder: Annotated[Path | None, typer.Argument(help="A backup. Default: the store.")] = None,
) -> None:
    """Check every checksum and invariant of the store, or check a backup."""
    from resolver.backup.verifying import verify_store, warn_of_doubts

    faults = 0

    def report(fault: str) -> None:
        nonlocal faults
        faults += 1
        print(fault, flush=True)

    async def check(gateway: Gateway) -> int:
        await warn_of_doubts(gateway, lambda text: print(f"Warning: {text}", flush=True))
        return await verify_store(gateway, report)

    if folder is None:
        files = on_existing_store(check)
        checked = f"the store (stored files: {files:,})"
    else:
        checked = f"{folder} ({asyncio.run(_verify_backup(folder, report))})"
    if faults:
        raise Refusal(f"Faults in {checked}: {faults:,}")
    print(f"No faults in {checked}.")


async def _verify_backup(folder: Path, report: Callable[[str], None]) -> str:
    from resolver.backup.checking import backup_faults, open_backup
    from resolver.exchange.exporting.destinations import naming_disk_faults

    with naming_disk_faults(folder):
        contents = open_backup(folder)
        async for fault in backup_faults(folder, contents):
            report(fault)
    for sha256 in contents.lost_files:
        report(f"The stored file {sha256} was already lost when the backup was taken.")
    return str(contents)
