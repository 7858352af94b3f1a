"""When the operator says whose a store is: by restoring into it, or by taking it over."""

from pathlib import Path

from resolver.db.pool import Connection
from resolver.errors import Conflict, Invalid, SetupError, StorageFull, Unavailable
from resolver.files.custody import Intent, Owner, set_owner
from resolver.files.folder import FolderStore
from resolver.files.opening import open_store
from resolver.files.store import Store
from resolver.gateway import Gateway
from resolver.journal import keeping, segments
from resolver.journal.gaps import leave_gap
from resolver.journal.joining import Role, holds_most, join, may_own, signs_of, some_files
from resolver.journal.replaying import Replayed, tells_of
from resolver.settings import Settings

_NO_JOURNAL = (
    "There is no journal of these records to read, so whatever happened after the backup is "
    "unknown. Names that were published since then answer 404, and a later version may be given "
    "the number and the DOI of one that is lost. What was withdrawn or closed since then is open "
    "again. If the old files exist anywhere, run `resolver store take-over --journal PATH` "
    "before you publish anything."
)


def store_at(place: str, settings: Settings) -> Store:
    """A bucket, or an old `data_dir`, or the `files` or `journal` folder in it."""
    if place.startswith("s3://"):
        return open_store(settings.model_copy(update={"s3_url": place}))
    path = Path(place).absolute()
    for root in (path / "files", path, *([path.parent] if path.name == segments.FOLDER else [])):
        if (root / segments.FOLDER).is_dir():
            return FolderStore(root)
    raise SetupError(f"--journal: there is no journal in {path}. Name a data_dir or a bucket.")


async def role_for_restore(gateway: Gateway, connection: Connection) -> Role:
    """Settled before any file is stored, so that a restore that is run again finds it its own."""
    store, place = gateway.custody.store, await gateway.custody.place(connection)
    signs = await signs_of(store)
    if not may_own(gateway.settings, signs, place):
        return Role.GUEST
    if signs.unused:
        await set_owner(store, Owner("", place))
    return Role.OWNER


async def join_restored(
    gateway: Gateway, connection: Connection, role: Role, journal: Store | None
) -> list[str]:
    """In the transaction that loads the backup. Returns what the operator has to know."""
    told = journal is not None or await tells_of(connection, gateway.custody.store)
    notes = (await _join(gateway, connection, role, journal)).notes
    if not told:
        notes += [_NO_JOURNAL, await leave_gap(gateway, connection)]
    if role is Role.GUEST:
        notes.append(keeping.GUEST % gateway.custody.address)
    return notes


async def take_over(gateway: Gateway, journal: Store | None, *, force: bool = False) -> list[str]:
    custody = gateway.custody
    async with gateway.pool.acquire() as connection, keeping.turn(connection):
        if not (force or await holds_most(custody.store, await some_files(connection))):
            raise Conflict(
                f"{custody.address} lacks this database's files, so nothing was changed. "
                "Check data_dir and s3_url. If the files are lost, add --force."
            )
        signs = await signs_of(custody.store)
        has_items = await connection.fetchval("SELECT EXISTS (SELECT FROM items)")
        replayed = await _join(gateway, connection, Role.OWNER, journal)
        if not (has_items or replayed.lost or signs.unused):
            replayed.notes += [
                "No journal tells which names were public.",
                await leave_gap(gateway, connection),
            ]
    return replayed.notes + await fill_journal(gateway)


async def fill_journal(gateway: Gateway) -> list[str]:
    gateway.custody.intent = Intent.WRITE
    try:
        await keeping.flush(gateway, whole=True)
    except (Unavailable, StorageFull) as error:
        return [f"The new journal is not complete yet, and a server will finish it. {error}"]
    return []


async def _join(
    gateway: Gateway, connection: Connection, role: Role, journal: Store | None
) -> Replayed:
    if journal and not await tells_of(connection, journal):
        raise Invalid("--journal: that is no journal of these records. Nothing was changed.")
    own = gateway.custody.store
    return await join(gateway, connection, role, [own, journal] if journal else [own])
