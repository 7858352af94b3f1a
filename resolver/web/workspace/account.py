"""A user's own password, and tokens."""

from starlette.responses import Response

from resolver.accounts import passwords, tokens, users
from resolver.errors import Invalid, LoginRequired
from resolver.web.workspace import signing_in
from resolver.web.workspace.screens import screen
from resolver.web.workspace.visit import Visit, claim, remember


async def account(visit: Visit) -> Response:
    return visit.show("account", shortest=passwords.SHORTEST)


async def change_password(visit: Visit) -> Response:
    actor, form = visit.actor, visit.form
    address = signing_in.client_address(visit.request)
    try:
        await passwords.authenticate(
            visit.gateway.pool, actor.email, form.text("current_password"), address
        )
    except LoginRequired:
        raise Invalid("This is not your current password.", field="current_password") from None
    password = form.text("password")
    if password != form.text("repeated_password"):
        raise Invalid("The two new passwords differ.", field="repeated_password")
    async with visit.transaction() as tx:
        await passwords.set_password(tx, actor.id or 0, password)
    # That ended all of the user's sessions, this one too.
    await signing_in.start_session(visit, actor.email, password)
    return visit.go("/account?done=password")


async def token_list(visit: Visit, created: tokens.NewToken | None = None) -> Response:
    async with visit.transaction() as tx:
        user = await users.get_user(tx, visit.number("user"))
        listed = await tokens.list_tokens(tx, user.id)
    return visit.show("tokens", user=user, tokens=listed, created=created)


async def create_or_revoke(visit: Visit) -> Response:
    user, form = visit.number("user"), visit.form
    async with visit.transaction() as tx:
        if "revoke" in form:
            for token in await tokens.list_tokens(tx, user):
                if str(token.id) == form["revoke"]:
                    await tokens.revoke_token(tx, token.id)
                    return visit.go(f"{visit.path}?done=revoked")
            raise Invalid("This user has no such token.")
        if earlier := await claim(tx, visit):
            return visit.go(earlier)
        created = await tokens.create_token(tx, user, form.text("label").strip())
        await remember(tx, visit, f"{visit.path}?done=token-shown")
    # No redirect: the secret must be neither stored nor put in an address.
    return await token_list(Visit(visit.request, visit.actor), created)


ROUTES = [
    screen("/account", account, change_password),
    screen("/users/{user}/tokens", token_list, create_or_revoke),
]
