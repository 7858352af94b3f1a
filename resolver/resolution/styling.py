"""Slow formats, written in a process of their own.

In a thread, the CSL engine would hold the interpreter's lock and starve plain resolution.
"""

import asyncio
import pickle
import subprocess
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from citation.formats import BadOption
from citation.record import Record
from resolver.errors import TooMany, Unavailable

_MOST_WAITING = 32


class Stylist:
    """The process is started when it is first needed, and ends when its input does."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="styles")
        self._waiting = 0

    async def write(self, format_name: str, record: Record, options: Mapping[str, str]) -> str:
        if self._waiting >= _MOST_WAITING:
            raise TooMany("Too many styled citations are being made. Try again in a moment.")
        self._waiting += 1
        try:
            result = await asyncio.get_running_loop().run_in_executor(
                self._thread, self._ask, (format_name, record, dict(options))
            )
        finally:
            self._waiting -= 1
        if isinstance(result, BadOption):
            raise result
        return result

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(OSError), process:
                pass

    def _ask(self, job: tuple[str, Record, dict[str, str]]) -> str | BadOption:
        if self._process is None or self._process.poll() is not None:
            self.close()
            command = [sys.executable, "-P", "-m", "resolver.resolution.style_process"]
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
            )
        process = self._process
        assert process.stdin and process.stdout
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            result: str | BadOption = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.close()
            raise Unavailable("The citation could not be styled. Try again.") from None
        return result
