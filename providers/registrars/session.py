"""HTTP to one registrar, with the failures that all services share sorted out."""

import asyncio
import logging
import re
import ssl
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any

import httpx

from providers.registrars.account import Account
from providers.registrars.errors import BadCredentials, TryLater
from providers.registrars.messages import PASSWORD_IN_URL, printable, without_secrets

_LONGEST_WAIT = 24 * 3600


def _hide_password(record: logging.LogRecord) -> bool:
    """httpx logs every URL, and Crossref takes the password in one."""
    message = record.getMessage()
    if "pwd=" in message:
        record.msg, record.args = PASSWORD_IN_URL.sub("***", message), None
    return True


logging.getLogger("httpx").addFilter(_hide_password)


@cache
def _public_trust() -> ssl.SSLContext:
    """Loading the public authorities takes longer than many requests."""
    return httpx.create_ssl_context()


def open_client(account: Account) -> httpx.AsyncClient:
    """Raises OSError where a certificate file is unusable."""
    if account.ca_file:
        context = ssl.create_default_context(cafile=account.ca_file)
    else:
        context = httpx.create_ssl_context() if account.certificate_file else _public_trust()
    if account.certificate_file:
        # With no password given, OpenSSL would ask for one on the terminal.
        password = account.password.get_secret_value()
        context.load_cert_chain(account.certificate_file, account.key_file, lambda: password)
        context.post_handshake_auth = True  # TLS 1.3's form of renegotiation
    return httpx.AsyncClient(
        verify=context, timeout=account.timeout, headers={"User-Agent": "resolver-gateway"}
    )


@dataclass(frozen=True, slots=True)
class Session:
    """`gate` is awaited before each request; it is how the gateway holds the rate."""

    account: Account
    client: httpx.AsyncClient
    gate: Callable[[], Awaitable[None]] | None = None

    @property
    def login(self) -> tuple[str, str]:
        return self.account.username, self.account.password.get_secret_value()

    async def request(self, method: str, url: str, **options: Any) -> httpx.Response:
        """The reply, unless it is a time-out, 401, 429 or 5xx. `url` may be a path."""
        if self.gate:
            await self.gate()
        if url.startswith("/"):
            url = self.account.url + url
        try:
            # httpx times each read, so a reply that trickles in would never time out.
            async with asyncio.timeout(self.account.timeout):
                reply = await self.client.request(method, url, **options)
        except (TimeoutError, httpx.TimeoutException):
            raise TryLater(f"No answer within {self.account.timeout:g} seconds.") from None
        except (httpx.HTTPError, ssl.SSLError) as error:
            cause = printable(str(error) or type(error).__name__, self.account)
            raise TryLater(f"No answer: {cause}") from None
        if reply.status_code == 401:
            raise BadCredentials(self.quote(reply))
        if reply.status_code in (408, 429) or reply.status_code >= 500:
            after = _retry_after(reply.headers.get("Retry-After", ""))
            # A 429 is about all our requests, whether or not it says for how long.
            slow_down = 1.0 if after is None and reply.status_code == 429 else after
            raise TryLater(self.quote(reply), slow_down)
        return reply

    def quote(self, reply: httpx.Response) -> str:
        # Secrets go first, as taking out the tags could leave half of one standing.
        text = without_secrets(reply.text[:20_000], self.account)
        words = re.sub(r"<[^<>]*>", " ", text).strip()
        return printable(f"HTTP {reply.status_code}: {words or reply.reason_phrase}", self.account)

    def unexpected(self, reply: httpx.Response) -> TryLater:
        """A proxy or a maintenance page answered, which says nothing about the record."""
        return TryLater(f"The answer is not the service's own; check url. {self.quote(reply)}")


def json_object(reply: httpx.Response) -> dict[str, Any]:
    try:
        body = reply.json()
    except ValueError:
        return {}
    return body if isinstance(body, dict) else {}


def _retry_after(header: str) -> float | None:
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", header):
        return min(float(header), _LONGEST_WAIT)
    try:
        date = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return None
    wait = date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)
    return min(max(wait.total_seconds(), 0), _LONGEST_WAIT)
