"""One worker's exclusive hold on one name, and what it writes down about the attempt.

It is a lease and not a lock: a lock would tie up a connection while the registrar thinks, and
would be let go when a worker dies, although the registrar may still be acting on its request.
"""

import uuid
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from providers.registrars.account import Account
from providers.registrars.protocol import Entry, State
from resolver.db.pool import Pool
from resolver.registration.reports import apply_report

_MARGIN = 2
# A deposit that is not heard of for this long is taken to be lost.
_LONGEST_PENDING = timedelta(days=1)
_UNPUBLISHED = (State.RESERVED, State.ABSENT)


class Busy(Exception):
    """Another worker holds the name."""


class Overtaken(Exception):
    """The name has changed since it was read, and a newer job is in charge."""


@dataclass(frozen=True, slots=True)
class Lease:
    pool: Pool
    key: str
    job_id: int
    token: uuid.UUID
    seconds: float
    registrar_url: str
    name: str
    attempts: int
    digest: str | None
    ticket: str | None
    serial: int
    owned: bool
    disclosed: bool
    targets: list[str]

    @classmethod
    async def take(cls, pool: Pool, key: str, job_id: int, account: Account) -> "Lease | None":
        """None if this job has nothing left to do."""
        token, seconds = uuid.uuid4(), account.timeout + _MARGIN
        mine = "key = $1 AND job_id = $2 AND status IN ('waiting', 'pending')"
        row = await pool.fetchrow(
            f"""
            UPDATE registrations SET lease = $3, leased_until = now() + make_interval(secs => $4)
            WHERE {mine} AND (lease IS NULL OR leased_until < now())
            RETURNING name, attempts, ticket, disclosed, targets,
                owned AND coalesce(owned_at = $7, true) AS owned,
                CASE WHEN ticket IS NULL OR sent_at > now() - $5::interval THEN digest END
                    AS digest,
                greatest(serial + 1, $6) AS serial
            """,
            key,
            job_id,
            token,
            seconds,
            _LONGEST_PENDING,
            int(datetime.now(UTC).strftime("%Y%m%d%H%M%S%f")) // 1000,
            account.url,
        )
        if row:
            return cls(pool, key, job_id, token, seconds, account.url, **dict(row))
        if await pool.fetchval(f"SELECT true FROM registrations WHERE {mine}", key, job_id):
            raise Busy
        return None

    async def keep(self, wait: float) -> None:
        """Hold on through a wait and the one request that follows it."""
        extended = "leased_until = now() + make_interval(secs => $3)"
        if await self._update(extended, wait + self.seconds) != self.job_id:
            raise Overtaken

    async def sending(self, entry: Entry) -> None:
        """Written first, since the registrar may act on a request whose reply never comes."""
        is_news = entry.state not in _UNPUBLISHED and entry.url not in self.targets
        await self._update(
            "digest = NULL, ticket = NULL, state = $3, serial = $4, disclosed = disclosed OR $5, "
            "sent_at = now(), reported = NULL, taken = false, targets = targets || $6::text[]",
            entry.state.value,
            entry.serial,
            entry.record is not None,
            [entry.url] if is_news else [],
        )

    async def confirmed(self, entry: Entry, digest: str) -> None:
        if entry.state is State.ABSENT and await self.pool.fetchval(
            "DELETE FROM registrations WHERE key = $1 AND job_id = $2 RETURNING true",
            self.key,
            self.job_id,
        ):
            return
        # A DOI that is closed from the start is at most reserved there, so another may yet take it.
        is_public = entry.record is not None or entry.owned or entry.name.scheme != "doi"
        await self._release(
            "done",
            "",
            "digest = $6, ticket = NULL, owned = owned OR $7, "
            "owned_at = CASE WHEN $7 THEN $8 ELSE owned_at END",
            digest,
            is_public and entry.state not in _UNPUBLISHED and not self.owned,
            self.registrar_url,
        )
        await apply_report(self.pool, self.key)

    async def pending(self, digest: str, ticket: str) -> None:
        await self._release(
            "pending",
            "",
            "digest = $6, ticket = $7, "
            "attempts = CASE WHEN ticket IS NULL THEN 0 ELSE attempts + 1 END",
            digest,
            ticket,
        )
        await apply_report(self.pool, self.key)

    async def refused(self, message: str, *, taken: bool = False) -> None:
        await self._release("parked", message, "digest = NULL, ticket = NULL, taken = $6", taken)

    async def failed(self, message: str) -> None:
        await self._release(None, message, "attempts = attempts + 1")

    async def put_back(self) -> None:
        await self._update("lease = NULL")

    async def _release(self, status: str | None, message: str, more: str, *values: object) -> None:
        # If the name changed meanwhile, it stays waiting, for the newer job.
        await self._update(
            "lease = NULL, status = coalesce(CASE WHEN job_id = $3 THEN $4 END, status), "
            f"message = $5, {more}",
            self.job_id,
            status,
            message,
            *values,
        )

    async def _update(self, assignments: str, *values: object) -> int:
        """Gives the job that is now in charge of the name."""
        job_id: int | None = await self.pool.fetchval(
            f"UPDATE registrations SET {assignments} WHERE key = $1 AND lease = $2 "
            "RETURNING job_id",
            self.key,
            self.token,
            *values,
        )
        if job_id is None:
            raise Busy
        return job_id
