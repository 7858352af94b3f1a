"""Operations on users, tokens and collections."""

from typing import Annotated

from pydantic import Field

from resolver import audit
from resolver.accounts import collections, passwords, tokens, users
from resolver.accounts.collections import Collection
from resolver.accounts.tokens import NewToken, Token
from resolver.accounts.users import User
from resolver.audit import AuditEntry
from resolver.gateway import Transaction
from resolver.model.actor import Role
from resolver.paging import Page
from resolver.web.api.bodies import Names
from resolver.web.api.operation import Body, Cursor, Id, Limit, Operation


class NewUser(Body):
    email: Annotated[str, Field(examples=["ann@example.org"])]
    role: Role = "submitter"
    name: str = ""
    collections: Names | None = None


class UserEdit(Body):
    role: Role | None = None
    name: str | None = None
    active: bool | None = None
    collections: Names | None = None
    password: str | None = None


class TokenRequest(Body):
    label: str = ""
    user: Id | None = None


class NewCollection(Body):
    slug: Annotated[str, Field(pattern=collections.SLUG)]
    name: str = ""
    description: str = ""
    needs_review: bool = False
    default_type: str = ""
    default_publisher: str = ""


class CollectionEdit(Body):
    name: str | None = None
    description: str | None = None
    needs_review: bool | None = None
    default_type: str | None = None
    default_publisher: str | None = None


async def me(tx: Transaction) -> User:
    """Read the account that the token belongs to."""
    return await users.get_user(tx, tx.actor.id or 0)


async def list_users(tx: Transaction, cursor: Cursor = None, limit: Limit = 100) -> Page[User]:
    """List users."""
    return await users.list_users(tx, cursor, limit)


async def add_user(tx: Transaction, body: NewUser) -> User:
    """Add a user."""
    return await users.add_user(tx, body.email, body.role, body.name, body.collections)


async def get_user(tx: Transaction, user: Id) -> User:
    """Read a user."""
    return await users.get_user(tx, user)


async def change_user(tx: Transaction, user: Id, body: UserEdit) -> User:
    """Change a user's role, name, collections or password, or deactivate them."""
    changed = await users.change_user(tx, user, **body.model_dump(exclude={"password"}))
    if body.password is not None:
        await passwords.set_password(tx, user, body.password)
    return changed


async def list_tokens(tx: Transaction, user: Id | None = None) -> Page[Token]:
    """List your tokens or, as an administrator, another user's."""
    return Page(await tokens.list_tokens(tx, user or tx.actor.id or 0), None)


async def create_token(tx: Transaction, body: TokenRequest) -> NewToken:
    """Create a token. Its secret is shown this once."""
    return await tokens.create_token(tx, body.user or tx.actor.id or 0, body.label)


async def revoke_token(tx: Transaction, token: Id) -> None:
    """Revoke a token."""
    await tokens.revoke_token(tx, token)


async def list_collections(tx: Transaction) -> Page[Collection]:
    """List collections."""
    return Page(await collections.list_collections(tx), None)


async def add_collection(tx: Transaction, body: NewCollection) -> Collection:
    """Add a collection."""
    return await collections.add_collection(tx, **body.model_dump())


async def get_collection(tx: Transaction, slug: str) -> Collection:
    """Read a collection."""
    return await collections.get_collection(tx, slug)


async def change_collection(tx: Transaction, slug: str, body: CollectionEdit) -> Collection:
    """Change a collection."""
    return await collections.change_collection(tx, slug, **body.model_dump())


async def delete_collection(tx: Transaction, slug: str) -> None:
    """Delete an empty collection."""
    await collections.delete_collection(tx, slug)


async def account_audit(
    tx: Transaction, cursor: Cursor = None, limit: Limit = 100, order: audit.Order = "oldest"
) -> Page[AuditEntry]:
    """Read the audit trail of users, tokens and collections."""
    return await audit.trail(tx, None, cursor, limit, order)


OPERATIONS = [
    Operation("GET", "/me", me),
    Operation("GET", "/users", list_users),
    Operation("POST", "/users", add_user, status=201),
    Operation("GET", "/users/{user}", get_user),
    Operation("PATCH", "/users/{user}", change_user),
    Operation("GET", "/tokens", list_tokens),
    Operation("POST", "/tokens", create_token, status=201, secret=True),
    Operation("DELETE", "/tokens/{token}", revoke_token),
    Operation("GET", "/collections", list_collections, public=True),
    Operation("POST", "/collections", add_collection, status=201),
    Operation("GET", "/collections/{slug}", get_collection, public=True),
    Operation("PATCH", "/collections/{slug}", change_collection),
    Operation("DELETE", "/collections/{slug}", delete_collection),
    Operation("GET", "/audit", account_audit),
]
