"""A program that answers each line with a line. It runs only while it is in use."""

import math
import os
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress

IDLE_SECONDS = 60.0


class NoAnswer(RuntimeError):
    """The program could not be started, or it ended without answering."""


class TooSlow(NoAnswer):
    """The program was ended, because its time was up."""


class Child:
    """Safe to use from any thread. The program must end when its input does."""

    def __init__(
        self,
        command: Sequence[str],
        *,
        environment: Mapping[str, str] | None = None,
        most_answers: float = math.inf,
    ) -> None:
        """A program that leaks memory is started afresh after `most_answers`."""
        self.idle_seconds = IDLE_SECONDS
        self.most_answers = most_answers
        self._command = command
        self._environment = environment
        self._process: subprocess.Popen[bytes] | None = None
        self._idle: threading.Timer | None = None
        self._turn = threading.Lock()
        self._stops = self._answers = 0

    @property
    def pid(self) -> int | None:
        process = self._process
        return process.pid if process else None

    def ask(self, line: bytes, seconds: float) -> bytes:
        with self._turn:
            stops = self._stops
            try:
                return self._exchange(line, seconds)
            except NoAnswer as error:
                if isinstance(error, TooSlow) or stops != self._stops:
                    raise
                # It may have been killed for no fault of this request's.
                return self._exchange(line, seconds)

    def stop(self) -> None:
        """End the program, also in the middle of a request. The next request starts it again."""
        self._stops += 1
        if process := self._process:
            process.kill()
        with self._turn:
            self._end()

    def _exchange(self, line: bytes, seconds: float) -> bytes:
        if self._idle:
            self._idle.cancel()
        process = self._process = self._process or self._start()
        assert process.stdin and process.stdout
        late, answer = threading.Event(), b""

        def give_up() -> None:
            late.set()
            process.kill()

        deadline = threading.Timer(seconds, give_up)
        _run(deadline)
        with suppress(OSError):
            process.stdin.write(line + b"\n")
            process.stdin.flush()
            answer = process.stdout.readline()
        deadline.cancel()
        if not answer.endswith(b"\n"):
            self._end()
            if late.is_set():
                raise TooSlow(f"It took more than {seconds:g} seconds.")
            raise NoAnswer(f"It ended with status {process.returncode}.")
        self._answers += 1
        if self._answers >= self.most_answers:
            self._end()
        else:
            self._idle = threading.Timer(self.idle_seconds, self._rest)
            _run(self._idle)
        return answer

    def _start(self) -> subprocess.Popen[bytes]:
        try:
            # In a session of its own, it outlives the Ctrl-C on which the server drains.
            process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=self._environment,
                start_new_session=True,
            )
        except OSError as error:
            raise NoAnswer(f"It could not be started: {error}") from error
        with suppress(OSError):  # plain resolution goes first
            os.setpriority(os.PRIO_PROCESS, process.pid, os.getpriority(os.PRIO_PROCESS, 0) + 5)
        return process

    def _rest(self) -> None:
        with self._turn:
            if self._idle is threading.current_thread():  # else a request came in between
                self._end()

    def _end(self) -> None:
        if self._idle:
            self._idle.cancel()
        process, self._process, self._answers = self._process, None, 0
        if process:
            process.kill()
            with suppress(OSError), process:
                pass
            process.wait()


def _run(timer: threading.Timer) -> None:
    timer.daemon = True
    timer.start()
