"""The home page, search results and collections."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import Response

from citation.work import read_work
from providers.syntax import Identifier, InvalidIdentifier, parse
from resolver.accounts.collections import Collection, get_collection, list_collections
from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.resolution.records import as_cited, record_of
from resolver.search.queries import LONGEST_QUERY, find_pasted, list_items, search
from resolver.settings import Settings
from resolver.text import checked_text
from resolver.web.pages import wording
from resolver.web.pages.redirects import redirect
from resolver.web.pages.templating import page, root_of
from resolver.web.pages.values import full_title_html, shortened, title_language
from resolver.web.requests import gateway_of
from resolver.web.visitors import visitor_of

_RECENT = 8
_NAMED_AUTHORS = 4


@dataclass(slots=True)
class Result:
    name: Identifier
    title: str
    language: str
    authors: str
    abstract: str
    kind: str
    issued: str
    version: Version
    label: str


async def home_page(request: Request) -> Response:
    actor = await visitor_of(request)
    async with gateway_of(request).transaction(actor) as tx:
        recent = await list_items(tx, limit=_RECENT)
        collections = await list_collections(tx)
    results = [_result(version, tx.settings) for version in recent.results]
    return page(request, actor, "home.html", results=results, collections=collections)


async def collections_page(request: Request) -> Response:
    actor = await visitor_of(request)
    async with gateway_of(request).transaction(actor) as tx:
        collections = await list_collections(tx)
    return page(request, actor, "collections.html", collections=collections)


async def results_page(request: Request) -> Response:
    """`/search`, and a collection's page, which is a search within it."""
    actor = await visitor_of(request)
    query = checked_text(request.query_params.get("q", ""), "q", LONGEST_QUERY).strip()
    slug = request.path_params.get("slug")
    async with gateway_of(request).transaction(actor) as tx:
        collection = await get_collection(tx, slug) if slug else None
        if query and (found := await find_pasted(tx, query)):
            return redirect(
                actor, f"{root_of(tx.settings.base_url)}/resource/{found.name.path}", 303
            )
        context = await _results(tx, query, collection, request.query_params.get("cursor"))
    return page(request, actor, "results.html", query=query, collection=collection, **context)


async def _results(
    tx: Transaction, query: str, collection: Collection | None, cursor: str | None
) -> dict[str, Any]:
    found = await search(
        tx, query, collection=collection.slug if collection else None, cursor=cursor
    )
    asked = {"q": query} if query else {}
    return {
        "results": [_result(version, tx.settings) for version in found.results],
        "first": cursor and f"?{urlencode(asked)}",
        "next": found.next and f"?{urlencode({**asked, 'cursor': found.next})}",
        "unknown": _name_in(query),
    }


def _name_in(query: str) -> Identifier | None:
    """Words such as `and/or` have the shape of a handle, but real prefixes start with a digit."""
    try:
        name = parse(query)
    except InvalidIdentifier:
        return None
    return name if name.prefix[:1].isdigit() and " " not in name.value else None


def _result(version: Version, settings: Settings) -> Result:
    cited = as_cited(version)
    work = read_work(record_of(cited, settings))
    names = [shortened(author.natural, 100) for author in work.authors[:_NAMED_AUTHORS]]
    if others := len(work.authors) - len(names):
        names[-1] += f" and {wording.counted(others, 'other')}"
    return Result(
        cited.name,
        full_title_html(work, 300),
        title_language(work),
        ", ".join(names),
        shortened(work.abstract, 240),
        wording.kind(work.type),
        wording.issued(work.issued),
        version,
        shortened(work.version, 50),
    )
