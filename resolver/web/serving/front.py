"""What every request passes through first.

A resolution is answered here, from the cache if it can be, without Starlette's middleware and
routing, which would cost as much as all the rest.
"""

import re
import secrets
from itertools import count
from time import perf_counter
from urllib.parse import unquote, urlsplit

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from resolver import logs
from resolver.model.actor import ANONYMOUS
from resolver.web.answers import Finished
from resolver.web.gateway import WebGateway
from resolver.web.problems import handle_error
from resolver.web.requests import MB
from resolver.web.resource import ROUTE, answer_for
from resolver.web.serving.access_log import log_request
from resolver.web.serving.bodies import guarded
from resolver.web.serving.cache import Entry, Key, ResponseCache
from resolver.web.serving.headers import PREFLIGHT, Headers, is_preflight, secured
from resolver.web.serving.limits import Limits
from resolver.web.serving.metrics import Metrics
from resolver.web.serving.slashes import redirect_or_refuse
from resolver.web.visitors import SESSION_COOKIE

_SESSION = SESSION_COOKIE.encode()
_GIVEN_ID = re.compile(rb"[A-Za-z0-9._:-]{1,64}")
# These answer whatever the load.
_ALWAYS = ("/healthz", "/readyz", "/metrics", "/static/")
_NOT_IN_304 = (b"content-length", b"content-type")


class Front(Starlette):
    def serve(self, gateway: WebGateway) -> None:
        """Begin to answer on this gateway."""
        settings = gateway.settings
        self.gateway = gateway
        self.cache = ResponseCache(gateway.freshness, settings.cache_mb * MB)
        self.limits = Limits(settings)
        self.metrics = Metrics(self._gauges)
        self._root = unquote(urlsplit(settings.base_url).path)
        self._ids = map((secrets.token_hex(4).encode() + b"-%x").__mod__, count(1))
        self._logs_all = settings.access_log == "all"
        self._logs_changes = settings.access_log != "errors"
        self._last_outage_line = 0.0

    def build_middleware_stack(self) -> ASGIApp:
        """Only the router: errors are answered in `_route`, where they get their request's id."""
        self.router.redirect_slashes, self.router.default = False, redirect_or_refuse
        return self.router

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await super().__call__(scope, receive, send)
            return
        started = perf_counter()
        path = self._rooted(scope) if self._root else scope["path"]
        headers = dict(scope["headers"])
        request_id = headers.get(b"x-request-id")
        if request_id is None or not _GIVEN_ID.fullmatch(request_id):
            request_id = next(self._ids)
        scope["app"] = self
        if not (path.startswith("/resource/") and _is_plain(scope, headers)):
            receive, send = guarded(headers, receive, send)
            await self._route(scope, receive, send, path, request_id, started)
            return
        key = (path, scope["query_string"], headers.get(b"accept", b""))
        if entry := self.cache.get(key):
            status, sent, body = self._replay(entry, scope["method"], headers)
        elif isinstance(response := await self._resolve(scope, receive, key), Finished):
            status, sent, body = response.status_code, response.raw_headers, response.body
        else:
            await response(scope, receive, self._finishing(scope, send, request_id, started))
            return
        sent = [*sent, (b"x-request-id", request_id)]
        if not ((send_whole := scope.get("send_whole")) and send_whole(status, sent, body)):
            await send({"type": "http.response.start", "status": status, "headers": sent})
            await send({"type": "http.response.body", "body": body})
        self._record(scope, ROUTE, request_id, status, perf_counter() - started)

    def _replay(
        self, entry: Entry, method: str, headers: dict[bytes, bytes]
    ) -> tuple[int, Headers, bytes]:
        self.metrics.cache_hits += 1
        if method == "GET":
            agent = headers.get(b"user-agent", b"")
            self.gateway.tally.count(entry.ticket.version, entry.ticket.use, agent)
        held = headers.get(b"if-none-match")
        if held and entry.status == 200 and (entry.etag in held or held == b"*"):
            return 304, [each for each in entry.headers if each[0] not in _NOT_IN_304], b""
        return entry.status, entry.headers, entry.body

    async def _resolve(self, scope: Scope, receive: Receive, key: Key) -> Response:
        request, (path, _, accept) = Request(scope, receive), key
        scope["route_name"] = ROUTE
        try:
            name = path[len("/resource/") :]
            response = await answer_for(request, ANONYMOUS, name, accept.decode("latin-1"))
        except Exception as error:
            response = await handle_error(request, error)
        if isinstance(response, Finished):
            sent = response.raw_headers = secured(response.raw_headers)
            if response.ticket and response.status_code != 304:
                self.cache.put(key, response.ticket, response.status_code, sent, response.body)
        return response

    async def _route(
        self, scope: Scope, receive: Receive, send: Send, path: str, id_: bytes, started: float
    ) -> None:
        finish = self._finishing(scope, send, id_, started)
        context = logs.request_id.set(id_.decode())
        try:
            if not path.startswith(_ALWAYS):
                self.limits.admit(scope, path)
                scope["working"] = True
            app = PREFLIGHT if is_preflight(scope) else super().__call__
            await app(scope, receive, finish)
        except Exception as error:
            if scope.get("answered"):
                raise  # The client must see that the stream broke.
            response = await handle_error(Request(scope, receive), error)
            await response(scope, receive, finish)
        finally:
            self._count_out(scope)
            self.limits.release(scope)
            logs.request_id.reset(context)

    def _count_out(self, scope: Scope) -> None:
        """A request stops counting when its answer begins, so long downloads block nobody."""
        if scope.pop("working", False):
            self.limits.working -= 1

    def _finishing(self, scope: Scope, send: Send, request_id: bytes, started: float) -> Send:
        async def finish(message: Message) -> None:
            if message["type"] == "http.response.start":
                scope["answered"] = True
                self._count_out(scope)
                sent = [*secured(list(message["headers"])), (b"x-request-id", request_id)]
                message = {**message, "headers": sent}
                route = scope.get("route_name") or getattr(
                    scope.get("route"), "path_format", "none"
                )
                self._record(scope, route, request_id, message["status"], perf_counter() - started)
            await send(message)

        return finish

    def _record(
        self, scope: Scope, route: str, request_id: bytes, status: int, seconds: float
    ) -> None:
        self.metrics.observe(route, status, seconds)
        if status == 503 and not self._logs_all:
            # An outage or a flood would otherwise write a line for every request.
            if perf_counter() - self._last_outage_line < 1:
                return
            self._last_outage_line = perf_counter()
        is_change = scope["method"] not in ("GET", "HEAD", "OPTIONS")
        if status >= 500 or self._logs_all or (self._logs_changes and is_change):
            log_request(scope, request_id, status, seconds)

    def _rooted(self, scope: Scope) -> str:
        """The path within the site, whether or not a proxy has taken the prefix off."""
        path: str = scope["path"]
        if path == self._root or path.startswith(self._root + "/"):
            path = path[len(self._root) :] or "/"
        scope["root_path"], scope["path"] = self._root, self._root + path
        return path

    def _gauges(self) -> dict[str, int]:
        freshness = self.gateway.freshness
        behind = freshness.heard - freshness.replicated
        return {
            "workers": 1,
            "workers_listening": int(freshness.listening),
            "replica_changes_behind": behind if self.gateway.settings.replica_url else 0,
            "requests_working": self.limits.working,
            "cache_bytes": self.cache.size,
        }


def _is_plain(scope: Scope, headers: dict[bytes, bytes]) -> bool:
    """Whether the answer depends on the address and on Accept alone."""
    return (
        scope["method"] in ("GET", "HEAD")
        and len(headers) == len(scope["headers"])
        and b"authorization" not in headers
        and b"accept-datetime" not in headers
        and b"expect" not in headers
        and _SESSION not in headers.get(b"cookie", b"")
    )
