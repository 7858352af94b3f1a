"""Running a command's work on the configured store."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from resolver.background import journalling
from resolver.files.custody import Intent
from resolver.gateway import Gateway, Transaction
from resolver.model.actor import OPERATOR
from resolver.settings import Settings, load_settings
from resolver.startup import (
    database,
    open_gateway,
    require_existing_store,
    require_no_lost_database,
)

T = TypeVar("T")


def on_gateway(
    work: Callable[[Gateway], Awaitable[T]],
    *,
    serving: bool = False,
    intent: Intent = Intent.WRITE,
    settings: Settings | None = None,
) -> T:
    settings = settings or load_settings()

    async def opened(url: str) -> T:
        async with (
            open_gateway(settings, url, serving=serving, intent=intent) as gateway,
            journalling(gateway),
        ):
            return await work(gateway)

    if intent is not Intent.MEND:
        require_no_lost_database(settings)
    with database(settings) as url:
        return asyncio.run(opened(url))


def on_existing_store(work: Callable[[Gateway], Awaitable[T]]) -> T:
    settings = load_settings()
    require_existing_store(settings)
    return on_gateway(work, intent=Intent.LOOK, settings=settings)


def as_operator(work: Callable[[Transaction], Awaitable[T]]) -> T:
    """Whoever can run commands can reach the database, so they act as an administrator."""

    async def in_transaction(gateway: Gateway) -> T:
        async with gateway.transaction(OPERATOR) as tx:
            return await work(tx)

    return on_gateway(in_transaction, intent=Intent.LOOK)
