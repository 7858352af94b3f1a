"""Limits on wrong passwords, kept in PostgreSQL so that they hold across processes.

One client is stopped long before it reaches the limit of a whole account, so it locks out nobody
but itself. Many clients together can reach it, and that is why a client from which the user has
signed in before answers only for its own failures on that account.
"""

import hashlib
import ipaddress
import math
from datetime import timedelta

from resolver.db.pool import Pool
from resolver.errors import TooMany

WINDOW = timedelta(minutes=5)
KNOWN_FOR = timedelta(days=90)
PER_CLIENT_AND_ACCOUNT = 5
PER_ACCOUNT = 30
PER_CLIENT = 50


class Attempt:
    """One client's try at one account."""

    def __init__(self, pool: Pool, account: str, address: str | None) -> None:
        self._pool = pool
        # All IPv4 addresses can be hashed in minutes. Cut this short, a hash fits hundreds of them.
        client = _hash(_network(address or ""))[:6]
        pair = _hash(f"{client} {account}")
        self._pair, self._known = f"pair:{pair}", f"known:{pair}"
        self._limits = {
            self._pair: PER_CLIENT_AND_ACCOUNT,
            f"account:{_hash(account)}": PER_ACCOUNT,
            f"client:{client}": PER_CLIENT,
        }

    async def require_allowed(self) -> None:
        rows = await self._pool.fetch(
            "SELECT key, count, expires_at - now() AS rest FROM sign_in_counts"
            " WHERE key = ANY($1) AND expires_at > now()",
            [self._known, *self._limits],
        )
        if any(row["key"] == self._known for row in rows):
            rows = [row for row in rows if row["key"] == self._pair]
        if waits := [row["rest"] for row in rows if row["count"] >= self._limits[row["key"]]]:
            minutes = math.ceil(max(waits) / timedelta(minutes=1))
            wait = f"{minutes} minutes" if minutes > 1 else "a minute"
            raise TooMany(f"Too many wrong passwords. Try again in {wait}.")

    async def failed(self) -> None:
        await self._pool.execute(
            "DELETE FROM sign_in_counts WHERE key IN"
            " (SELECT key FROM sign_in_counts WHERE expires_at <= now() FOR UPDATE SKIP LOCKED)"
        )
        await self._pool.execute(
            """
            INSERT INTO sign_in_counts AS c SELECT unnest($1::text[]), 1, now() + $2
            ON CONFLICT (key) DO UPDATE SET count = c.count + 1
            """,
            list(self._limits),
            WINDOW,
        )

    async def succeeded(self) -> None:
        await self._pool.execute(
            """
            WITH forgiven AS (DELETE FROM sign_in_counts WHERE key = $1)
            INSERT INTO sign_in_counts VALUES ($2, 0, now() + $3)
            ON CONFLICT (key) DO UPDATE SET expires_at = EXCLUDED.expires_at
            """,
            self._pair,
            self._known,
            KNOWN_FOR,
        )


def _network(address: str) -> str:
    """An IPv6 subscriber has a whole /64 to choose from."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or int(parsed) >> 64)


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
