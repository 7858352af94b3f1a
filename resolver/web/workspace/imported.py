"""The detail that came with an imported DataCite record, entry by entry."""

from starlette.responses import Response

from resolver.gateway import Transaction
from resolver.paging import page_of, position
from resolver.versions import clearing
from resolver.web.workspace.screens import screen
from resolver.web.workspace.visit import VERSION, Visit, once, path_of

PER_PAGE = 200
# The others say no more than the metadata does, or are DataCite's own bookkeeping.
_MEMBERS = {
    "geoLocations": "Places",
    "creators": "Authors",
    "contributors": "Contributors",
    "fundingReferences": "Funding",
    "relatedItems": "Related items",
    "container": "Published in",
    "relatedIdentifiers": "Related identifiers",
    "alternateIdentifiers": "Alternate identifiers",
    "identifiers": "Identifiers",
    "rightsList": "Rights",
    "subjects": "Keywords",
    "dates": "Dates",
    "publisher": "Publisher",
}


async def detail_form(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        version = await visit.version(tx)
        detail = clearing.detail_of(tx, version)
    entries = []
    for member in _MEMBERS:
        if isinstance(given := detail.get(member), list):
            entries += [(member, f"{member}/{n}", entry) for n, entry in enumerate(given)]
        elif given and isinstance(given, dict):
            entries.append((member, member, given))
    start = position(visit.cursor, 0)
    listed = page_of(entries[start : start + PER_PAGE + 1], PER_PAGE, lambda _: start + PER_PAGE)
    return visit.show("imported", version=version, listed=listed, labels=_MEMBERS)


@once
async def clear_detail(tx: Transaction, visit: Visit) -> str:
    clearing.detail_of(tx, await visit.version(tx))
    await visit.require_unchanged(tx)
    version = await clearing.clear(tx, *visit.at, visit.form.getlist("paths"))
    return f"{path_of(version)}/datacite?done=cleared"


ROUTES = [screen(f"{VERSION}/datacite", detail_form, clear_detail)]
