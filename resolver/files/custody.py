"""Whether the configured store is this database's, and so what a process may do to it.

A store knows a database by holding the last segment of its journal. It has one owner, who alone
deletes, since clean-up goes by one database's rows. `journal/joining.py` settles both.
"""

from dataclasses import dataclass
from enum import Enum, auto
from uuid import UUID

import orjson

from resolver.db.pool import Connection, Pool
from resolver.errors import Unavailable
from resolver.files.opening import address_of, is_alone, open_store
from resolver.files.store import Store
from resolver.settings import Settings

OWNER = "journal/owner.json"
EMBEDDED = "embedded "  # starts the place of such a database


class Intent(Enum):
    """What a process may do with a store that nobody has used."""

    LOOK = auto()  # leave it alone
    WRITE = auto()  # take it, if the database has no store yet
    SERVE = auto()  # take it, unless the database has files elsewhere
    MEND = auto()  # the command settles whose it is, used or not


@dataclass(frozen=True, slots=True)
class Membership:
    """The row of the table `store`."""

    id: UUID
    place: str | None
    guest: bool
    segment: str
    copied_to: int | None
    compared: bool  # with its journal, since PostgreSQL last started


@dataclass(frozen=True, slots=True)
class Owner:
    id: str
    place: str | None


async def membership(database: Pool | Connection) -> Membership | None:
    row = await database.fetchrow(
        "SELECT id, place, guest, segment, copied_to, started = pg_postmaster_start_time()"
        " FROM store"
    )
    return Membership(*row) if row else None


def _is_behind(one: Membership | None, other: Membership | None) -> bool:
    return bool(one and other and one.id == other.id and one.segment < other.segment)


async def owner_of(store: Store) -> Owner | None:
    content = await store.read_object(OWNER)
    try:
        return Owner(**orjson.loads(content)) if content is not None else None
    except (ValueError, TypeError):
        return Owner("", None)  # It has one, though nobody can tell who.


async def set_owner(store: Store, owner: Owner) -> None:
    await store.write_object(OWNER, orjson.dumps(owner) + b"\n")


class WrongStore(Unavailable):
    code = "wrong_store"

    def __init__(self) -> None:
        super().__init__(
            "The configured files are not this database's files, so nothing was stored. "
            "The operator has to check data_dir and s3_url."
        )


class Custody:
    def __init__(self, pool: Pool, settings: Settings, intent: Intent) -> None:
        self.intent = intent
        self.store: Store = open_store(settings)
        self.address = address_of(settings)
        self.serves = intent is Intent.SERVE
        self.warned = ""
        self.compared: object = None  # the state of the database when it last met the journal
        self._pool, self._settings = pool, settings
        self._known: UUID | None = None
        self._furthest: Membership | None = None

    async def is_known(self, member: Membership | None) -> bool:
        if member is None:
            return False
        if member.id != self._known and await self.store.read_object(member.segment) is not None:
            self._known = member.id
        return member.id == self._known

    async def position(self, connection: Connection) -> tuple[Membership | None, bool]:
        """The row, and whether this process has seen it further on, as before a dump was loaded."""
        seen = self._furthest  # before the query, or a write of this very moment would count
        member = await membership(connection)
        if not _is_behind(member, self._furthest):
            self._furthest = member
        return member, _is_behind(member, seen)

    async def require_may_write(self) -> None:
        if not await self.is_known(await membership(self._pool)):
            raise WrongStore

    async def may_delete(self) -> bool:
        """Asked afresh each time, since a copy may have taken the store over meanwhile."""
        member = await membership(self._pool)
        if member is None or not await self.is_known(member):
            return False
        owner = await owner_of(self.store)
        if owner is None or owner.id != str(member.id):
            return False
        async with self._pool.acquire() as connection:
            return member.place == await self.place(connection)

    async def place(self, connection: Connection) -> str | None:
        """The same after a recovery or on a standby, and another in a database made from a dump.

        None if the server does not tell.
        """
        allowed = "SELECT has_function_privilege('pg_control_system()', 'execute')"
        if not await connection.fetchval(allowed):
            return None
        place: str = await connection.fetchval(
            "SELECT concat_ws('/', system_identifier, d.oid, current_schema())"
            " FROM pg_control_system(), pg_database d WHERE datname = current_database()"
        )
        if self._settings.database_url:
            return place
        # A copy of the folder would be the same database in all else, on the same files.
        shared = "" if is_alone(self._settings) else f" in {self._settings.data_dir.resolve()}"
        return f"{EMBEDDED}{place}{shared}"
