"""The rate, the `Retry-After` and the pause that all workers share for one registrar."""

import asyncio
import random
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from providers.registrars.account import Account
from resolver.db.pool import Pool
from resolver.registration import queue

# Long enough that no account is locked for repeated bad logins.
PAUSE_SECONDS = 15 * 60
LONGEST_BACKOFF = 10 * 60
# A shorter wait is slept through; for a longer one the job goes back on the queue.
_PATIENCE = 5


class Held(Exception):
    """The registrar is not to be called for a while."""

    def __init__(self, seconds: float) -> None:
        super().__init__(f"The registrar is not to be called for another {seconds:.0f} seconds.")
        self.seconds = seconds


def backoff(first: float, failures: int) -> float:
    longest = min(first * 1.6 ** min(failures, 100), LONGEST_BACKOFF)
    return random.uniform(longest / 2, longest)


@dataclass(frozen=True, slots=True)
class Pace:
    pool: Pool
    name: str
    account: Account

    async def check(self) -> float:
        """Raise `Held`, or give the few seconds for which the registrar is to be left alone."""
        if (held := await self._held(pause=True)) > _PATIENCE:
            await queue.postpone(self.pool, self.account.prefixes, held)
            raise Held(held)
        return held

    async def turn(self, keep: Callable[[float], Awaitable[None]]) -> None:
        """Wait until a job may make one request. `keep` is told of each wait beforehand."""
        while wait := max(await self.check(), await self._take_slot()):
            await keep(wait)
            await asyncio.sleep(wait)
            # Another job may have been told to slow down meanwhile.
            if not await self._held(pause=True):
                break
        # Last of all, since the record may have been restricted during the wait.
        await keep(0)

    async def operator_turn(self) -> None:
        """The same for a command, which ignores a pause: its password may be newer."""
        while True:
            await asyncio.sleep(await self._take_slot())
            if not await self._held(pause=False):
                return

    async def keep_quiet(self, seconds: float) -> None:
        await self.pool.execute(
            """
            UPDATE registrars
            SET quiet_until = greatest(quiet_until, now() + make_interval(secs => $2))
            WHERE name = $1
            """,
            self.name,
            seconds,
        )

    async def pause(self, reason: str) -> None:
        await self.pool.execute(
            """
            INSERT INTO registrars (name, paused_until, pause_reason)
            VALUES ($1, now() + make_interval(secs => $2), $3)
            ON CONFLICT (name) DO UPDATE
            SET paused_until = excluded.paused_until, pause_reason = excluded.pause_reason
            """,
            self.name,
            PAUSE_SECONDS,
            reason,
        )

    async def resume(self) -> None:
        if await self.pool.fetchval(
            "UPDATE registrars SET paused_until = NULL WHERE name = $1 AND paused_until > now() "
            "RETURNING true",
            self.name,
        ):
            await queue.hasten(self.pool, self.account.prefixes)

    async def _held(self, *, pause: bool) -> float:
        seconds = await self.pool.fetchval(
            """
            SELECT extract(epoch FROM
                greatest(now(), quiet_until, CASE WHEN $2 THEN paused_until END) - now())
            FROM registrars WHERE name = $1
            """,
            self.name,
            pause,
        )
        return float(seconds or 0)

    async def _take_slot(self) -> float:
        """Seconds until the slot. The database's clock is the only one that all workers share."""
        seconds = await self.pool.fetchval(
            """
            INSERT INTO registrars AS r (name, next_request)
            VALUES ($1, now() + make_interval(secs => $2))
            ON CONFLICT (name) DO UPDATE SET next_request = make_interval(secs => $2)
                + greatest(now(), r.next_request, r.quiet_until)
            RETURNING extract(epoch FROM next_request - make_interval(secs => $2) - now())
            """,
            self.name,
            1 / self.account.rate,
        )
        return float(seconds)
