"""Users, collections and their trail, for administrators."""

from typing import get_args

from starlette.responses import Response

from resolver import audit
from resolver.accounts import collections, passwords, users
from resolver.gateway import Transaction
from resolver.model.actor import Role
from resolver.web.workspace.forms import Form
from resolver.web.workspace.screens import screen
from resolver.web.workspace.visit import Visit, once


async def user_list(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        listed = await users.list_users(tx, visit.cursor)
        offered = await collections.list_collections(tx)
    return visit.show("users", listed=listed, collections=offered, shortest=passwords.SHORTEST)


@once
async def add_user(tx: Transaction, visit: Visit) -> str:
    form = visit.form
    role, curated = _role(form)
    user = await users.add_user(tx, form.text("email"), role, form.text("name"), curated or None)
    if password := form.text("password"):
        await passwords.set_password(tx, user.id, password)
    return f"/admin/users/{user.id}?done=added"


async def user_form(visit: Visit) -> Response:
    visit.actor.require_admin()
    async with visit.transaction() as tx:
        user = await users.get_user(tx, visit.number("user"))
        offered = await collections.list_collections(tx)
    return visit.show("user", user=user, collections=offered, shortest=passwords.SHORTEST)


@once
async def change_user(tx: Transaction, visit: Visit) -> str:
    tx.actor.require_admin()
    form, user = visit.form, visit.number("user")
    if "active" in form:
        await users.change_user(tx, user, active=form.choice("active", ("yes", "no")) == "yes")
    else:
        role, curated = _role(form)
        await users.change_user(tx, user, role=role, name=form.text("name"), collections=curated)
    if password := form.text("password"):
        await passwords.set_password(tx, user, password)
    return f"/admin/users/{user}?done=saved"


def _role(form: Form) -> tuple[Role, list[str]]:
    role: Role = form.choice("role", get_args(Role))
    return role, form.getlist("collections") if role == "curator" else []


async def collection_list(visit: Visit) -> Response:
    visit.actor.require_admin()
    async with visit.transaction() as tx:
        listed = await collections.list_collections(tx)
    return visit.show("collections", collections=listed)


@once
async def add_collection(tx: Transaction, visit: Visit) -> str:
    form = visit.form
    slug, name, description = form.text("slug").strip(), form.text("name"), form.text("description")
    await collections.add_collection(
        tx,
        slug,
        name,
        description,
        "needs_review" in form,
        form.text("default_type"),
        form.text("default_publisher"),
    )
    return "/admin/collections?done=added"


async def collection_form(visit: Visit) -> Response:
    visit.actor.require_admin()
    async with visit.transaction() as tx:
        collection = await collections.get_collection(tx, visit.request.path_params["slug"])
    deletable = collection.slug != collections.DEFAULT
    return visit.show("collection", collection=collection, deletable=deletable)


@once
async def change_collection(tx: Transaction, visit: Visit) -> str:
    form, slug = visit.form, visit.request.path_params["slug"]
    if "delete" in form:
        await collections.delete_collection(tx, slug)
        return "/admin/collections?done=deleted"
    await collections.change_collection(
        tx,
        slug,
        name=form.text("name"),
        description=form.text("description"),
        needs_review="needs_review" in form,
        default_type=form.text("default_type"),
        default_publisher=form.text("default_publisher"),
    )
    return "/admin/collections?done=saved"


async def trail(visit: Visit) -> Response:
    visit.actor.require_admin()
    async with visit.transaction() as tx:
        entries = await audit.trail(tx, None, visit.cursor, 50, "newest")
    return visit.show("admin_trail", trail=entries)


ROUTES = [
    screen("/admin/users", user_list, add_user),
    screen("/admin/users/{user}", user_form, change_user),
    screen("/admin/collections", collection_list, add_collection),
    screen("/admin/collections/{slug}", collection_form, change_collection),
    screen("/admin/audit", trail),
]
