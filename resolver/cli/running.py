"""Running a command's work on the configured store."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from resolver.accounts.actor import OPERATOR
from resolver.gateway import Gateway, Transaction
from resolver.settings import load_settings
from resolver.startup import database, open_gateway

T = TypeVar("T")


def on_gateway(work: Callable[[Gateway], Awaitable[T]], *, serving: bool = False) -> T:
    settings = load_settings()

    async def opened(url: str) -> T:
        async with open_gateway(settings, url, serving=serving) as gateway:
            return await work(gateway)

    with database(settings) as url:
        return asyncio.run(opened(url))


def as_operator(work: Callable[[Transaction], Awaitable[T]]) -> T:
    """Whoever can run commands can reach the database, so they act as an administrator."""

    async def in_transaction(gateway: Gateway) -> T:
        async with gateway.transaction(OPERATOR) as tx:
            return await work(tx)

    return on_gateway(in_transaction)
