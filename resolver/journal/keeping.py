"""Keeping database and journal in step: at a start, while a process runs, and at its end."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from resolver.db.pool import Connection, Dial, OwnConnection
from resolver.errors import StorageFull, Unavailable
from resolver.files.custody import Intent, Membership, membership, owner_of
from resolver.gateway import Gateway
from resolver.journal import segments
from resolver.journal.joining import LostDatabase, Role, is_alone, join, new_role
from resolver.journal.replaying import Replayed, replay
from resolver.journal.writing import write_some

log = logging.getLogger(__name__)

_TURN = "hashtext('resolver journal')"
# A recovery or a promotion shows as another start of PostgreSQL, and a restore as another id.
_STATE = "SELECT pg_postmaster_start_time(), (SELECT id FROM store)"
_WAITING = "SELECT copied_to IS NOT NULL OR EXISTS (SELECT FROM journal_queue) FROM store"

GUEST = (
    "The files in %s belong to another database, of which this may be a copy, so this one deletes "
    "none. Once the other is gone for good, run `resolver store take-over`."
)
_STRANGER = (
    "The files in %s are not this database's files, or are an older copy of them, so this process "
    "stores no bytes and writes no journal. Check data_dir and s3_url. If they are right, run "
    "`resolver store take-over`."
)


async def compare(gateway: Gateway, connection: Connection) -> None:
    """Unless this process has done so since the database last started."""
    custody = gateway.custody
    if custody.intent is Intent.MEND or tuple(*await connection.fetch(_STATE)) == custody.compared:
        return
    async with turn(connection):
        role = await new_role(gateway, connection)
        if role in (Role.OWNER, Role.GUEST):
            # Where nobody is owner yet, any journal is that of a copy of this very database.
            owned = is_alone(gateway.settings) or await owner_of(custody.store)
            journals = [custody.store] if owned else []
            _tell(await join(gateway, connection, role, journals))
        member = await membership(connection)
        if member and role is None:
            await _catch_up(gateway, connection, member)
        state = tuple(*await connection.fetch(_STATE))
    custody.compared = state
    if custody.intent is Intent.SERVE:
        custody.intent = Intent.WRITE  # or two servers could take a store from each other for ever
    if role is Role.STRANGER:
        if member or await connection.fetchval("SELECT EXISTS (SELECT FROM blobs)"):
            log.warning(_STRANGER, custody.address)
    elif member and member.guest:
        log.warning(GUEST, custody.address)


class Sentry:
    """Compares before the first change after any new connection, which may be to an older state.

    So no name is given out again in the moment before the background task would notice.
    """

    def __init__(self, dial: Dial) -> None:
        self._dial = dial
        self._dialled = self._checked = 0

    async def dial(self, url: str, **options: Any) -> OwnConnection:
        connection = await self._dial(url, **options)
        self._dialled += 1
        return connection

    async def check(self, gateway: Gateway, connection: Connection) -> None:
        if (dialled := self._dialled) == self._checked:
            return
        try:
            # A store that is away must not stop all other work. The background task goes on trying.
            with suppress(Unavailable, StorageFull):
                await compare(gateway, connection)
        except LostDatabase:
            raise Unavailable("The database is not the one that these files belong to.") from None
        self._checked = dialled


async def keep_up(gateway: Gateway) -> None:
    """The background task. Of several processes one writes, and the others go on."""
    while await _step(gateway, wait=False):
        pass


async def flush(gateway: Gateway, *, whole: bool = False) -> None:
    """Write what is waiting. With `whole`, finish copying the older names too."""
    steps = 0
    while await _step(gateway, wait=True):
        steps += 1
        copying = await gateway.pool.fetchval("SELECT copied_to IS NOT NULL FROM store")
        # Copying refills the queue, and a server will see to that.
        if copying and not whole and steps > 1:
            return


@asynccontextmanager
async def turn(connection: Connection) -> AsyncIterator[None]:
    """A transaction in which no other process touches the journal."""
    async with connection.transaction(isolation="read_committed"):
        await connection.execute(f"SELECT pg_advisory_xact_lock({_TURN})")
        yield


async def _step(gateway: Gateway, *, wait: bool) -> bool:
    """Returns whether more is waiting."""
    custody = gateway.custody
    async with gateway.pool.acquire() as connection:
        await compare(gateway, connection)
        if not await connection.fetchval(_WAITING):
            return False
        async with connection.transaction(isolation="read_committed"):
            if wait:
                await connection.execute(f"SELECT pg_advisory_xact_lock({_TURN})")
            elif not await connection.fetchval(f"SELECT pg_try_advisory_xact_lock({_TURN})"):
                return False
            member = await membership(connection)
            if member is None or not await custody.is_known(member):
                return False
            if await _catch_up(gateway, connection, member):
                return True
            return await write_some(connection, custody.store, member)


async def _catch_up(gateway: Gateway, connection: Connection, member: Membership) -> bool:
    """Replay the segments that the database does not know it wrote, if there are any."""
    store = gateway.custody.store
    if later := [name async for name in segments.listed(store, member.segment)]:
        _tell(await replay(gateway, connection, [(store, later)], member.segment))
        await connection.execute("UPDATE store SET segment = $1", later[-1])
    return bool(later)


def _tell(replayed: Replayed) -> None:
    for note in replayed.notes:
        log.warning("%s", note)
