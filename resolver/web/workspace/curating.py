"""What holds for all versions of an item: who may read it, where it lies, and its trail."""

from collections.abc import Sequence

from starlette.responses import Response

from resolver import audit
from resolver.access import rules
from resolver.accounts.collections import list_collections
from resolver.errors import Stale
from resolver.gateway import Transaction
from resolver.model.access import Access
from resolver.versions import changes, placement, policies
from resolver.web.workspace.controls import fingerprint
from resolver.web.workspace.forms import Form
from resolver.web.workspace.screens import screen
from resolver.web.workspace.visit import VERSION, Visit, once, path_of


async def access_form(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        version = await visit.version(tx)
        access = await policies.get_access(tx, version.item.id)
    was = access_mark(access.item, access.readers)
    return visit.show("access", version=version, access=access, was=was)


@once
async def save_access(tx: Transaction, visit: Visit) -> str:
    version = await changes.lock_version(tx, *visit.at)
    item, form = version.item, visit.form
    before = await policies.get_access(tx, item.id)
    readers = form.text("readers").replace(",", " ").split()
    await policies.set_item_access(tx, item.id, form.access(item.access), readers)
    require_same_access(form, before.item, before.readers)
    return f"{path_of(version)}/access?done=saved"


def access_mark(access: Access, readers: Sequence[str] = ()) -> str:
    """Access is no part of a version's edition, so its forms carry a mark of their own."""
    return fingerprint(repr((access, list(readers))))


def require_same_access(form: Form, access: Access, readers: Sequence[str] = ()) -> None:
    if form.text("was:access") != access_mark(access, readers):
        raise Stale("Someone has changed who may read this since you opened the form.")


async def placement_form(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        version = await visit.version(tx)
        tx.actor.require(rules.curates(tx.actor, version.item), "This is for the item's curators.")
        collections = await list_collections(tx)
    return visit.show("placement", version=version, collections=collections)


@once
async def save_placement(tx: Transaction, visit: Visit) -> str:
    form, version = visit.form, await visit.version(tx)
    await placement.place(
        tx, version.item.id, collection=form.text("collection"), mapped=form.getlist("mapped")
    )
    return f"{path_of(version)}/collections?done=saved"


async def item_trail(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        version = await visit.version(tx)
        trail = await audit.trail(tx, version.item.id, visit.cursor, 50, "newest")
    return visit.show("item_trail", version=version, trail=trail)


ROUTES = [
    screen(f"{VERSION}/access", access_form, save_access),
    screen(f"{VERSION}/collections", placement_form, save_placement),
    screen(f"{VERSION}/audit", item_trail),
]
