"""The page that compares two versions."""

import asyncio
from uuid import UUID

from starlette.requests import Request
from starlette.responses import Response

from citation.text import plain
from citation.work import UNTITLED
from resolver.access import rules
from resolver.errors import NotFound, Refusal
from resolver.resolution.records import as_cited
from resolver.versions.comparison import compare
from resolver.versions.reading import get_version
from resolver.web.pages.redirects import redirect
from resolver.web.pages.templating import page
from resolver.web.pages.values import title_html
from resolver.web.requests import gateway_of
from resolver.web.visitors import visitor_of


async def comparison_page(request: Request) -> Response:
    actor, item = await visitor_of(request), request.path_params["item"]
    a, b = _number(request.path_params["a"]), _number(request.path_params["b"])
    async with gateway_of(request).transaction(actor) as tx:
        comparison = await compare(tx, item, a, b)
        old, new = await get_version(tx, item, a), await get_version(tx, item, b, history=True)
    staff = rules.works_on(actor, new.item)
    choices = [e for e in new.history if e.state != "removed" and (e.published_at or staff)]
    title = new.title_in(tx.settings.vocabulary)
    # Marking words in long texts takes a while, which other requests should not wait for.
    return await asyncio.to_thread(
        page,
        request,
        actor,
        "comparison.html",
        comparison=comparison,
        title=plain(title) or UNTITLED,
        heading=title_html({"value": title or UNTITLED}),
        sides=[(version, as_cited(version).name) for version in (old, new)],
        choices=choices,
    )


async def choose_versions(request: Request) -> Response:
    """Where the comparison page's form goes, since a form cannot build a path."""
    item: UUID = request.path_params["item"]
    if not {"a", "b"} <= request.query_params.keys():
        raise Refusal("Give the two version numbers as a and b.")
    a, b = _number(request.query_params["a"]), _number(request.query_params["b"])
    base_url = gateway_of(request).settings.base_url
    return redirect(await visitor_of(request), f"{base_url}/compare/{item}/{a}/{b}", 303)


def _number(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 10 and int(text)):
        raise NotFound(f"There is no version {text[:20]!r}.")
    return int(text)
