"""One query for all the look-ups that are waiting.

A lone request is sent at once. Under load, requests that arrive while a query runs share the
next one, which spreads the cost of a round trip over them.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

import asyncpg

from resolver.db.pool import AWAY, OwnConnection
from resolver.errors import Overloaded

_CONNECTIONS = 3
_QUERY_SECONDS = 4
_MOST_WAITING = 1024

_Request = tuple[Sequence[str], asyncio.Future[asyncpg.Record | None]]


class Batcher:
    """Runs a query that takes an array of keys and gives rows whose first column is the key.

    It has connections of its own, so that nothing else in the process can keep it waiting.
    """

    def __init__(
        self, connect: Callable[[], Awaitable[OwnConnection]], query: str, batch_size: int
    ) -> None:
        self._connect, self._query, self._batch_size = connect, query, batch_size
        self._waiting: deque[_Request] = deque()
        self._idle: list[OwnConnection] = []
        self._senders: set[asyncio.Task[None]] = set()
        self._sending = 0

    def first_of(self, keys: Sequence[str]) -> asyncio.Future[asyncpg.Record | None]:
        """The row of the first key that has one."""
        waiting = len(self._waiting)
        if waiting >= _MOST_WAITING:
            raise Overloaded
        loop = asyncio.get_running_loop()
        answer: asyncio.Future[asyncpg.Record | None] = loop.create_future()
        self._waiting.append((keys, answer))
        if self._sending < _CONNECTIONS and waiting % self._batch_size == 0:
            self._sending += 1
            sender = loop.create_task(self._send_all())
            self._senders.add(sender)
            sender.add_done_callback(self._senders.discard)
        return answer

    async def close(self) -> None:
        for sender in self._senders:
            sender.cancel()
        await asyncio.gather(*self._senders, return_exceptions=True)
        while self._idle:
            with suppress(*AWAY):
                await self._idle.pop().close(timeout=1)

    async def _send_all(self) -> None:
        waiting = self._waiting
        try:
            while waiting:
                batch = [waiting.popleft() for _ in range(min(len(waiting), self._batch_size))]
                try:
                    _answer(batch, await self._fetch(list({k for keys, _ in batch for k in keys})))
                except AWAY as error:
                    # Those behind would only wait for the same failure, one batch after another.
                    _fail([*batch, *waiting], error)
                    waiting.clear()
                except Exception as error:
                    _fail(batch, error)
        finally:
            self._sending -= 1

    async def _fetch(self, keys: list[str]) -> list[asyncpg.Record]:
        while self._idle:
            try:
                return await self._fetch_on(self._idle.pop(), keys)
            except TimeoutError:
                # The others lead to the same place, and each would cost the same wait.
                while self._idle:
                    self._idle.pop().terminate()
                raise
            except AWAY:
                continue  # It may only have outlived a restart.
        return await self._fetch_on(await self._connect(), keys)

    async def _fetch_on(self, connection: OwnConnection, keys: list[str]) -> list[asyncpg.Record]:
        try:
            rows = await connection.fetch(self._query, keys, timeout=_QUERY_SECONDS)
        except BaseException:
            connection.terminate()
            raise
        self._idle.append(connection)
        return rows


def _answer(batch: list[_Request], rows: list[asyncpg.Record]) -> None:
    by_key = {row[0]: row for row in rows}
    for keys, answer in batch:
        row = None
        for key in keys:
            if (row := by_key.get(key)) is not None:
                break
        if not answer.done():
            answer.set_result(row)


def _fail(batch: list[_Request], error: Exception) -> None:
    for _, answer in batch:
        if not answer.done():
            answer.set_exception(error)
