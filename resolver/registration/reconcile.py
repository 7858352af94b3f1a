"""Reading names back from their registrar, and repairing those that have drifted."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import dataclass

from providers.registrars.messages import printable
from providers.registrars.protocol import BadCredentials, Entry, Refused, State, TryLater
from resolver.errors import Unavailable
from resolver.gateway import Gateway
from resolver.registration.address import addressed, obstacle
from resolver.registration.backlog import UNSENT_OWN, key_pages
from resolver.registration.entries import current_entry, digest_of
from resolver.registration.pacing import backoff
from resolver.registration.queue import enqueue
from resolver.registration.sending import Sender, open_sender

_AT_ONCE = 8
_TRIES = 12
# A repair that takes longer than this is left to the workers.
_LONGEST_REPAIR = 15
_OTHER_SETTINGS = "a server or worker with other settings sent it; restart that one"


@dataclass(slots=True)
class Finding:
    name: str
    drift: list[str]
    read_back: bool = True  # false: judged by what the registrar last confirmed
    repaired: bool = False
    outcome: str = ""  # of the repair


async def findings(gateway: Gateway, registrar: str, *, fix: bool) -> AsyncIterator[Finding]:
    """One finding for each name, drifted or not. Raises `Unavailable` if it cannot go on."""
    gateway = await addressed(gateway, registrar)
    if reason := obstacle(gateway, registrar):
        raise Unavailable(f"Registrar {registrar}: {reason}")
    async with open_sender(gateway, registrar) as sender:
        if fix:
            await sender.pace.resume()
        slots = asyncio.Semaphore(_AT_ONCE)

        async def check(key: str) -> Finding | None:
            async with slots:
                return await _check(sender, key, fix)

        async for keys in _our_keys(sender):
            tasks = [asyncio.create_task(check(key)) for key in keys]
            try:
                for task in tasks:
                    if finding := await task:
                        yield finding
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)


async def _our_keys(sender: Sender) -> AsyncIterator[list[str]]:
    # In two passes: as one query, every page would search all the names for an unsent one.
    for table, condition in (("registrations", "true"), ("names n", UNSENT_OWN)):
        async for keys in key_pages(sender.gateway.pool, sender.account.prefixes, table, condition):
            yield keys


async def _check(sender: Sender, key: str, fix: bool) -> Finding | None:
    row = await sender.gateway.pool.fetchrow(
        """
        SELECT coalesce(n.name, r.name) AS name, r.disclosed, r.status, r.digest
        FROM (SELECT $1::text COLLATE "C" AS key) k
        LEFT JOIN names n USING (key) LEFT JOIN registrations r USING (key)
        """,
        key,
    )
    if row is None or row["name"] is None:
        return None  # discarded since its page was read
    entry = await current_entry(sender.gateway, row["name"], disclosed=bool(row["disclosed"]))
    drift = await _read_back(sender, entry)
    finding = Finding(row["name"], drift or [], read_back=drift is not None)
    if drift is None and (row["status"], row["digest"]) != (
        "done",
        digest_of(entry, sender.account),
    ):
        finding.drift = ["the registrar has not confirmed it as it now is"]
    if fix and finding.drift:
        await _repair(sender, key, finding)
    elif fix and row["status"] != "done":
        await enqueue(sender.gateway.pool, [key])  # it is right there, but not yet on record here
    return finding


async def _read_back(sender: Sender, entry: Entry) -> list[str] | None:
    if entry.state is State.RESERVED and not sender.account.reserve:
        return []
    client, name = sender.client(sender.pace.operator_turn), sender.pace.name
    for failures in range(_TRIES):
        try:
            drift = await client.compare(entry)
            return drift and [printable(line, sender.account) for line in drift]
        except Refused as error:
            return [printable(f"cannot be read: {error}", sender.account)]
        except BadCredentials as error:
            words = printable(str(error), sender.account)
            raise Unavailable(f"The registrar {name} refused the credentials. {words}") from None
        except TryLater as error:
            fault = printable(str(error), sender.account)
            if error.after:
                await sender.pace.keep_quiet(error.after)
            await asyncio.sleep(backoff(sender.account.first_retry / 4, min(failures, 6)))
    raise Unavailable(f"The registrar {name} cannot be read just now. {fault}")


async def _repair(sender: Sender, key: str, finding: Finding) -> None:
    """Queue the name, so that the repair outlives this command, and then do that job here."""
    pool = sender.gateway.pool
    for job_id in (await enqueue(pool, [key], again=True)).values():
        waited = 0.0
        while (wait := await sender.attempt(key, job_id)) is not None:
            if (waited := waited + max(wait, 0.01)) > _LONGEST_REPAIR:
                break
            await asyncio.sleep(wait)
    row = await pool.fetchrow("SELECT * FROM registrations WHERE key = $1", key)
    if row is None or row["status"] == "done":
        # A running server may have taken the job, and it may still have the old settings.
        wanted = digest_of(await current_entry(sender.gateway, finding.name), sender.account)
        finding.repaired = row is None or row["digest"] == wanted
        finding.outcome = "repaired" if finding.repaired else _OTHER_SETTINGS
    else:
        outcome = "refused" if row["status"] == "parked" else "left to the workers"
        finding.outcome = f"{outcome}: {row['message']}" if row["message"] else outcome
