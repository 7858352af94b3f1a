"""Refusing work early, so that a flood costs little and nothing queues without bound."""

import re
import time

from starlette.types import Scope

from resolver.errors import Overloaded, TooMany
from resolver.settings import Settings
from resolver.web.requests import MB

_COSTLY = re.compile(r"(/api/v1)?/search$|/api/v1/items/[^/]+/compare/|/(compare|cite)/|/login$")
_MOST_CLIENTS = 20_000
# So small that even `max_requests` of them do not matter.
_SMALL_BODY = 64 * 1024


class Limits:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._busy_until: dict[str, float] = {}
        self._held_bytes = 0
        self.working = 0

    def admit(self, scope: Scope, path: str) -> None:
        """Count a request in. Whoever calls this counts it out of `working` again."""
        if self.working >= self._settings.max_requests:
            raise Overloaded
        if _COSTLY.match(path):
            self.charge(scope)
        self.working += 1

    def charge(self, scope: Scope) -> None:
        """Take one costly request from the client's allowance, which refills evenly."""
        per_minute = self._settings.costly_per_minute
        if not per_minute:
            return
        client, now = (scope.get("client") or ("",))[0], time.monotonic()
        busy_until = max(self._busy_until.get(client, now), now) + 60 / per_minute
        if busy_until > now + 60.001:
            raise TooMany(f"One address may make {per_minute:,} such requests a minute.")
        if len(self._busy_until) >= _MOST_CLIENTS:
            self._busy_until.clear()
        self._busy_until[client] = busy_until

    def hold(self, scope: Scope, size: int) -> None:
        """Note that a request keeps so many bytes of its body in memory until it ends."""
        if size <= _SMALL_BODY:
            return
        more = size - scope.get("held_bytes", 0)
        if self._held_bytes + more > 2 * self._settings.max_body_mb * MB:
            raise Overloaded
        self._held_bytes += more
        scope["held_bytes"] = size

    def release(self, scope: Scope) -> None:
        self._held_bytes -= scope.pop("held_bytes", 0)
