"""Erasing what a version has left behind, with what will go and what must stay shown first."""

from starlette.responses import Response

from resolver.errors import Invalid
from resolver.gateway import Transaction
from resolver.versions import changes, erasing
from resolver.web.workspace.screens import screen
from resolver.web.workspace.visit import VERSION, Visit, once, path_of


async def erasure_form(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        version = await visit.version(tx)
        await changes.lock_version(tx, *visit.at)
        planned = await erasing.plan(tx, version)
    files = {file.content: file.name for file in planned.files}
    return visit.show("erase", version=version, outcome=planned.outcome, files=files)


@once
async def erase(tx: Transaction, visit: Visit) -> str:
    form, version = visit.form, await visit.version(tx)
    tx.actor.require_admin()
    # Had it been removed meanwhile, far more would go than the page has shown.
    await visit.require_unchanged(tx)
    files = None if version.state == "removed" else form.getlist("files")
    if files == []:
        raise Invalid("Tick the files that are to be erased.", field="files")
    if "understood" not in form:
        raise Invalid("Tick the box to confirm that this is final.", field="understood")
    await erasing.erase(tx, *visit.at, form.text("reason"), files)
    return f"{path_of(version)}/erase?done=erased"


ROUTES = [screen(f"{VERSION}/erase", erasure_form, erase)]
