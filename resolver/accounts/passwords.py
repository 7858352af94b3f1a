"""Passwords, hashed with argon2 off the event loop."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from resolver import audit
from resolver.accounts.throttle import Attempt
from resolver.accounts.users import ACTOR_COLUMNS, actor_from, get_user
from resolver.db.pool import Pool
from resolver.errors import Invalid, LoginRequired, TooMany
from resolver.gateway import Transaction
from resolver.model.actor import Actor
from resolver.text import checked_text

SHORTEST = 10
LONGEST = 1000

# OWASP's recommended cost. With one thread, a flood of sign-ins takes 19 MB and at most one core.
_hasher = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_thread = ThreadPoolExecutor(1, thread_name_prefix="passwords")
_MOST_WAITING = 32
_waiting: set[asyncio.Future[bool]] = set()


async def set_password(tx: Transaction, user_id: int, password: str) -> None:
    await get_user(tx, user_id)
    if len(checked_text(password, "password", LONGEST)) < SHORTEST:
        raise Invalid(f"A password needs at least {SHORTEST} characters.", field="password")
    hashed = await asyncio.get_running_loop().run_in_executor(_thread, _hasher.hash, password)
    query = "UPDATE users SET password_hash = $2 WHERE id = $1"
    await tx.connection.execute(query, user_id, hashed)
    await audit.record(tx, "set_password", None, {"id": user_id})


async def authenticate(pool: Pool, email: str, password: str, address: str | None = None) -> Actor:
    """The user with this e-mail address and password. An unknown one takes just as long.

    Wrong passwords are throttled by `address`, the client's. All calls without one share a count.
    """
    email = checked_text(email.strip(), "email")
    row = await pool.fetchrow(
        f"SELECT {ACTOR_COLUMNS}, u.password_hash FROM users u"
        " WHERE lower(u.email) = lower($1) AND u.active",
        email,
    )
    hashed = row["password_hash"] if row else None
    # Counted under the hash, so that a new password lifts a lock.
    attempt = Attempt(pool, hashed or email.lower(), address)
    await attempt.require_allowed()
    right = await _check(hashed, password)
    # Guesses sent all at once have all passed the first test. The late ones get no verdict.
    await attempt.require_allowed()
    if not right or row is None:
        await attempt.failed()
        raise LoginRequired("The e-mail address or the password is wrong.", code="wrong_password")
    await attempt.succeeded()
    return actor_from(row)


async def _check(hashed: str | None, password: str) -> bool:
    if len(_waiting) >= _MOST_WAITING:
        raise TooMany("Too many people are signing in at once. Try again in a moment.")
    check = asyncio.get_running_loop().run_in_executor(_thread, _matches, hashed, password)
    _waiting.add(check)
    check.add_done_callback(_waiting.discard)
    return await check


def _matches(hashed: str | None, password: str) -> bool:
    try:
        _hasher.verify(hashed or _decoy(), password[: LONGEST + 1].encode(errors="replace"))
    except VerificationError:
        return False
    return hashed is not None


@cache
def _decoy() -> str:
    return _hasher.hash("")
