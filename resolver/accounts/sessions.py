"""Browser sessions. A trigger ends a user's sessions on deactivation and on a new password."""

import secrets
from datetime import timedelta

from resolver.accounts import passwords
from resolver.accounts.tokens import digest
from resolver.accounts.users import ACTOR_COLUMNS, actor_from
from resolver.db.pool import Pool
from resolver.errors import LoginRequired
from resolver.model.actor import ANONYMOUS, Actor
from resolver.text import checked_text

LIFETIME = timedelta(days=14)


async def sign_in(pool: Pool, email: str, password: str, address: str | None = None) -> str:
    """Check the password, and return the secret of a new session."""
    checked = await pool.fetchval(
        "SELECT password_hash FROM users WHERE lower(email) = lower($1)",
        checked_text(email.strip(), "email"),
    )
    actor = await passwords.authenticate(pool, email, password, address)
    await pool.execute("DELETE FROM sessions WHERE expires_at <= now()")
    secret = secrets.token_urlsafe(32)
    # A password that was replaced while it was being checked must not leave a session behind.
    started = await pool.fetchval(
        """
        INSERT INTO sessions SELECT $1, id, now() + $2 FROM users
        WHERE id = $3 AND active AND password_hash = $4 FOR SHARE RETURNING true
        """,
        digest(secret),
        LIFETIME,
        actor.id,
        checked,
    )
    if not started:
        raise LoginRequired("The account has just been changed. Sign in again.")
    return secret


async def owner(pool: Pool, secret: str) -> Actor:
    """Someone whose session has ended is anonymous, and can still read what is public."""
    row = await pool.fetchrow(
        f"SELECT {ACTOR_COLUMNS} FROM sessions s JOIN users u ON u.id = s.user_id"
        " WHERE s.sha256 = $1 AND s.expires_at > now() AND u.active",
        digest(secret),
    )
    return actor_from(row) if row else ANONYMOUS


async def end(pool: Pool, secret: str) -> None:
    await pool.execute("DELETE FROM sessions WHERE sha256 = $1", digest(secret))
