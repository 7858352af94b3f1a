"""Running the application under uvicorn."""

import multiprocessing
import os
import signal
import socket
from contextlib import suppress
from functools import partial
from tempfile import TemporaryDirectory
from typing import cast

import uvicorn
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from resolver.address_space import make_room_for_threads
from resolver.errors import SetupError
from resolver.settings import Settings
from resolver.web.serving.metrics import FOLDER_VARIABLE
from resolver.web.serving.protocol import BoundedProtocol


def bind(host: str, port: int) -> socket.socket:
    """Listen before anything slow starts: a taken port is found at once, and links work early."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise SetupError(
            f"Cannot listen on {host} port {port}: {os.strerror(error.errno or 0)}. "
            "Choose another with --host or --port."
        ) from None


def run_server(listener: socket.socket, settings: Settings, workers: int) -> None:
    make_room_for_threads()
    protocol = partial(BoundedProtocol, stall_seconds=settings.stall_seconds)
    config = uvicorn.Config(
        "resolver.web.app:create_app",
        factory=True,
        workers=workers,
        http=cast(type[BoundedProtocol], protocol),
        ws="none",
        lifespan="on",
        log_config=None,
        access_log=False,
        server_header=False,
        forwarded_allow_ips=settings.trusted_proxies,
        timeout_graceful_shutdown=settings.drain_seconds,
        # Longer than a proxy keeps an idle connection, so that it never reuses a closed one.
        timeout_keep_alive=75,
        timeout_worker_healthcheck=30,
        callback_notify=_leave_if_orphaned if workers > 1 else None,
        timeout_notify=0,
    )
    run = _run_several if workers > 1 else _run_one
    if not run(config, listener):
        raise SetupError("The server could not start; the cause is above.")


def _run_one(config: uvicorn.Config, listener: socket.socket) -> bool:
    server = uvicorn.Server(config)
    # uvicorn raises the signal again once it has drained, which would make that look a failure.
    before = signal.signal(signal.SIGTERM, server.handle_exit)
    try:
        with suppress(KeyboardInterrupt):
            server.run([listener])
    finally:
        signal.signal(signal.SIGTERM, before)
    return server.started or server.should_exit


def _run_several(config: uvicorn.Config, listener: socket.socket) -> bool:
    with TemporaryDirectory(prefix="resolver-metrics-") as folder:
        os.environ[FOLDER_VARIABLE] = folder
        supervisor = _Supervisor(config, sockets=[listener])
        supervisor.run()
    return all(worker.exitcode != STARTUP_FAILURE for worker in supervisor.processes)


class _Supervisor(Multiprocess):
    def keep_subprocess_alive(self) -> None:
        # With our copy of its end open, a worker that dies during a ping is waited for in full.
        for worker in self.processes:
            worker.child_conn.close()
        super().keep_subprocess_alive()

    def terminate_all(self) -> None:
        # Left open, it would take connections that nobody answers while the workers drain.
        for listener in self.sockets:
            listener.close()
        super().terminate_all()


async def _leave_if_orphaned() -> None:
    """A worker whose supervisor was killed would keep the port, and nothing would stop it."""
    supervisor = multiprocessing.parent_process()
    if supervisor and not supervisor.is_alive():
        signal.raise_signal(signal.SIGTERM)
