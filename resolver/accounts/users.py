"""Users and their roles. A user is deactivated and never deleted, since the trail names them."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import asyncpg

from resolver import audit
from resolver.accounts.collections import DEFAULT, get_collection
from resolver.errors import Conflict, Invalid, NotFound
from resolver.gateway import Transaction
from resolver.model.actor import Actor, Role
from resolver.model.items import EVERYTHING
from resolver.paging import Page, page_of, position
from resolver.text import checked_text

# For a query over `users u`; `actor_from` reads the result.
ACTOR_COLUMNS = """u.id, u.role, u.email, u.name,
    ARRAY(SELECT collection_id FROM curators WHERE user_id = u.id) AS collections"""

_EMAIL = re.compile(r"[^@\s:<>,]+@[^@\s:<>,/]+")
_SELECT = """
    SELECT u.id, u.email, u.name, u.role, u.active, ARRAY(
        SELECT slug FROM curators JOIN collections c ON c.id = collection_id
        WHERE user_id = u.id ORDER BY slug)
    FROM users u
"""


@dataclass(slots=True)
class User:
    id: int
    email: str
    name: str
    role: Role
    active: bool
    collections: list[str]


def actor_from(row: asyncpg.Record) -> Actor:
    return Actor(row["id"], row["role"], row["email"], row["name"], frozenset(row["collections"]))


async def add_user(
    tx: Transaction,
    email: str,
    role: Role,
    name: str = "",
    collections: Sequence[str] | None = None,
) -> User:
    """A curator for whom no collections are named curates the default one."""
    tx.actor.require_admin()
    email = checked_text(email.strip(), "email", 254)
    if not (_EMAIL.fullmatch(email) and email.isprintable()):
        raise Invalid(f"{email!r} is not an e-mail address.", field="email")
    user_id = await tx.connection.fetchval(
        "INSERT INTO users (email, role, name) VALUES ($1, $2, $3)"
        " ON CONFLICT DO NOTHING RETURNING id",
        email,
        role,
        _checked_name(name),
    )
    if user_id is None:
        raise Conflict(f"There is already a user {email}.", code="user_exists", field="email")
    if collections is None:
        collections = [DEFAULT] if role == "curator" else []
    await _assign(tx, user_id, role, collections)
    user = await get_user(tx, user_id)
    await audit.record(tx, "add_user", None, asdict(user))
    return user


async def change_user(
    tx: Transaction,
    user_id: int,
    *,
    role: Role | None = None,
    name: str | None = None,
    active: bool | None = None,
    collections: Sequence[str] | None = None,
) -> User:
    tx.actor.require_admin()
    # Or a change of name could write back an account that is being deactivated.
    await tx.connection.execute("SELECT FROM users WHERE id = $1 FOR NO KEY UPDATE", user_id)
    before = await get_user(tx, user_id)
    if user_id == tx.actor.id and (active is False or role not in (None, "admin")):
        raise Conflict("You would lock yourself out. Ask another administrator.", code="own_role")
    if collections is None and role == "curator" != before.role:
        collections = [DEFAULT]
    role = role or before.role
    await tx.connection.execute(
        "UPDATE users SET role = $2, name = $3, active = $4 WHERE id = $1",
        user_id,
        role,
        before.name if name is None else _checked_name(name),
        before.active if active is None else active,
    )
    if collections is not None or role != "curator":
        await _assign(tx, user_id, role, collections or [])
    after = await get_user(tx, user_id)
    if after.name != before.name:
        tx.changed_items.add(EVERYTHING)
    if after != before:
        await audit.record(tx, "change_user", asdict(before), asdict(after))
    return after


async def get_user(tx: Transaction, user_id: int) -> User:
    tx.actor.require(tx.actor.is_admin or tx.actor.id == user_id, "This is for administrators.")
    row = await tx.connection.fetchrow(f"{_SELECT} WHERE u.id = $1", user_id)
    if row is None:
        raise NotFound(f"There is no user {user_id}.")
    return User(*row)


async def user_id_of(tx: Transaction, email: str, field: str = "email") -> int:
    found = await tx.connection.fetchval(
        "SELECT id FROM users WHERE lower(email) = lower($1)", checked_text(email.strip(), field)
    )
    if found is None:
        raise Invalid(f"There is no user {email[:254]}.", code="unknown_user", field=field)
    return int(found)


async def list_users(tx: Transaction, cursor: str | None = None, limit: int = 100) -> Page[User]:
    tx.actor.require_admin()
    rows = await tx.connection.fetch(
        f"{_SELECT} WHERE u.id > $1 ORDER BY u.id LIMIT $2", position(cursor, 0), limit + 1
    )
    return page_of([User(*row) for row in rows], limit, lambda user: user.id)


async def has_admin(tx: Transaction) -> bool:
    query = "SELECT EXISTS (SELECT FROM users WHERE role = 'admin' AND active)"
    return bool(await tx.connection.fetchval(query))


def _checked_name(name: str) -> str:
    if "@" in name:
        raise Invalid("A name may be shown in public, so it cannot hold an address.", field="name")
    return checked_text(name.strip(), "name", 200)


async def _assign(tx: Transaction, user_id: int, role: Role, slugs: Sequence[str]) -> None:
    if slugs and role != "curator":
        raise Invalid("Only curators are given collections.", field="collections")
    ids = {(await get_collection(tx, slug, "collections")).id for slug in slugs}
    await tx.connection.execute("DELETE FROM curators WHERE user_id = $1", user_id)
    await tx.connection.execute(
        "INSERT INTO curators SELECT $1, unnest($2::bigint[]) ON CONFLICT DO NOTHING",
        user_id,
        list(ids),
    )
