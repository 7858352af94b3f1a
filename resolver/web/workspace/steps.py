"""A version's overview, and the steps from state to state, each confirmed on a page of its own."""

import asyncio

from starlette.responses import Response
from starlette.routing import Route

from resolver.errors import Conflict, Forbidden, Invalid
from resolver.gateway import Transaction
from resolver.model.actor import OPERATOR
from resolver.model.items import Version
from resolver.versions import changes, drafts, holds, publishing
from resolver.versions.comparison import Comparison, compare
from resolver.web.workspace.abilities import Abilities
from resolver.web.workspace.screens import screen
from resolver.web.workspace.visit import VERSION, Visit, Work, once, path_of


async def overview(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        version = await visit.version(tx)
        comparison = await _against_latest(tx, version)
        held = await _held_back(tx, version) if version.state == "in_review" else []
    # Marking the changed words of long texts takes a while.
    return await asyncio.to_thread(
        visit.show, "overview", version=version, comparison=comparison, held=held
    )


async def _held_back(tx: Transaction, version: Version) -> list[str]:
    return await holds.held_back(tx, version.item, holds.offers_of(version.files))


async def _against_latest(tx: Transaction, version: Version) -> Comparison | None:
    head = next((e for e in version.history if e.number == version.item.head), None)
    if not version.is_open or head is None or head.state == "removed":
        return None
    return await compare(tx, version.item.id, head.number, version.number)


def _step(action: str, work: Work, template: str = "confirm") -> Route:
    async def confirmation(visit: Visit) -> Response:
        async with visit.transaction() as tx:
            version = await visit.version(tx)
            if action not in Abilities.of(visit.actor, version, tx.settings).actions:
                raise _not_offered(visit, version, action)
            held = await _held_back(tx, version) if action in ("submit", "publish") else []
        return visit.show(template, version=version, action=action, held=held)

    return screen(f"{VERSION}/{action}", confirmation, once(work))


def _not_offered(visit: Visit, version: Version, action: str) -> Conflict | Forbidden:
    settings = visit.gateway.settings
    for_admins = Abilities.of(OPERATOR, version, settings)
    if action in for_admins.actions:
        return Forbidden("You may not do this to this version. Ask the item's curators.")
    if for_admins.open_draft and action in ("new-version", "restore"):
        return Conflict(f"Version {for_admins.open_draft} is still open. Publish or discard it.")
    state = version.state.replace("_", " ")
    return Conflict(
        f"This step does not apply to version {version.number}, whose state is {state}."
    )


async def _submit(tx: Transaction, visit: Visit) -> str:
    await visit.require_unchanged(tx)
    accepted = "accept_license" in visit.form
    try:
        version = await publishing.submit(tx, *visit.at, accept_license=accepted)
    except Invalid as refusal:
        if refusal.code == "license_not_accepted":
            refusal.message = "Tick the box to accept the deposit licence."
        raise
    return f"{path_of(version)}?done={'submitted' if version.is_open else 'published'}"


async def _publish(tx: Transaction, visit: Visit) -> str:
    # What goes public must be what the curator has looked at.
    await visit.require_unchanged(tx)
    return f"{path_of(await publishing.publish(tx, *visit.at))}?done=published"


async def _reject(tx: Transaction, visit: Visit) -> str:
    await publishing.reject(tx, *visit.at, visit.form.text("reason"))
    return "/review?done=rejected"


async def _new_version(tx: Transaction, visit: Visit) -> str:
    item = (await visit.version(tx)).item.id
    draft = await drafts.start_version(tx, item, visit.form.text("summary").strip())
    if not draft.summary:
        raise Invalid("Say what changes in this version.", field="summary")
    return f"{path_of(draft)}/metadata"


async def _restore(tx: Transaction, visit: Visit) -> str:
    draft = await drafts.restore(tx, *visit.at, visit.form.text("summary").strip())
    return f"{path_of(draft)}?done=restored"


async def _withdraw(tx: Transaction, visit: Visit) -> str:
    version = await publishing.withdraw(tx, *visit.at, visit.form.text("reason"))
    return f"{path_of(version)}?done=withdrawn"


async def _reinstate(tx: Transaction, visit: Visit) -> str:
    return f"{path_of(await publishing.reinstate(tx, *visit.at))}?done=reinstated"


async def _remove(tx: Transaction, visit: Visit) -> str:
    if "understood" not in visit.form:
        raise Invalid("Tick the box to confirm that this is final.", field="understood")
    version = await publishing.remove(tx, *visit.at, visit.form.text("reason"))
    return f"{path_of(version)}?done=removed"


async def _discard(tx: Transaction, visit: Visit) -> str:
    # First, or one that was published meanwhile would be met with "send the form again".
    changes.require_state(await visit.version(tx), "discarded", "draft", "in_review")
    await visit.require_unchanged(tx)
    await drafts.discard(tx, *visit.at)
    return "/submissions?done=discarded"


ROUTES = [
    screen(VERSION, overview),
    _step("submit", _submit, "licence"),
    _step("publish", _publish),
    _step("reject", _reject),
    _step("new-version", _new_version),
    _step("restore", _restore),
    _step("withdraw", _withdraw),
    _step("reinstate", _reinstate),
    _step("remove", _remove),
    _step("discard", _discard),
]
