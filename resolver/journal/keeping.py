"""Keeping database and journal in step: at a start, while a process runs, and at its end."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager
from datetime import datetime

from resolver.db.pool import Connection, Pool
from resolver.errors import StorageFull, Unavailable
from resolver.files.custody import Custody, Intent, Membership, membership, owner_of
from resolver.files.opening import is_alone
from resolver.gateway import Gateway
from resolver.journal import segments
from resolver.journal.joining import Role, join, new_role, some_files
from resolver.journal.replaying import Replayed, replay
from resolver.journal.writing import write_some

log = logging.getLogger(__name__)

_TURN = "hashtext('resolver journal')"
_REST_SECONDS = 3
_WAITING = "SELECT copied_to IS NOT NULL OR EXISTS (SELECT FROM journal_queue) FROM store"
# The server that had the store has stopped, and with no files any other can stand in.
_ABANDONED = """
    SELECT NOT EXISTS (SELECT FROM blobs)
        AND (SELECT at FROM journal_queue ORDER BY id LIMIT 1) < now() - interval '3 seconds'"""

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
    """Unless this process has done so, and nothing has changed that bears on it."""
    custody = gateway.custody
    if custody.intent is Intent.MEND or await _state(gateway, connection) == custody.compared:
        return
    async with turn(connection):
        role = await new_role(gateway, connection)
        if role in (Role.OWNER, Role.GUEST):
            # Where nobody is owner yet, any journal is that of a copy of this very database.
            owned = is_alone(gateway.settings) or await owner_of(custody.store)
            _tell(await join(gateway, connection, role, [custody.store] if owned else []))
        member = await membership(connection)
        if member and role is None:
            await _catch_up(gateway, connection, member)
            if not member.compared:
                await connection.execute("UPDATE store SET started = pg_postmaster_start_time()")
        state = await _state(gateway, connection)
    custody.compared = state
    if custody.intent is Intent.SERVE:
        custody.intent = Intent.WRITE  # or two servers could take a store from each other for ever
    warning = GUEST if member and member.guest else ""
    if role is Role.STRANGER:
        unused = custody.intent is Intent.LOOK and not (member or await some_files(connection))
        warning = "" if unused else _STRANGER
    if warning not in ("", custody.warned):
        log.warning(warning, custody.address)
    custody.warned = warning


async def require_compared(custody: Custody, connection: Connection) -> None:
    """Before names are given out. A database that has started anew may have gone back."""
    member, gone_back = await custody.position(connection)
    current = member is None or (member.compared and not gone_back)
    if current and custody.compared is not None:
        return
    # After a plain restart the journal has nothing new, and nobody need wait.
    if member and await custody.is_known(member):
        async with aclosing(segments.listed(custody.store, member.segment)) as later:
            if await anext(later, None) is None:
                return
    raise Unavailable(
        "No names are given out until the database has been compared with the journal in its "
        "file store. Try again shortly.",
        code="not_compared",
    )


async def keep_up(gateway: Gateway) -> None:
    """The background task. Of several processes one writes, and the others go on."""
    try:
        while await _step(gateway, wait=False):
            pass
    except (Unavailable, StorageFull):
        await asyncio.sleep(_REST_SECONDS)  # the store logs each failure
        raise


async def waiting_since(pool: Pool) -> datetime | None:
    """When the oldest change happened that the journal lacks, unless it is still being filled."""
    since: datetime | None = await pool.fetchval(
        "SELECT at FROM journal_queue WHERE (SELECT copied_to FROM store) IS NULL"
        " ORDER BY id LIMIT 1"
    )
    return since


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


async def _state(gateway: Gateway, connection: Connection) -> object:
    """A recovery or a promotion shows as another start, and a restore as another journal.

    A store that is mounted late shows by coming to know the database.
    """
    member, gone_back = await gateway.custody.position(connection)
    started = await connection.fetchval("SELECT pg_postmaster_start_time()")
    return started, member and member.id, await gateway.custody.is_known(member), gone_back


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
                if custody.serves and await connection.fetchval(_ABANDONED):
                    custody.intent, custody.compared = Intent.SERVE, ()
                return False
            if await _catch_up(gateway, connection, member):
                return True
            more = await write_some(connection, custody.store, member)
        await custody.position(connection)  # so that it knows how far this is
        return more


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
