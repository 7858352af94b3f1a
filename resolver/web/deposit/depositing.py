"""The course of every deposit: refuse early, receive with no connection held, commit once."""

from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from uuid import UUID

from providers.syntax import Identifier, InvalidIdentifier, readings
from resolver.accounts.collections import get_collection
from resolver.errors import NotFound
from resolver.exchange.deposits import applying
from resolver.exchange.deposits.model import Deposit, Intent
from resolver.model.items import Version
from resolver.resolution.lookup import resolve
from resolver.web.deposit.calling import Call

Receiver = Callable[[AsyncExitStack], Awaitable[Deposit]]


class _Rehearsed(Exception):
    """Undoes a dry run, transaction and stored bytes alike, as a failure would."""

    def __init__(self, version: Version) -> None:
        self.version = version


async def deposit_into(
    call: Call, target: str | UUID, intent: Intent, receive: Receiver, *, dry_run: bool = False
) -> Version:
    """`target` is the slug of a collection, which gets a new item, or an item."""
    async with call.transaction() as tx:
        if isinstance(target, str):
            await get_collection(tx, target)
        else:
            applying.require_allowed(tx, await applying.current_version(tx, target), intent)
    try:
        async with AsyncExitStack() as held:
            deposit = await receive(held)
            async with call.transaction() as tx:
                if isinstance(target, str):
                    version = await applying.create(tx, target, deposit, intent)
                else:
                    version = await applying.revise(tx, target, deposit, intent)
                call.notes.extend(deposit.notes)
                if dry_run:
                    raise _Rehearsed(version)
                return version
    except _Rehearsed as rehearsal:
        return rehearsal.version


async def version_named(call: Call, *spellings: str) -> tuple[Identifier, Version]:
    """A handle or any other name of an item, as stored, and the version that it leads to."""
    try:
        names = [name for text in spellings for name in readings(text, decoded=True)]
    except InvalidIdentifier as error:
        raise NotFound(str(error)) from None
    found = await resolve(call.gateway.pool, call.actor, names, detailed=True)
    if found.file:
        raise NotFound(f"{found.name} names a file, not an item.")
    return found.name, found.version
