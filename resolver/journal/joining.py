"""What a database is to the store that it finds: its owner, a guest, or a stranger."""

import re
from collections.abc import Sequence
from contextlib import aclosing
from dataclasses import dataclass
from enum import Enum, auto
from uuid import uuid4

from resolver.db.pool import Connection
from resolver.errors import SetupError
from resolver.files.custody import Intent, Membership, Owner, membership, owner_of, set_owner
from resolver.files.opening import is_alone
from resolver.files.store import Store
from resolver.gateway import Gateway
from resolver.journal import segments
from resolver.journal.gaps import keep_gaps
from resolver.journal.replaying import Replayed, replay
from resolver.settings import Settings

_STORED_FILE = re.compile(r"[0-9a-f]{2}/[0-9a-f]{2}/[0-9a-f]{64}")
_SAMPLE = 9


class Role(Enum):
    OWNER = auto()
    GUEST = auto()  # adds bytes, and deletes none
    STRANGER = auto()  # only reads


class LostDatabase(SetupError):
    def __init__(self, address: str) -> None:
        super().__init__(
            f"The files in {address} are in use, but the database is new or empty, and would give "
            "their names out again. If this is the wrong database, check data_dir and "
            "database_url. If the right one is lost, put it back or run `resolver restore BACKUP`. "
            "With no backup, `resolver store take-over` keeps the names as tombstones."
        )


@dataclass(frozen=True, slots=True)
class Signs:
    """What a store shows of its use."""

    files: bool
    names: bool
    owner: Owner | None

    @property
    def unused(self) -> bool:
        return not (self.files or self.names)


async def signs_of(store: Store) -> Signs:
    return Signs(await _has_files(store), await _has_names(store), await owner_of(store))


def was_ours(owner: Owner | None, place: str | None) -> bool:
    return bool(place and owner and owner.place == place)


def may_own(settings: Settings, signs: Signs, place: str | None) -> bool:
    """Whether no other database can still be using the store."""
    if was_ours(signs.owner, place) or (is_alone(settings) and signs.owner is None):
        return True
    return signs.unused and not (signs.owner and settings.s3_url)


async def new_role(gateway: Gateway, connection: Connection) -> Role | None:
    """None if the database goes on with the journal that it has."""
    custody, settings = gateway.custody, gateway.settings
    member, place = await membership(connection), await custody.place(connection)
    if member and await custody.is_known(member):
        owner = await owner_of(custody.store)
        if member.place == place and (member.guest or (owner and owner.id == str(member.id))):
            return None
        ours = was_ours(owner, place) or (owner is None and is_alone(settings))
        return Role.OWNER if ours else Role.GUEST
    return await _role_of_newcomer(gateway, connection, member, place)


async def _role_of_newcomer(
    gateway: Gateway,
    connection: Connection,
    member: Membership | None,
    place: str | None,
) -> Role:
    custody, settings = gateway.custody, gateway.settings
    signs = await signs_of(custody.store)
    has_items = await connection.fetchval("SELECT EXISTS (SELECT FROM items)")
    sample = await some_files(connection)
    if not has_items and (signs.names or (signs.files and not sample)):
        raise LostDatabase(custody.address)
    free = may_own(settings, signs, place)
    if member:
        # It has a store, and this is another, or an earlier copy of it.
        moves = free and not (signs.files or sample) and custody.intent is Intent.SERVE
        return Role.OWNER if moves else Role.STRANGER
    if free and is_alone(settings):
        return Role.OWNER
    if sample:
        if not await holds_most(custody.store, sample):
            return Role.STRANGER
        return Role.OWNER if free or signs.owner is None else Role.GUEST
    only_looks = signs.unused and custody.intent is Intent.LOOK
    return Role.OWNER if free and not only_looks else Role.STRANGER


async def join(
    gateway: Gateway, connection: Connection, role: Role, journals: Sequence[Store]
) -> Replayed:
    """Inside a transaction: learn what the journals in these stores know, and begin one's own."""
    custody = gateway.custody
    sources = [(store, [name async for name in segments.listed(store)]) for store in journals]
    replayed = await replay(gateway, connection, sources)
    await keep_gaps(gateway, connection, journals)
    journal, place = uuid4(), await custody.place(connection)
    segment = await segments.begin(custody.store, journal)
    if role is Role.OWNER:
        await set_owner(custody.store, Owner(str(journal), place))
    await connection.execute("DELETE FROM store")
    await connection.execute(
        "INSERT INTO store (id, place, guest, segment, started, copied_to)"
        " VALUES ($1, $2, $3, $4, pg_postmaster_start_time(), (SELECT 0 FROM items LIMIT 1))",
        journal,
        place,
        role is Role.GUEST,
        segment,
    )
    return replayed


async def _has_files(store: Store) -> bool:
    async with aclosing(store.objects("")) as names:
        async for name in names:
            if _STORED_FILE.fullmatch(name) or name > "g":
                return name < "g"
    return False


async def _has_names(store: Store) -> bool:
    async with aclosing(segments.listed(store)) as names:
        async for name in names:
            if not segments.is_first(name):
                return True
    return False


async def some_files(connection: Connection) -> list[str]:
    rows = await connection.fetch("SELECT sha256 FROM blobs ORDER BY sha256 LIMIT $1", _SAMPLE)
    return [row["sha256"] for row in rows]


async def holds_most(store: Store, hashes: Sequence[str]) -> bool:
    """Not all, since some may be on their way in or out; not one, which may be a stock licence."""
    return 2 * sum([await store.size(sha256) is not None for sha256 in hashes]) >= len(hashes)
