"""How registration stands, for the command line, the API and the admin pages."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from providers.syntax import fold, parse
from resolver.errors import Invalid
from resolver.gateway import Gateway
from resolver.paging import Page
from resolver.registration.address import addressed, obstacle
from resolver.registration.backlog import chosen
from resolver.registration.queue import HAS_JOB, under

Standing = Literal["registered", "reserved", "withheld", "waiting", "pending", "parked", "stalled"]

# A withdrawn name is still registered. So is a restricted handle, which has no metadata to hide,
# but "withheld" says more about it.
_STANDING = f"""CASE
    WHEN r.status = 'done' THEN
        CASE WHEN r.state IN ('reserved', 'withheld') THEN r.state ELSE 'registered' END
    WHEN r.status = 'parked' OR {HAS_JOB} THEN r.status
    ELSE 'stalled'
END"""


class Counts(BaseModel):
    registered: int = Field(0, description="Confirmed by the registrar in their current state.")
    reserved: int = Field(0, description="Names of drafts.")
    withheld: int = Field(0, description="Restricted or under embargo, so without metadata.")
    waiting: int = Field(0, description="To be sent, or to be sent again after a fault.")
    pending: int = Field(0, description="Sent, with the registrar's verdict still to come.")
    parked: int = Field(0, description="Refused. Sent again when edited or retried.")
    stalled: int = Field(0, description="Unfinished when a backup was made. Retry sends them.")
    unadopted: int = Field(0, description="Imported, and left alone until adopted.")


class NameStatus(BaseModel):
    identifier: str
    status: Standing
    message: str = Field(description="The registrar's last word on it.")
    attempts: int
    sent_at: datetime | None


class RegistrarStatus(BaseModel):
    name: str
    kind: str
    url: str
    prefixes: list[str]
    base_url: str = Field(description="The address that its names lead to.")
    blocked: str | None = Field(description="Why the settings let nothing be sent, or null.")
    paused: str | None = Field(description="How the credentials were refused, or null.")
    paused_until: datetime | None = Field(description="When the credentials are next tried.")
    counts: Counts
    problems: list[NameStatus] = Field(description="The first names that are parked or failing.")


async def registrar_status(
    gateway: Gateway, registrar: str | None = None, problems: int = 20
) -> list[RegistrarStatus]:
    return [await _status(gateway, name, problems) for name in chosen(gateway.settings, registrar)]


async def name_statuses(
    gateway: Gateway,
    registrar: str,
    standing: Standing | None = None,
    cursor: str | None = None,
    limit: int = 100,
) -> Page[NameStatus]:
    chosen(gateway.settings, registrar)
    try:
        after = parse(bytes.fromhex(cursor).decode()).key if cursor else ""
    except ValueError:
        raise Invalid("Give the `next` value of the page before.", field="cursor") from None
    if standing:
        # Said twice, so that the few unfinished names are found through their own index.
        done = "=" if standing in ("registered", "reserved", "withheld") else "<>"
        condition = f"r.status {done} 'done' AND {_STANDING} = $4"
        found = await _names(gateway, registrar, condition, after, limit + 1, standing)
    else:
        found = await _names(gateway, registrar, "true", after, limit + 1)
    more = len(found) > limit
    return Page(found[:limit], found[limit - 1].identifier.encode().hex() if more else None)


async def _status(gateway: Gateway, name: str, problems: int) -> RegistrarStatus:
    gateway, account = await addressed(gateway, name), gateway.settings.registrars[name]
    counts = await gateway.pool.fetch(
        f"""
        SELECT {_STANDING} AS standing, count(*) FROM unnest($1::text[]) p
        JOIN registrations r ON {under("r.key", "p")} GROUP BY 1
        UNION ALL
        SELECT 'unadopted', count(*) FROM unnest($1::text[]) p
        JOIN names n ON {under("n.key", "p")} AND n.origin = 'imported'
        WHERE NOT EXISTS (SELECT FROM registrations r WHERE r.key = n.key)
        """,
        list(set(map(fold, account.prefixes))),
    )
    pause = await gateway.pool.fetchrow(
        "SELECT * FROM registrars WHERE name = $1 AND paused_until > now()",
        name,
    )
    failing = "r.status <> 'done' AND (r.status = 'parked' OR r.message <> '')"
    return RegistrarStatus(
        name=name,
        kind=account.kind,
        url=account.url,
        prefixes=account.prefixes,
        base_url=gateway.settings.base_url,
        blocked=obstacle(gateway, name),
        paused=pause["pause_reason"] if pause else None,
        paused_until=pause["paused_until"] if pause else None,
        counts=Counts(**{row["standing"]: row["count"] for row in counts}),
        problems=await _names(gateway, name, failing, "", problems),
    )


async def _names(
    gateway: Gateway, registrar: str, condition: str, after: str, limit: int, *values: str
) -> list[NameStatus]:
    rows = await gateway.pool.fetch(
        f"""
        SELECT found.* FROM unnest($1::text[]) p, LATERAL (
            SELECT key, name AS identifier, {_STANDING} AS status, message, attempts, sent_at
            FROM registrations r WHERE {under("r.key", "p")} AND r.key > $2 AND {condition}
            ORDER BY key LIMIT $3
        ) found ORDER BY key LIMIT $3
        """,
        list(set(map(fold, gateway.settings.registrars[registrar].prefixes))),
        after,
        limit,
        *values,
    )
    return [NameStatus.model_validate(dict(row)) for row in rows]
