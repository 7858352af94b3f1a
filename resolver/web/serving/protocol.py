"""uvicorn's HTTP protocol, with bounds on what a connection may hold and a quick way to answer."""

import asyncio
from http import HTTPStatus
from typing import Any

import httptools
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from resolver.web.serving.headers import Headers

MOST_HEAD_BYTES = 64 * 1024
_MOST_PIPELINED = 100
_LEAST_PROGRESS = 1024  # bytes of a body in each `stall_seconds`
_CHECKS = 4  # in each `stall_seconds`
# The kernel's buffers hide a slow reader's progress for a long time.
_READERS_PATIENCE = 10
_INVALID = "Invalid HTTP request received."


class BoundedProtocol(HttpToolsProtocol):
    """Builds on uvicorn's internals, so its version is bounded. Measured at 1.4 times the speed."""

    def __init__(self, *, stall_seconds: int, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._check_seconds = stall_seconds / _CHECKS
        self._head_bytes = 0  # since the last head or piece of a body, so trailers count too
        self._body_bytes: int | None = None  # None unless a body is being read
        self._drains = 0
        self._last_wait: tuple[object, ...] | None = None
        self._idle_checks = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        # A timer for each request would cost more than a cached answer does.
        self._timer = self.loop.call_later(self._check_seconds, self._check_progress)

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        # Taken in pieces, so that what is counted is the head and not a body that follows it.
        while len(data) > (room := MOST_HEAD_BYTES - self._head_bytes):
            if room <= 0:
                self._refuse(431, "The address and the headers may have at most 64 KB together.")
                return
            self._head_bytes = MOST_HEAD_BYTES
            self._parse(data[:room])
            if self.transport.is_closing():
                return
            data = data[room:]
        self._head_bytes += len(data)
        self._parse(data)

    def _parse(self, data: bytes) -> None:
        """As uvicorn does, except that an offer to change protocol is ignored (RFC 9110, 7.8).

        At an `Upgrade` header the parser ends the request and leaves its body unread. So the
        head is parsed a second time without that header, and all that follows with it.
        """
        self._unset_keepalive_if_required()
        while True:
            try:
                self.parser.feed_data(data)
                return
            except httptools.HttpParserUpgrade as stop:
                data = self._head_without_upgrade() + data[stop.args[0] :]
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
            except httptools.HttpParserError:
                self.logger.warning(_INVALID)
                self.send_400_response(_INVALID)
                return

    def _head_without_upgrade(self) -> bytes:
        version = self.parser.get_http_version().encode()
        start = b"%s %s HTTP/%s" % (self.parser.get_method(), self.url, version)
        fields = [b": ".join(field) for field in self.headers if field[0] != b"upgrade"]
        return b"\r\n".join([start, *fields, b"", b""])

    def on_headers_complete(self) -> None:
        if self.parser.should_upgrade():
            if all(name != b"upgrade" for name, _ in self.headers):
                raise ValueError  # CONNECT, which the parser takes for an upgrade too
            return
        if len(self.pipeline) >= _MOST_PIPELINED:
            raise OverflowError  # The parser stops, and the answer is 400.
        self._head_bytes = self._body_bytes = 0
        super().on_headers_complete()
        self.scope["send_whole"] = self._send_whole  # type: ignore[typeddict-unknown-key]

    def _send_whole(self, status: int, headers: Headers, body: bytes) -> bool:
        """Send a finished answer in one write, where ASGI takes two and checks header by header.

        False leaves anything unusual to the ordinary way.
        """
        cycle = self.cycle
        if self.pipeline or self.flow.write_paused or cycle.disconnected or not cycle.keep_alive:
            return False
        lines = [*cycle.default_headers, *headers]
        head = b"\r\n".join(map(b": ".join, lines))
        if head.count(b"\n") >= len(lines) or head.count(b"\r") >= len(lines):
            return False
        cycle.response_started = cycle.response_complete = True
        cycle.waiting_for_100_continue = False
        content = b"" if cycle.scope["method"] == "HEAD" else body
        self.transport.write(b"".join((STATUS_LINE[status], head, b"\r\n\r\n", content)))
        cycle.message_event.set()
        cycle.on_response()
        return True

    def on_body(self, body: bytes) -> None:
        self._head_bytes, self._body_bytes = 0, (self._body_bytes or 0) + len(body)
        super().on_body(body)

    def on_message_complete(self) -> None:
        if self.parser.should_upgrade():
            return
        self._head_bytes, self._body_bytes = 0, None
        super().on_message_complete()

    def resume_writing(self) -> None:
        self._drains += 1
        super().resume_writing()

    def _check_progress(self) -> None:
        self._timer = self.loop.call_later(self._check_seconds, self._check_progress)
        wait = self._waiting_for()
        self._idle_checks = self._idle_checks + 1 if wait and wait == self._last_wait else 0
        self._last_wait = wait
        if self.transport.get_write_buffer_size():
            if self._idle_checks >= _CHECKS * _READERS_PATIENCE:
                self.transport.abort()
        elif self._idle_checks >= _CHECKS:
            self._refuse(408, "The request stopped before it was complete.")

    def _waiting_for(self) -> tuple[object, ...] | None:
        """What the client owes, and how far it has come. None if it is the server's turn."""
        cycle = self.cycle
        if unsent := self.transport.get_write_buffer_size():
            return "reading", self._drains, unsent
        if self.flow.read_paused or self.timeout_keep_alive_task:
            return None
        if self._body_bytes is not None:
            unasked = cycle.waiting_for_100_continue
            return None if unasked else ("body", cycle, self._body_bytes // _LEAST_PROGRESS)
        return ("head", cycle) if cycle is None or cycle.response_complete else None

    def _refuse(self, status: int, reason: str) -> None:
        cycle = self.cycle
        if self._body_bytes is not None:
            answerable = not cycle.response_started
        else:
            # A connection that was opened ahead of need would take this for its first answer.
            answerable = self._head_bytes > 0 and (cycle is None or cycle.response_complete)
        if answerable and not self.transport.is_closing():
            self.transport.write(
                f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\ncontent-type: text/plain\r\n"
                f"content-length: {len(reason) + 1}\r\nconnection: close\r\n\r\n{reason}\n".encode()
            )
        self.transport.close()
