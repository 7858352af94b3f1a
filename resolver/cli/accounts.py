"""`resolver user`, `resolver token` and `resolver collection`."""

import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

from resolver.accounts import collections, passwords, tokens, users
from resolver.cli.running import as_operator
from resolver.gateway import Transaction
from resolver.model.actor import Role

user = typer.Typer(help="Manage users.", no_args_is_help=True)
token = typer.Typer(help="Manage API tokens.", no_args_is_help=True)
collection = typer.Typer(help="Manage collections.", no_args_is_help=True)

Curated = Annotated[
    list[str] | None, typer.Option("--collection", help="A collection to curate; repeatable.")
]


@user.command("add")
def add_user(
    email: str,
    role: Annotated[Role, typer.Option()] = "submitter",
    name: Annotated[str, typer.Option(help="Shown as a version's editor.")] = "",
    curated: Curated = None,
) -> None:
    """Add a user. At a terminal this asks for a password, which may be left empty."""
    password = _ask("Password (empty for tokens only)") if sys.stdin.isatty() else ""

    async def work(tx: Transaction) -> None:
        added = await users.add_user(tx, email, role, name, curated)
        if password:
            await passwords.set_password(tx, added.id, password)

    as_operator(work)
    hint = "" if password else f" To sign in on the pages: resolver user password {email}"
    typer.echo(f"Added {email} as {role}.{hint}", err=True)


@user.command("set")
def change_user(
    email: str,
    role: Annotated[Role | None, typer.Option()] = None,
    name: str | None = None,
    active: Annotated[bool | None, typer.Option("--active/--inactive")] = None,
    curated: Curated = None,
) -> None:
    """Change a user's role, name or collections, or deactivate them."""

    async def work(tx: Transaction) -> None:
        found = await users.user_id_of(tx, email)
        await users.change_user(tx, found, role=role, name=name, active=active, collections=curated)

    as_operator(work)


@user.command("password")
def set_password(email: str) -> None:
    """Set a password, asked for at a terminal and otherwise read from standard input."""
    password = _ask("Password") if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")

    async def work(tx: Transaction) -> None:
        await passwords.set_password(tx, await users.user_id_of(tx, email), password)

    as_operator(work)


@user.command("list")
def list_users() -> None:
    """List users."""
    found = as_operator(lambda tx: users.list_users(tx, limit=2**31)).results
    _print_rows(
        (u.email, u.role, "active" if u.active else "inactive", u.name, ",".join(u.collections))
        for u in found
    )


@token.command("create")
def create_token(email: str, label: str = "") -> None:
    """Print a new token, and nothing else, on standard output."""

    async def work(tx: Transaction) -> str:
        return (await tokens.create_token(tx, await users.user_id_of(tx, email), label)).token

    print(as_operator(work))


@token.command("list")
def list_tokens(email: str) -> None:
    """List a user's tokens by number."""

    async def work(tx: Transaction) -> list[tokens.Token]:
        return await tokens.list_tokens(tx, await users.user_id_of(tx, email))

    _print_rows(
        (t.id, f"{t.created_at:%Y-%m-%d}", "revoked" if t.revoked_at else "active", t.label)
        for t in as_operator(work)
    )


@token.command("revoke")
def revoke_token(number: Annotated[int, typer.Argument(min=1, max=2**53)]) -> None:
    """Revoke a token by its number in `token list`."""
    as_operator(lambda tx: tokens.revoke_token(tx, number))


@collection.command("add")
def add_collection(
    slug: str,
    name: str = "",
    description: str = "",
    review: bool = False,
    default_type: str = "",
    default_publisher: str = "",
) -> None:
    """Add a collection."""
    as_operator(
        lambda tx: collections.add_collection(
            tx, slug, name, description, review, default_type, default_publisher
        )
    )


@collection.command("set")
def change_collection(
    slug: str,
    name: str | None = None,
    description: str | None = None,
    review: bool | None = None,
    default_type: str | None = None,
    default_publisher: str | None = None,
) -> None:
    """Change a collection."""
    as_operator(
        lambda tx: collections.change_collection(
            tx,
            slug,
            name=name,
            description=description,
            needs_review=review,
            default_type=default_type,
            default_publisher=default_publisher,
        )
    )


@collection.command("delete")
def delete_collection(slug: str) -> None:
    """Delete an empty collection."""
    as_operator(lambda tx: collections.delete_collection(tx, slug))


@collection.command("list")
def list_collections() -> None:
    """List collections."""
    found = as_operator(collections.list_collections)
    _print_rows((c.slug, "review" if c.needs_review else "no review", c.name) for c in found)


def _ask(prompt: str) -> str:
    return str(
        typer.prompt(prompt, "", hide_input=True, confirmation_prompt=True, show_default=False)
    )


def _print_rows(rows: Iterable[Sequence[object]]) -> None:
    """Tab-separated, with no control character of a user's left to reach the terminal."""
    for row in rows:
        cells = ("".join(c if c.isprintable() else " " for c in str(cell)) for cell in row)
        print("\t".join(cells))
