"""What the stand-ins share: a socket, a record of calls, and faults on demand."""

import base64
import json
import random
import sys
import threading
import time
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

PASSWORD = "s3cret/&pass word"


@dataclass
class Call:
    method: str
    path: str
    query: dict
    headers: Message
    body: bytes
    certificate: dict | None = None
    at: float = field(default_factory=time.monotonic)

    @property
    def login(self):
        scheme, _, token = self.headers.get("Authorization", "").partition(" ")
        return tuple(base64.b64decode(token).decode().split(":", 1)) if scheme == "Basic" else None


class StandIn:
    """`with StandIn() as service:` listens at `service.url`. Subclasses supply `answer`.

    `script` holds the faults for the next calls; after those, `fail_rate` picks them at random.
    """

    kind = ""
    prefix = "10.5555"
    username = "REPO.TEST"

    def __init__(self, tls=None):
        self.password = PASSWORD
        self.records = {}
        self.calls = []
        self.script = []
        self.fail_rate = 0
        self.faults = Counter()
        self.retry_after = "0"
        self.delay = 0
        self.answering = threading.Event()  # while it is clear, calls are held
        self.answering.set()
        self.overlaps = []  # paths that were written by two calls at once
        self._writing = Counter()
        self._random = random.Random(4)
        self._lock = threading.Lock()
        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()

    def account(self, **changes):
        """Its table of settings."""
        return {
            "kind": self.kind,
            "url": self.url,
            "username": self.username,
            "password": PASSWORD,
            "prefixes": [self.prefix],
            "rate": 10_000,
            **changes,
        }

    def records_of(self, name):
        """A copy of all that it holds under one name, to compare with later."""
        spellings = (name, name.lower(), f"doi:{name.upper()}")
        (record,) = [held for key, held in self.records.items() if key in spellings]
        return deepcopy({key: value for key, value in record.items() if key != "xml"})

    def writes(self):
        return [call for call in self.calls if call.method != "GET"]

    def receive(self, call):
        """The reply as (status, body, headers), or None to hang up."""
        writing = call.method != "GET"
        with self._lock:
            self.calls.append(call)
            fault = self._next_fault()
            if writing and self._writing[call.path]:
                self.overlaps.append(call.path)
            self._writing[call.path] += writing
        self.answering.wait()
        time.sleep(self.delay)
        with self._lock:
            self._writing[call.path] -= writing
            if isinstance(fault, int):
                return fault, "Try again", {"Retry-After": self.retry_after} if fault == 429 else {}
            status, body = self.answer(call)
        return None if fault == "lost" else (status, body, {})

    def _next_fault(self):
        fault = self.script.pop(0) if self.script else None
        if fault is None and self._random.random() < self.fail_rate:
            fault = self._random.choice([500, 503, 429, 429, "lost", "lost"])
        if fault:
            self.faults[fault] += 1
        return fault


class _Server(ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, request, client_address):
        # Clients are killed and time out on purpose. Any other error is the stand-in's own.
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def respond(self):
        url = urlsplit(self.path)
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        peer = self.connection.getpeercert() if hasattr(self.connection, "getpeercert") else None
        call = Call(self.command, unquote(url.path), parse_qs(url.query), self.headers, body, peer)
        reply = self.server.stand_in.receive(call) if len(body) == length else None
        if reply is None:
            self.close_connection = True
            return
        status, content, headers = reply
        content = (content if isinstance(content, str) else json.dumps(content)).encode()
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(content)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_PUT = do_POST = do_DELETE = respond

    def log_message(self, *arguments):
        pass
