"""One PostgreSQL data directory and its processes. Callers take turns: see `embedded`."""

import fcntl
import locale
import os
import shutil
import signal
import socket
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

import psutil

from resolver.db.embedded_programs import MAJOR, Programs
from resolver.db.embedded_tuning import first_settings, settings_that_fit
from resolver.errors import SetupError

USER = "resolver"
PORT = 5432
SOCKET_NAME = f".s.PGSQL.{PORT}"
LOG_LIMIT = 8 * 2**20
_PATIENCE = 60  # seconds for processes to end; recovery at a start may take as long as it needs
_POLL = 0.01


class Cluster:
    def __init__(self, home: Path, settings: Mapping[str, str]) -> None:
        self.home = home
        self.data = home / "data"
        self.sockets = home / "socket"
        self.log = home / "postgres.log"
        self._settings = settings
        # Every process shows this in its title, which tells ours from one that reuses a pid.
        identity = home.stat()
        self._name = f"resolver-{identity.st_dev:x}-{identity.st_ino:x}-pg"

    @cached_property
    def programs(self) -> Programs:
        return Programs(self.home)

    def postmaster(self) -> psutil.Process | None:
        process = self._recorded_process()
        return process if process and self._is_ours(process) else None

    def ensure_running(self, socket_dir: Path) -> None:
        """Join the running server, or clear away what a killed one left and start another."""
        self._check_version()
        while self.postmaster():
            if self._ready(socket_dir):
                return
            if self._status() == "ready" and not (self.sockets / SOCKET_NAME).exists():
                self.stop()
            time.sleep(_POLL)
        if self._ready(socket_dir):
            return  # It runs in another container that shares the folder.
        with self._vacated() as alive:
            self.programs.discard_copy()
            if not self.data.exists():
                self._create(alive)
            self._launch(alive, socket_dir)

    def stop(self) -> None:
        if postmaster := self.postmaster():
            with suppress(psutil.NoSuchProcess):
                postmaster.send_signal(signal.SIGINT)  # "fast": roll back, checkpoint, exit
            deadline = time.monotonic() + _PATIENCE
            while self._is_ours(postmaster) and time.monotonic() < deadline:
                time.sleep(_POLL)
        if (self.home / "programs").is_symlink() and not self.postmaster():
            self.programs.discard_copy()

    def log_is_full(self) -> bool:
        return self.log.exists() and self.log.stat().st_size > LOG_LIMIT

    def rotate_log(self) -> None:
        """Copy and truncate, because the server keeps the file open."""
        if self.log_is_full():
            with self.log.open("rb+") as log:
                log.seek(-LOG_LIMIT, os.SEEK_END)
                self.log.with_suffix(".log.1").write_bytes(log.read(LOG_LIMIT))
                log.truncate(0)

    def _check_version(self) -> None:
        if not self.data.exists():
            return
        try:
            found = (self.data / "PG_VERSION").read_text().strip()
        except FileNotFoundError:
            raise SetupError(
                f"{self.data} is not a PostgreSQL data directory. Restore it or move it away."
            ) from None
        if found != str(MAJOR):
            raise SetupError(
                f"{self.data} belongs to PostgreSQL {found}, and the embedded server is {MAJOR}. "
                f"Nothing was changed. Start PostgreSQL {found} on that folder, set database_url "
                f"to it and run `resolver backup`. Then stop it, move {self.home} away, and run "
                '`resolver restore` without database_url. "Data of another PostgreSQL version" '
                "in docs/install.md has the commands."
            )

    @contextmanager
    def _vacated(self) -> Iterator[int]:
        """Lock a file that all the server's processes inherit: once it is free, none is left."""
        with (self.home / "alive.lock").open("ab") as alive:
            deadline = time.monotonic() + _PATIENCE
            while not try_lock(alive.fileno()):
                if time.monotonic() > deadline:
                    raise SetupError(f"Processes of an earlier PostgreSQL still use {self.data}.")
                self._end_leftovers()
                time.sleep(0.05)
            yield alive.fileno()

    def _end_leftovers(self) -> None:
        # A backend in the middle of a query does not notice that its postmaster was killed.
        for process in psutil.process_iter():
            if self._is_ours(process):
                with suppress(psutil.Error):
                    process.send_signal(signal.SIGQUIT)

    def _create(self, alive: int) -> None:
        """Build beside the final place, so that an interrupted initdb is never taken for data."""
        unfinished = self.home / "data.new"
        if unfinished.exists():
            shutil.rmtree(unfinished)
        self.programs.own(unfinished)
        self.programs.run(
            "initdb",
            *("--pgdata", unfinished, "--username", USER, "--encoding=UTF8", "--locale=C"),
            # Order and case then follow PostgreSQL's own tables, whatever the C library.
            *("--locale-provider=builtin", "--builtin-locale=C.UTF-8", f"--lc-ctype={_ctype()}"),
            *("--auth-local=trust", "--auth-host=reject", "--text-search-config=simple"),
            *(f"--set={name}={value}" for name, value in first_settings().items()),
            *(["--no-sync"] if self._settings.get("fsync") == "off" else []),
            pass_fds=[alive],
        )
        unfinished.rename(self.data)
        folder = os.open(self.home, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

    def _launch(self, alive: int, socket_dir: Path) -> None:
        self._remove_stale_files()
        self.programs.own(self.data)
        self.programs.own(self.sockets)
        self.data.chmod(0o700)  # A copy or a volume mount may have widened it.
        # A socket's path holds some 100 bytes, so the server gets a short way to the folder.
        sockets = (
            self.sockets
            if self.programs.account
            else os.path.relpath(self.sockets, self.data.resolve())
        )
        fixed = {"listen_addresses": "", "port": PORT, "cluster_name": self._name}
        chosen = {**settings_that_fit(self.programs, self.data), **self._settings, **fixed}
        options = [f"--{name}={value}" for name, value in chosen.items()]
        with self.log.open("ab") as log:
            start = log.tell()
            process = self.programs.start(
                "postgres",
                *("-D", self.data, "-k", sockets, *options),
                pass_fds=[alive],
                stdout=log,
                stderr=log,
            )
        threading.Thread(target=process.wait, name="postgres-reaper", daemon=True).start()
        while not self._ready(socket_dir):
            if process.returncode is not None:
                said = self.log.read_bytes()[start:][-2000:].decode(errors="replace").strip()
                raise SetupError(f"The embedded PostgreSQL did not start. From {self.log}:\n{said}")
            time.sleep(_POLL)

    def _remove_stale_files(self) -> None:
        """PostgreSQL would refuse to start if the pid in them now belongs to another program."""
        stranger = self._recorded_process()
        with suppress(psutil.Error, OSError):
            if stranger and stranger.name() == "postgres" and self.data.samefile(stranger.cwd()):
                raise SetupError(
                    f"PostgreSQL was started on {self.data} by hand (process {stranger.pid}). "
                    "Stop it, or set database_url."
                )
        (self.data / "postmaster.pid").unlink(missing_ok=True)
        (self.sockets / f"{SOCKET_NAME}.lock").unlink(missing_ok=True)

    def _ready(self, socket_dir: Path) -> bool:
        if self._status() not in ("ready", "standby"):
            return False
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(socket_dir / SOCKET_NAME)) == 0

    def _pid_file_line(self, number: int) -> str:
        try:
            return (self.data / "postmaster.pid").read_bytes().splitlines()[number].decode().strip()
        except (FileNotFoundError, IndexError, UnicodeDecodeError):
            return ""

    def _status(self) -> str:
        return self._pid_file_line(-1)

    def _recorded_process(self) -> psutil.Process | None:
        try:
            return psutil.Process(int(self._pid_file_line(0)))
        except (ValueError, psutil.Error):
            return None

    def _is_ours(self, process: psutil.Process) -> bool:
        try:
            return process.name() == "postgres" and self._name in " ".join(process.cmdline())
        except psutil.Error:
            return False


def try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _ctype() -> str:
    """Search splits words by LC_CTYPE. Under plain C, dashes and curly quotes count as letters."""
    before = locale.setlocale(locale.LC_CTYPE)
    try:
        for name in ("C.UTF-8", "en_US.UTF-8"):
            with suppress(locale.Error):
                locale.setlocale(locale.LC_CTYPE, name)
                return name
        return "C"
    finally:
        locale.setlocale(locale.LC_CTYPE, before)
