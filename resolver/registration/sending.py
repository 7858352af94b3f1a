"""One attempt to bring one name up to date at its registrar."""

import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial

import httpx

from providers.registrars.account import Account
from providers.registrars.kinds import registrar_class
from providers.registrars.messages import printable
from providers.registrars.protocol import BadCredentials, Refused, Registrar, State, TryLater
from providers.registrars.session import Session, open_client
from resolver.errors import SetupError
from resolver.gateway import Gateway
from resolver.registration.address import addressed, obstacle
from resolver.registration.entries import current_entry, digest_of
from resolver.registration.lease import Busy, Lease, Overtaken
from resolver.registration.ownership import Taken, holds_ours
from resolver.registration.pacing import Held, Pace, backoff

log = logging.getLogger(__name__)

_WHILE_BUSY = 1.0
_WHILE_BLOCKED = 30.0


@dataclass(frozen=True, slots=True)
class Sender:
    gateway: Gateway
    pace: Pace
    kind: type[Registrar]
    http: httpx.AsyncClient

    @property
    def account(self) -> Account:
        return self.pace.account

    def client(self, gate: Callable[[], Awaitable[None]] | None = None) -> Registrar:
        return self.kind(Session(self.account, self.http, gate))

    async def attempt(self, key: str, job_id: int) -> float | None:
        """Seconds until the job should run again, or None when it is over."""
        try:
            lease = await Lease.take(self.gateway.pool, key, job_id, self.account)
            return await self._guarded(lease) if lease else None
        except Busy:
            return min(_WHILE_BUSY, 4 * self.account.first_retry)

    async def _guarded(self, lease: Lease) -> float | None:
        wait = backoff(self.account.first_retry, lease.attempts)
        try:
            return await self._advance(lease, wait)
        except Busy:
            raise
        except Overtaken:
            await lease.put_back()
            return None
        except Held as held:
            await lease.put_back()
            return held.seconds
        except Refused as error:
            message = printable(str(error), self.account)
            log.warning("Registrar %s refused %s: %s", self.pace.name, lease.name, message)
            await lease.refused(message, taken=isinstance(error, Taken))
            return None
        except BadCredentials as error:
            message = printable(f"The credentials were refused. {error}", self.account)
            log.error("Registrar %s is paused. %s", self.pace.name, message)
            await self.pace.pause(message)
            await lease.put_back()
            # It comes back at once to be told how long the pause is, which may be over by then.
            return 0
        except TryLater as error:
            if error.after:
                await self.pace.keep_quiet(error.after)
            await lease.failed(printable(str(error), self.account))
            return max(wait, error.after or 0)
        except Exception as error:
            # A fault of ours or a plug-in's. A traceback could quote a URL with a password in it.
            message = printable(f"{type(error).__name__}: {error}", self.account)
            log.error("Sending %s to %s failed: %s", lease.name, self.pace.name, message)
            await lease.failed(message)
            return wait

    async def _advance(self, lease: Lease, wait: float) -> float | None:
        gateway = await addressed(self.gateway, self.pace.name)
        if obstacle(gateway, self.pace.name):
            raise Held(_WHILE_BLOCKED)
        entry = await current_entry(
            gateway,
            lease.name,
            owned=lease.owned,
            disclosed=lease.disclosed,
            serial=lease.serial,
        )
        digest, ticket = digest_of(entry, self.account), lease.ticket
        client = self.client(partial(self.pace.turn, lease.keep))
        if digest != lease.digest:
            await self.pace.check()
            try:
                owned = lease.owned or await holds_ours(client, entry, lease.targets)
            except Taken:
                if entry.state is not State.ABSENT:
                    raise
                await lease.confirmed(entry, digest)  # Nothing of ours is there to let go.
                return None
            entry = replace(entry, owned=owned)
            await lease.sending(entry)
            ticket, wait = await client.send(entry), backoff(self.account.first_retry, 0)
        elif ticket and await client.poll(entry, ticket):
            ticket = None
        if ticket:
            await lease.pending(digest, ticket)
            return wait
        await lease.confirmed(entry, digest)
        return None


def connect(name: str, account: Account) -> tuple[type[Registrar], httpx.AsyncClient]:
    try:
        return registrar_class(account.kind), open_client(account)
    except LookupError as error:
        raise SetupError(f"Setting registrars.{name}.kind: {error}.") from None
    except OSError as error:
        raise SetupError(f"Setting registrars.{name}: a certificate is unusable: {error}") from None


@asynccontextmanager
async def open_sender(gateway: Gateway, name: str) -> AsyncIterator[Sender]:
    account = gateway.settings.registrars[name]
    kind, http = connect(name, account)
    async with http:
        yield Sender(gateway, Pace(gateway.pool, name, account), kind, http)
