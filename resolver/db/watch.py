"""Noticing a database that neither answers nor refuses.

A time-out on each query would also end those that are rightly slow. So one connection asks a
trivial question, and when that goes unanswered the others are cut, which fails whoever waits.
"""

import asyncio
import logging
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, TypeVar
from weakref import WeakSet

import asyncpg

from resolver.db.pool import AWAY, OwnConnection, dial

log = logging.getLogger(__name__)

T = TypeVar("T")

SILENT_SECONDS = 3
_STEP_SECONDS = 0.25


class Silent(TimeoutError):
    def __init__(self) -> None:
        super().__init__("the database does not answer")


class Watch:
    def __init__(self, url: str) -> None:
        self.url = url
        self._silent = False
        self._connections: WeakSet[OwnConnection] = WeakSet()

    async def dial(self, url: str, **options: Any) -> OwnConnection:
        """A connection that is cut when the database falls silent."""
        if self._silent:
            raise Silent
        connection = await dial(url, **options)
        self._connections.add(connection)
        return connection

    async def run(self) -> None:
        while True:
            try:
                await self._keep_asking()
            except Silent:
                if not self._silent:
                    log.error("The database has not answered for %s seconds.", SILENT_SECONDS)
                self._silent = True
                for connection in list(self._connections):
                    connection.terminate()
            except (*AWAY, asyncpg.PostgresError):
                self._silent = False  # Everybody gets a refusal as quickly.
                await asyncio.sleep(_STEP_SECONDS)

    async def _keep_asking(self) -> None:
        connection = await answered(dial(self.url, statement_cache_size=0))
        try:
            while True:
                await answered(connection.execute("SELECT 1"))
                self._silent = False
                await asyncio.sleep(_STEP_SECONDS)
        finally:
            connection.terminate()


async def answered(question: Coroutine[Any, Any, T]) -> T:
    """Waits in steps, so that time in which this process stood still is not held against it."""
    task = asyncio.create_task(question)
    try:
        for _ in range(round(SILENT_SECONDS / _STEP_SECONDS)):
            await asyncio.wait([task], timeout=_STEP_SECONDS)
            if task.done():
                return task.result()
        raise Silent
    finally:
        if not task.cancel():
            with suppress(asyncio.CancelledError):
                task.exception()  # so that asyncio does not report it as overlooked
