"""Running the application under uvicorn."""

import os
import socket
from contextlib import suppress
from tempfile import TemporaryDirectory

import uvicorn
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.supervisors import Multiprocess

from resolver.errors import SetupError
from resolver.settings import Settings
from resolver.web.serving.metrics import FOLDER_VARIABLE

MOST_HEAD_BYTES = 64 * 1024
_HEAD_TOO_LARGE = (
    b"HTTP/1.1 431 Request Header Fields Too Large\r\ncontent-type: text/plain\r\n"
    b"connection: close\r\n\r\nThe address and the headers may have at most 64 KB together.\n"
)


class BoundedProtocol(HttpToolsProtocol):
    """uvicorn's own would collect an address or a header of any length in memory."""

    _head_bytes: int | None = 0  # None while a body is being read

    def data_received(self, data: bytes) -> None:
        # Taken in pieces, so that what is counted is the head and not a body that follows it.
        while self._head_bytes is not None and len(data) > MOST_HEAD_BYTES - self._head_bytes:
            room = MOST_HEAD_BYTES - self._head_bytes
            if room <= 0:
                self.transport.write(_HEAD_TOO_LARGE)
                self.transport.close()
                return
            self._head_bytes = MOST_HEAD_BYTES
            super().data_received(data[:room])
            if self.transport.is_closing():
                return
            data = data[room:]
        if self._head_bytes is not None:
            self._head_bytes += len(data)
        super().data_received(data)

    def on_headers_complete(self) -> None:
        self._head_bytes = None
        super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._head_bytes = 0
        super().on_message_complete()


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
    config = uvicorn.Config(
        "resolver.web.app:create_app",
        factory=True,
        workers=workers,
        http=BoundedProtocol,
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
    )
    if workers > 1:
        with TemporaryDirectory(prefix="resolver-metrics-") as folder:
            os.environ[FOLDER_VARIABLE] = folder
            Multiprocess(config, sockets=[listener]).run()
        return
    server = uvicorn.Server(config)
    with suppress(KeyboardInterrupt):
        server.run([listener])
    if not server.started:
        raise SetupError("The server could not start; the cause is above.")
