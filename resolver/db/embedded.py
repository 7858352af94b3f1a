"""PostgreSQL inside the data directory, shared by every process that asks for it.

Two file locks, which the kernel frees however a process ends, keep order. Each user holds
`users.lock` shared, so whoever can take it alone is the last one out. `turn.lock` lets one
process at a time start, join or stop the server.
"""

import fcntl
import logging
import os
import re
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from resolver.db.embedded_cluster import PORT, USER, Cluster, try_lock
from resolver.errors import SetupError

log = logging.getLogger(__name__)

# Fits a socket address on every system, and needs no quoting in a URL.
_PLAIN_PATH = re.compile(r"[A-Za-z0-9_./-]{1,85}")


@contextmanager
def embedded_postgres(data_dir: Path) -> Iterator[str]:
    """Keep the data directory's PostgreSQL running, and yield its URL."""
    with EmbeddedPostgres(data_dir) as server:
        yield server.url()


class EmbeddedPostgres:
    """A share in the server, held as a context. `settings` count if this process starts it."""

    cluster: Cluster
    socket_dir: Path

    def __init__(self, data_dir: Path, settings: Mapping[str, str] | None = None) -> None:
        self._home = data_dir.resolve() / "postgres"
        self._settings = settings or {}

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://{USER}@/{database}?host={self.socket_dir}&port={PORT}"

    @property
    def pid(self) -> int | None:
        postmaster = self.cluster.postmaster()
        return postmaster.pid if postmaster else None

    def __enter__(self) -> "EmbeddedPostgres":
        with ExitStack() as stack:
            try:
                self._join(stack)
            except OSError as error:
                raise SetupError(
                    f"Cannot keep a database in {self._home}: {error}. "
                    "Run as the folder's owner, or choose another data_dir."
                ) from error
            stack.enter_context(self._watched())
            self._held = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._held.close()

    def _join(self, stack: ExitStack) -> None:
        self._home.mkdir(mode=0o700, parents=True, exist_ok=True)
        owner = self._home.stat().st_uid
        if os.geteuid() == 0 and owner != 0:
            # Root would leave files behind that lock the owner out.
            raise SetupError(
                f"{self._home} belongs to user {owner}. Run as that user: sudo -u '#{owner}' ..."
            )
        self.cluster = Cluster(self._home, self._settings)
        self.socket_dir = stack.enter_context(_short_path(self.cluster.sockets))
        users = stack.enter_context((self._home / "users.lock").open("ab"))
        stack.callback(self._leave, users.fileno())
        with self._turn():
            fcntl.flock(users, fcntl.LOCK_SH)
            self.cluster.ensure_running(self.socket_dir)

    def _leave(self, users: int) -> None:
        with self._turn():
            if try_lock(users):
                self.cluster.stop()
            fcntl.flock(users, fcntl.LOCK_UN)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with (self._home / "turn.lock").open("ab") as turn:
            fcntl.flock(turn, fcntl.LOCK_EX)
            try:
                yield
            finally:
                # Closing is not enough if another thread has forked meanwhile.
                fcntl.flock(turn, fcntl.LOCK_UN)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        leaving = threading.Event()
        watcher = threading.Thread(
            target=self._watch, args=[leaving], name="postgres-watcher", daemon=True
        )
        watcher.start()
        try:
            yield
        finally:
            leaving.set()
            watcher.join()

    def _watch(self, leaving: threading.Event) -> None:
        pause = 0.5
        while not leaving.wait(pause):
            try:
                if not self.cluster.postmaster() or self.cluster.log_is_full():
                    with self._turn():
                        self._repair()
                pause = 0.5
            except (SetupError, OSError, psutil.Error) as error:
                log.error("The embedded PostgreSQL is down: %s", error)
                pause = min(pause * 2, 10)

    def _repair(self) -> None:
        if not self.cluster.data.exists():
            # A new, empty database would hand out the same identifiers again.
            raise SetupError(f"{self.cluster.data} has disappeared.")
        self.cluster.rotate_log()
        before = self.pid
        self.cluster.ensure_running(self.socket_dir)
        if self.pid != before:
            log.warning("The embedded PostgreSQL had stopped and was started again.")


@contextmanager
def _short_path(folder: Path) -> Iterator[Path]:
    """The folder itself if a socket address can name it, else a private link to it."""
    if _PLAIN_PATH.fullmatch(str(folder)):
        yield folder
        return
    usual = tempfile.gettempdir()
    parent = usual if _PLAIN_PATH.fullmatch(f"{usual}/resolver-12345678/socket") else "/tmp"
    with tempfile.TemporaryDirectory(prefix="resolver-", dir=parent) as private:
        link = Path(private, "socket")
        link.symlink_to(folder)
        descriptor = os.open(private, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)  # systemd-tmpfiles spares a locked folder.
            yield link
        finally:
            os.close(descriptor)
