"""`resolver store`."""

import sys
from typing import Annotated

import typer

from resolver.cli.running import on_existing_store, on_gateway
from resolver.errors import SetupError
from resolver.files.custody import Intent
from resolver.files.opening import address_of
from resolver.files.store import Store
from resolver.gateway import Gateway
from resolver.journal import mending
from resolver.journal.lost import lost_names
from resolver.settings import Settings, load_settings
from resolver.settings.storage import StorageSettings

commands = typer.Typer(help="Whose the files are, and what was lost.", no_args_is_help=True)

Journal = Annotated[
    str | None,
    typer.Option(metavar="PATH", help="Also read the journal in this old data_dir or s3://bucket."),
]


@commands.command("take-over")
def take_over(
    journal: Journal = None,
    force: Annotated[
        bool, typer.Option("--force", help="Even if the database's files are not there.")
    ] = False,
) -> None:
    """Make the configured files this database's own. No other may be using them."""
    settings, other = settings_and_journal(journal)
    notes = on_gateway(
        lambda gateway: mending.take_over(gateway, other, force=force),
        intent=Intent.MEND,
        settings=settings,
    )
    for note in notes:
        print(note, file=sys.stderr)
    print(f"The files in {address_of(settings)} belong to this database.")


@commands.command()
def lost() -> None:
    """List the DOIs and handles whose records were lost, and wait for an import."""

    async def work(gateway: Gateway) -> None:
        async with gateway.pool.acquire() as connection, connection.transaction():
            async for name in lost_names(connection):
                print(name)

    on_existing_store(work)


def settings_and_journal(place: str | None) -> tuple[Settings, Store | None]:
    if not (place and place.startswith("s3://")):
        settings = load_settings()
        return settings, mending.store_at(place, settings) if place else None
    try:
        StorageSettings(s3_url=place, s3_ambient_credentials=True)
    except ValueError:
        raise SetupError("--journal: give s3://bucket or s3://bucket/prefix.") from None
    # The keys may be set for this bucket alone, while the files go to a folder.
    settings = load_settings(s3_url=place)
    store = mending.store_at(place, settings)
    try:
        return load_settings(), store
    except SetupError:
        return settings.model_copy(update={"s3_url": None}), store
