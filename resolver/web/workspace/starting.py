"""The lists that work starts from, and the first question of a submission."""

from starlette.responses import Response

from resolver.access import rules
from resolver.accounts.collections import list_collections
from resolver.errors import Forbidden, Invalid
from resolver.gateway import Transaction
from resolver.search import queries
from resolver.versions import drafts
from resolver.web.workspace.screens import screen
from resolver.web.workspace.visit import VERSION, Visit, once, path_of

OFFERED_ITEMS = 100


async def submissions(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        listed = await queries.list_items(tx, "mine", cursor=visit.cursor, limit=50)
    return visit.show("submissions", listed=listed)


async def review_queue(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        listed = await queries.list_items(tx, "review", cursor=visit.cursor, limit=50)
    return visit.show("queue", listed=listed)


async def first_question(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        own = await queries.list_items(tx, "mine", limit=OFFERED_ITEMS)
        collections = await list_collections(tx)
    earlier = [version for version in own.results if version.item.head]
    return visit.show("start", earlier=earlier, collections=collections)


@once
async def answer(tx: Transaction, visit: Visit) -> str:
    form = visit.form
    if form.choice("earlier", ("no", "yes")) == "yes":
        return await _earlier_version(tx, visit)
    metadata = {"dc.title": [form.text("title").strip()]}
    draft = await drafts.create_item(tx, metadata, collection=form.text("collection"))
    return f"{path_of(draft)}/metadata"


async def _earlier_version(tx: Transaction, visit: Visit) -> str:
    """On to the reason, or to the draft that is already open."""
    name = visit.form.text("identifier").strip() or visit.form.text("own")
    if not name:
        raise Invalid("Give its identifier, or pick one of your items.", field="identifier")
    found = await queries.find_pasted(tx, name)
    if found is None:
        raise Invalid("Nothing that is published here has this identifier.", field="identifier")
    item = found.version.item
    if rules.works_on(tx.actor, item) and (number := await drafts.open_draft_number(tx, item.id)):
        return VERSION.format(item=item.id, number=number) + "?done=already-open"
    if not rules.may_start_version(tx.actor, item, tx.settings):
        raise Forbidden(
            "You may not start a version of this item. Ask its curators.", field="identifier"
        )
    return VERSION.format(item=item.id, number=item.head) + "/new-version"


ROUTES = [
    screen("/submissions", submissions),
    screen("/review", review_queue),
    screen("/submit", first_question, answer),
]
