"""The background task that works through the queue, with one pgqueuer manager per registrar."""

import asyncio
import logging
from contextlib import AsyncExitStack
from datetime import timedelta

import asyncpg
from pgqueuer import AsyncpgDriver, Job, Queries, QueueManager
from pgqueuer.errors import RetryRequested

from resolver.db.pool import ANY_FAULT
from resolver.gateway import Gateway
from resolver.registration import queue
from resolver.registration.address import addressed, note_address, obstacle
from resolver.registration.backlog import queue_unsent
from resolver.registration.sending import Sender, open_sender

log = logging.getLogger(__name__)

_AT_ONCE = 8
# After this long without a heartbeat, a dead worker's job goes to another. That can be short,
# because it is the lease and not the job that keeps two workers off one name.
_HEARTBEAT = timedelta(seconds=4)
_GRACE = 2
_TIDY_EVERY = 60


async def run(gateway: Gateway) -> None:
    async with AsyncExitStack() as stack:
        senders = [
            await stack.enter_async_context(open_sender(gateway, name))
            for name in gateway.settings.registrars
        ]
        async with asyncio.TaskGroup() as group:
            for sender in senders:
                await _start(sender)
                group.create_task(_serve(sender))
                group.create_task(_keep_house(sender))


async def _start(sender: Sender) -> None:
    """A start is how changed settings arrive: a new password, address or registrar.

    It comes before any job, or one might still see the pause and sleep through all of it.
    """
    gateway, name = sender.gateway, sender.pace.name
    await note_address(gateway, name)
    await sender.pace.resume()
    gateway = await addressed(gateway, name)
    if reason := obstacle(gateway, name):
        log.warning("Registrar %s: %s", name, reason)
    else:
        log.info("Registrar %s: names lead to %s", name, gateway.settings.base_url)


async def _keep_house(sender: Sender) -> None:
    started = False
    while True:
        try:
            if not started:
                await queue_unsent(sender.gateway.pool, sender.account.prefixes)
                started = True
            await asyncio.sleep(_TIDY_EVERY)
            await queue.tidy(sender.gateway.pool)
        except ANY_FAULT as error:
            log.debug("Tidying the registrar queue has to wait: %s", error)
            await asyncio.sleep(1)


async def _serve(sender: Sender) -> None:
    complained = False
    while True:
        try:
            # The jobs are left as they are, for a process with better settings.
            while obstacle(await addressed(sender.gateway, sender.pace.name), sender.pace.name):
                await asyncio.sleep(2)
            # Not from the pool: it listens, and pgqueuer does its own JSON.
            connection = await asyncpg.connect(sender.gateway.database_url, command_timeout=60)
            try:
                complained = False
                await queue.tidy(sender.gateway.pool)
                await _consume(sender, Queries(AsyncpgDriver(connection)))
            finally:
                connection.terminate()
        except ANY_FAULT as error:
            if not complained:
                log.warning("Registrar %s waits for the database: %s", sender.pace.name, error)
            complained = True
        await asyncio.sleep(1)


async def _consume(sender: Sender, queries: Queries) -> None:
    async def work(job: Job) -> None:
        try:
            wait = await sender.attempt((job.payload or b"").decode(), job.id)
        except (asyncio.CancelledError, *ANY_FAULT):
            wait = 1  # pgqueuer would delete a cancelled job
        if wait is not None:
            raise RetryRequested(timedelta(seconds=wait))

    manager = QueueManager(queries)
    for entrypoint in queue.entrypoints(sender.account.prefixes):
        manager.entrypoint(entrypoint, on_failure="hold")(work)
    running = asyncio.create_task(
        manager.run(
            dequeue_timeout=_HEARTBEAT / 2,
            batch_size=_AT_ONCE // 2,
            max_concurrent_tasks=_AT_ONCE,
            shutdown_on_listener_failure=True,
            heartbeat_timeout=_HEARTBEAT,
            log_aggregation_interval=timedelta(0),
        )
    )
    try:
        await asyncio.shield(running)
    except asyncio.CancelledError:
        manager.shutdown.set()
        await asyncio.wait([running], timeout=_GRACE)
        running.cancel()
        await asyncio.gather(running, return_exceptions=True)
        raise
