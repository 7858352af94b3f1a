"""Bearer tokens. They are random and long, so a fast hash protects them as well as a slow one."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime

from resolver import audit
from resolver.accounts.users import ACTOR_COLUMNS, actor_from, get_user
from resolver.db.pool import Pool
from resolver.errors import Conflict, LoginRequired, NotFound
from resolver.gateway import Transaction
from resolver.model.actor import Actor
from resolver.text import checked_text

# Lets secret scanners recognise a token, and keeps one from starting with a hyphen.
PREFIX = "rgw_"

_COLUMNS = "id, user_id, label, created_at, revoked_at"


@dataclass(slots=True)
class Token:
    id: int
    user: int
    label: str
    created_at: datetime
    revoked_at: datetime | None


@dataclass(slots=True)
class NewToken(Token):
    """A token with its secret, which is shown this once."""

    token: str


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


async def create_token(tx: Transaction, user_id: int, label: str = "") -> NewToken:
    user = await get_user(tx, user_id)
    if not user.active:
        raise Conflict(f"{user.email} is deactivated.", code="user_inactive")
    secret = PREFIX + secrets.token_urlsafe(32)
    [(token_id, created_at)] = await tx.connection.fetch(
        "INSERT INTO tokens (user_id, sha256, label) VALUES ($1, $2, $3) RETURNING id, created_at",
        user_id,
        digest(secret),
        checked_text(label, "label", 200),
    )
    await audit.record(tx, "create_token", None, {"id": token_id, "user": user_id, "label": label})
    return NewToken(token_id, user_id, label, created_at, None, secret)


async def list_tokens(tx: Transaction, user_id: int) -> list[Token]:
    await get_user(tx, user_id)
    query = f"SELECT {_COLUMNS} FROM tokens WHERE user_id = $1 ORDER BY id"
    return [Token(*row) for row in await tx.connection.fetch(query, user_id)]


async def revoke_token(tx: Transaction, token_id: int) -> None:
    tx.actor.require_login()
    row = await tx.connection.fetchrow(
        f"SELECT {_COLUMNS} FROM tokens WHERE id = $1 AND ($2 OR user_id = $3) FOR UPDATE",
        token_id,
        tx.actor.is_admin,
        tx.actor.id,
    )
    if row is None:
        raise NotFound(f"There is no token {token_id}.")
    if row["revoked_at"] is None:
        await tx.connection.execute("UPDATE tokens SET revoked_at = now() WHERE id = $1", token_id)
        state = {"id": token_id, "user": row["user_id"]}
        await audit.record(tx, "revoke_token", state, {**state, "revoked": True})


async def authenticate(pool: Pool, secret: str) -> Actor:
    row = await pool.fetchrow(
        f"SELECT {ACTOR_COLUMNS} FROM tokens t JOIN users u ON u.id = t.user_id"
        " WHERE t.sha256 = $1 AND t.revoked_at IS NULL AND u.active",
        digest(secret),
    )
    if row is None:
        raise LoginRequired("The token is unknown or revoked.", code="invalid_token")
    return actor_from(row)
