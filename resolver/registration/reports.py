"""Callbacks from registrars. They touch the record of registration, and never a name itself."""

import base64
import hashlib
import hmac
import re
import time
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Literal

from pydantic import AwareDatetime, BaseModel, ValidationError

from providers.registrars.account import Account
from providers.registrars.messages import printable
from providers.syntax import InvalidIdentifier, fold, parse
from resolver.db.pool import Connection, Pool
from resolver.errors import Forbidden, Invalid, NotFound
from resolver.gateway import Gateway
from resolver.registration.queue import under

_TOLERANCE = 5 * 60
_MOST_CUED = 100


class Report(BaseModel):
    identifier: str
    status: Literal["registered", "failed", "pending"]
    message: str | None = None
    timestamp: AwareDatetime | None = None  # of the event; a redelivery is signed with a later one


async def cue_poll(gateway: Gateway, secret: str, batch_id: str) -> None:
    """Crossref says that some log is ready, so poll for it now and not at the next turn."""
    prefixes = [
        fold(prefix)
        for account in gateway.settings.registrars.values()
        if account.kind == "crossref"
        and account.callback_secret
        and hmac.compare_digest(
            secret.encode(errors="replace"), account.callback_secret.get_secret_value().encode()
        )
        for prefix in account.prefixes
    ]
    if not prefixes:
        raise NotFound("There is no such callback address.")
    await gateway.pool.execute(
        f"""
        UPDATE pgqueuer SET execute_after = now() WHERE id IN (
            SELECT j.id FROM unnest($1::text[]) p
            JOIN registrations r ON {under("r.key", "p")} AND r.status = 'pending'
            JOIN pgqueuer j ON j.id = r.job_id AND j.status = 'queued'
            WHERE $2 IN ('', r.ticket) ORDER BY r.sent_at LIMIT $3
            FOR UPDATE OF j SKIP LOCKED
        )
        """,
        prefixes,
        batch_id if batch_id.isprintable() else "",
        _MOST_CUED,
    )


async def receive_report(
    gateway: Gateway, registrar: str, headers: Mapping[str, str], body: bytes
) -> bool:
    """Whether a signed report was news. A repeated or overtaken one is not."""
    account = gateway.settings.registrars.get(registrar)
    # Crossref's secret travels in URLs, so it is not trusted to sign.
    if account is None or account.callback_secret is None or account.kind == "crossref":
        raise NotFound("There is no such callback address.")
    signed_at = _verify(account.callback_secret.get_secret_value(), headers, body)
    try:
        report = Report.model_validate_json(body)
        name = parse(report.identifier)
    except ValidationError as error:
        fault = error.errors()[0]
        field = ".".join(map(str, fault["loc"])) or "body"
        raise Invalid(f"{field}: {fault['msg']}", field=field) from None
    except InvalidIdentifier as error:
        raise Invalid(str(error), field="identifier") from None
    if gateway.settings.registrar_for(name.prefix) != registrar or report.status == "pending":
        return False
    async with gateway.pool.acquire() as connection, connection.transaction():
        first_delivery = await connection.fetchval(
            "INSERT INTO callback_ids VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING true",
            registrar,
            hashlib.sha256(headers["webhook-id"].encode()).hexdigest(),
        )
        at = report.timestamp or signed_at
        if at.timestamp() > signed_at.timestamp() + 1:
            at = signed_at  # a date in the future would silence every later report
        return bool(first_delivery) and await _record(connection, account, name.key, report, at)


async def apply_report(db: Connection | Pool, key: str) -> None:
    """A report may overtake the reply to our own request; then it waits until that is in."""
    await db.execute(
        """
        UPDATE registrations SET status = reported, message = reported_message, ticket = NULL
        WHERE key = $1 AND reported IS NOT NULL AND status <> 'waiting'
        """,
        key,
    )


async def _record(
    connection: Connection, account: Account, key: str, report: Report, at: datetime
) -> bool:
    # One from before the last sending is about an older record. Signatures are dated in whole
    # seconds; within one second, success is taken to have followed failure.
    news = await connection.fetchval(
        """
        UPDATE registrations SET reported = $2, reported_message = $3, reported_at = $4
        WHERE key = $1 AND state NOT IN ('reserved', 'absent')
            AND $4 >= date_trunc('second', sent_at)
            AND (reported IS NULL OR $4 > reported_at
                OR $4 = reported_at AND reported = 'parked' AND $2 = 'done')
        RETURNING true
        """,
        key,
        "done" if report.status == "registered" else "parked",
        printable(report.message or "", account),
        at,
    )
    if news:
        await apply_report(connection, key)
    return bool(news)


def _verify(secret: str, headers: Mapping[str, str], body: bytes) -> datetime:
    """Check a Standard Webhooks signature, and give the time that it was made."""
    message_id, stamp = headers.get("webhook-id", ""), headers.get("webhook-timestamp", "")
    signed = f"{message_id}.{stamp}.".encode() + body
    expected = b"v1," + base64.b64encode(hmac.digest(_signing_key(secret), signed, "sha256"))
    signatures = headers.get("webhook-signature", "").encode().split()
    if not (message_id and any(hmac.compare_digest(expected, one) for one in signatures)):
        raise Forbidden("The callback's signature is missing or wrong.", code="bad_signature")
    if not re.fullmatch("[0-9]{1,12}", stamp) or abs(time.time() - int(stamp)) > _TOLERANCE:
        raise Forbidden("The callback was not signed within five minutes.", code="stale_callback")
    return datetime.fromtimestamp(int(stamp), UTC)


def _signing_key(secret: str) -> bytes:
    encoded = secret.removeprefix("whsec_")
    try:
        return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        return secret.encode()
