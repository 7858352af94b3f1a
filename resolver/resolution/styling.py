"""Slow formats, kept off the event loop and bounded in time and number.

Their work is done in other processes. In a thread, it would hold the interpreter's lock and starve
plain resolution.
"""

import asyncio
import logging
import pickle
import sys
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from citation import styles
from citation.child import Child, NoAnswer, TooSlow
from citation.engine import Engine, Entry
from citation.formats import BadOption, formats
from citation.record import Record
from resolver.errors import TooMany, Unavailable

log = logging.getLogger(__name__)

T = TypeVar("T")

_PLUGIN_SECONDS = 30


class Lane:
    """Jobs that take turns on one thread."""

    def __init__(self, *, most_waiting: int, seconds: float, advice: str) -> None:
        self.thread = ThreadPoolExecutor(1, thread_name_prefix="styles")
        self.seconds = seconds  # for the wait and the job together
        self._most_waiting, self._advice = most_waiting, advice
        self._waiting = 0

    async def run(self, job: Callable[[], T]) -> T:
        if self._waiting >= self._most_waiting:
            raise TooMany("Too many styled citations are being made. Try again in a moment.")
        self._waiting += 1
        try:
            async with asyncio.timeout(self.seconds):
                return await asyncio.get_running_loop().run_in_executor(self.thread, job)
        except (TimeoutError, TooSlow):
            raise Unavailable(f"Styling took too long. {self._advice}", code="too_slow") from None
        except NoAnswer as error:
            log.error("The process for styled citations gave no answer. %s", error)
            raise Unavailable(f"The citation could not be styled. {self._advice}") from None
        finally:
            self._waiting -= 1


class Stylist:
    """Lists have a lane and an engine of their own, so that no single citation waits for one."""

    def __init__(self) -> None:
        self.singles = Lane(most_waiting=32, seconds=40, advice="Try again.")
        self.lists = Lane(most_waiting=4, seconds=90, advice="Try again, or send a shorter list.")
        self.list_engine = Engine(seconds=60, heap_mb=512)
        self.list_engine.process.most_answers = 1  # its memory is given back at once
        self._plugins = Child([sys.executable, "-P", "-m", "resolver.resolution.style_process"])

    async def write(self, format_name: str, record: Record, options: Mapping[str, str]) -> str:
        if formats()[format_name].write is styles.write:
            return await self.singles.run(lambda: styles.write(record, options))
        return await self.singles.run(lambda: self._by_plugin(format_name, record, dict(options)))

    async def bibliography(
        self, items: Sequence[dict[str, Any]], options: Mapping[str, str]
    ) -> list[Entry]:
        return await self.lists.run(lambda: styles.bibliography(items, options, self.list_engine))

    def close(self) -> None:
        for lane in (self.singles, self.lists):
            lane.thread.shutdown(wait=False, cancel_futures=True)
        for process in (styles.ENGINE.process, self.list_engine.process, self._plugins):
            process.stop()

    def _by_plugin(self, format_name: str, record: Record, options: dict[str, str]) -> str:
        job = b64encode(pickle.dumps((format_name, record, options)))
        result: str | BadOption = pickle.loads(b64decode(self._plugins.ask(job, _PLUGIN_SECONDS)))
        if isinstance(result, BadOption):
            raise result
        return result
