"""When the operator says whose a store is: by restoring into it, or by taking it over."""

from collections.abc import Sequence
from pathlib import Path

from resolver.db.pool import Connection
from resolver.errors import Conflict, Invalid, SetupError, StorageFull, Unavailable
from resolver.files.custody import EMBEDDED, Intent, Owner, set_owner
from resolver.files.folder import FolderStore
from resolver.files.opening import is_alone, open_store
from resolver.files.store import Store
from resolver.gateway import Gateway
from resolver.journal import keeping, segments
from resolver.journal.gaps import leave_gap
from resolver.journal.joining import Role, holds_most, join, may_own, signs_of, some_files
from resolver.journal.replaying import Replayed, tells_of
from resolver.settings import Settings

_NO_JOURNAL = (
    "There is no journal that reaches as far as this backup, so whatever happened after it is "
    "unknown. Names that were published since then answer 404, and a later version may be given "
    "the number and the DOI of one that is lost. What was withdrawn or closed since then is open "
    "again. If the old files exist anywhere, run `resolver store take-over --journal PATH` "
    "before you publish anything."
)
_ENDS = (
    "The journal's last entry is of {:%Y-%m-%d %H:%M:%S} UTC. It holds no edits or erasures, and "
    "nothing of accounts: revoke again any token, user or role that you revoked after the backup."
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
    # The embedded database that owned this folder is the one that is being replaced.
    was_embedded = bool(signs.owner and (signs.owner.place or EMBEDDED).startswith(EMBEDDED))
    if not (
        may_own(gateway.settings, signs, place) or (is_alone(gateway.settings) and was_embedded)
    ):
        return Role.GUEST
    if signs.unused:
        await set_owner(store, Owner("", place))
    return Role.OWNER


async def join_restored(
    gateway: Gateway, connection: Connection, role: Role, journal: Store | None, reached: str | None
) -> list[str]:
    """In the transaction that loads the backup. Returns what the operator has to know.

    `reached` is the last segment that had been written when the backup was taken, if it says.
    """
    custody = gateway.custody
    stores = [custody.store, journal] if journal else [custody.store]
    told = await tells_of(connection, custody.store)
    if not told and (await signs_of(custody.store)).names and not await _holds(stores[:1], reached):
        raise Conflict(
            f"The files in {custody.address} are another repository's. Nothing was restored. "
            "Restore into a new data_dir, or under another s3_url."
        )
    replayed = await _join(gateway, connection, role, journal)
    notes = replayed.notes
    if not (await _holds(stores, reached) if reached else told or journal):
        notes += [_NO_JOURNAL, await leave_gap(gateway, connection)]
    elif replayed.ends_at:
        notes.append(_ENDS.format(replayed.ends_at))
    if role is Role.GUEST:
        notes.append(keeping.GUEST % custody.address)
        custody.warned = keeping.GUEST
    return notes


async def _holds(stores: Sequence[Store], segment: str | None) -> bool:
    if not (segment and segments.is_name(segment)):
        return False
    return any([await store.read_object(segment) is not None for store in stores])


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
