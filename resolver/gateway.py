"""What the rules work with: the running gateway, and one transaction on it."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from uuid import UUID

from resolver.db.pool import Connection, Pool
from resolver.db.watch import Watch
from resolver.files.blobs import Blobs
from resolver.files.custody import Custody
from resolver.identifiers.minting import Minter
from resolver.model.actor import Actor
from resolver.model.items import Change, Version
from resolver.settings import Settings

_POOL_WAIT_SECONDS = 20


@dataclass
class Hooks:
    """How registration and caching follow the rules without the rules knowing of them."""

    on_change: list[Callable[["Transaction", Change], Awaitable[None]]] = field(
        default_factory=list
    )
    after_commit: list[Callable[[set[UUID]], None]] = field(default_factory=list)
    draft_checks: list[Callable[[Version], list[str]]] = field(default_factory=list)


@dataclass
class Gateway:
    settings: Settings
    database_url: str = field(repr=False)  # past any pooler, for work that needs a session
    pool: Pool
    custody: Custody
    blobs: Blobs
    minter: Minter
    watch: Watch
    hooks: Hooks = field(default_factory=Hooks)

    @asynccontextmanager
    async def transaction(self, actor: Actor) -> AsyncIterator["Transaction"]:
        """Everything done inside is committed together, or not at all."""
        async with self.pool.acquire(timeout=_POOL_WAIT_SECONDS) as connection:
            tx = Transaction(self, self.settings, connection, actor)
            async with connection.transaction():
                yield tx
            for notify in self.hooks.after_commit:
                notify(tx.changed_items)


@dataclass
class Transaction:
    gateway: Gateway
    settings: Settings
    connection: Connection
    actor: Actor
    changed_items: set[UUID] = field(default_factory=set)
