"""Work that runs beside the server, or alone in `resolver worker`.

Any number of processes may run it at once.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import TypeVar

from resolver.accounts.idempotency import forget_old_keys
from resolver.db.pool import AWAY
from resolver.errors import Refusal, SetupError
from resolver.gateway import Gateway
from resolver.journal.keeping import keep_up
from resolver.registration import hooks as registration
from resolver.search.reindexing import catch_up
from resolver.versions.embargoes import end_embargoes

G = TypeVar("G", bound=Gateway)
Task = Callable[[G], Awaitable[object]]

log = logging.getLogger(__name__)

JOURNAL: tuple[Task[Gateway], float] = (keep_up, 1)
# Each with the seconds before it runs again, once it has returned or failed.
TASKS: list[tuple[Task[Gateway], float]] = [
    JOURNAL,
    (registration.work, 2),
    (end_embargoes, 1),
    (catch_up, 60),
    (lambda gateway: gateway.blobs.clean_up(), 3600),
    (forget_old_keys, 3600),
]


@asynccontextmanager
async def background_work(
    gateway: G, *more: tuple[Task[G], float], last: Task[G] | None = None
) -> AsyncIterator[None]:
    """A server has `more` tasks, and one to run when they have all stopped."""
    # It ends last, or a silent database would keep the others from ending.
    watching = asyncio.create_task(gateway.watch.run())
    running = [asyncio.create_task(_repeat(gateway, *each)) for each in (*TASKS, *more)]
    try:
        yield
    finally:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=10)
        try:
            if last:
                await asyncio.wait_for(last(gateway), 5)
        except Exception as error:
            log.warning("The work of the last seconds was not saved: %r", error)
        watching.cancel()


@asynccontextmanager
async def journalling(gateway: Gateway) -> AsyncIterator[None]:
    """For a command, which may publish for hours with no server beside it."""
    running = asyncio.create_task(_repeat(gateway, *JOURNAL))
    try:
        yield
    finally:
        running.cancel()
        await asyncio.wait([running], timeout=10)


async def _repeat(gateway: G, task: Task[G], pause: float) -> None:
    failing = False
    while True:
        try:
            await task(gateway)
            failing = False
        except Exception as error:
            # An outage would otherwise fill the log with the same trace every second.
            if not failing:
                trace = not isinstance(error, (*AWAY, Refusal, SetupError))
                log.error("Background work failed, and is tried again: %r", error, exc_info=trace)
            failing = True
        await asyncio.sleep(pause)
