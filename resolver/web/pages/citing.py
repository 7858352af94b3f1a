"""The two ways to cite a version, and the page that shows them in any style."""

from starlette.requests import Request
from starlette.responses import Response

from citation.styles import POPULAR_STYLES
from citation.work import read_work
from providers.syntax import Identifier
from resolver.errors import Refusal
from resolver.resolution.lookup import Resolved, resolve
from resolver.resolution.records import record_of
from resolver.resolution.rendering import format_named
from resolver.web.gateway import render
from resolver.web.pages.naming import resolve_text
from resolver.web.pages.redirects import redirect
from resolver.web.pages.templating import page
from resolver.web.requests import gateway_of
from resolver.web.visitors import visitor_of


def levels_to_cite(found: Resolved) -> list[Resolved]:
    """The revision, then the base. A uuid gives way to a real name that leads to the same place."""
    version, file = found.version, found.file
    own, base = (file.names, file.base_names) if file else (version.names, version.item.names)
    if base and own and own[0].scheme != "uuid" and base[0].scheme == "uuid":
        base = []
    if base and own and own[0].scheme == "uuid" and base[0].scheme != "uuid" and version.latest:
        own = []
    return [
        Resolved(_best(names, found.name), is_base, version, file)
        for is_base, names in ((False, own), (True, base))
        if names
    ] or [found]


def level_shown(found: Resolved, levels: list[Resolved]) -> Resolved:
    """The level that the page as a whole speaks for: the one asked for, if it is worth citing."""
    return next((level for level in levels if level.is_base == found.is_base), levels[0])


def _best(names: list[Identifier], asked: Identifier) -> Identifier:
    """Of two equally good names, the reader gets the one that they came with."""
    equal = (asked.scheme, asked.placeholder) == (names[0].scheme, names[0].placeholder)
    return asked if equal and asked in names else names[0]


async def cite_page(request: Request) -> Response:
    gateway, actor = gateway_of(request), await visitor_of(request)
    if not (identifier := request.path_params["identifier"]):
        return redirect(actor, f"{gateway.settings.base_url}/cite", 302)
    found = await resolve_text(request, actor, identifier)
    style = request.query_params.get("style", "").strip() or "apa"
    citations, fault = [], ""
    try:
        for level in levels_to_cite(found):
            if level.is_base and not found.is_base:  # it may lead to a later version
                level = await resolve(gateway.pool, actor, [level.name], detailed=False)
            text = await render(gateway, actor, level, format_named("text"), {"style": style})
            citations.append((level.is_base, level.name.path, text.decode().strip()))
    except Refusal as refusal:
        if refusal.code != "bad_option":
            raise
        fault = refusal.message
    return page(
        request,
        actor,
        "cite.html",
        status=400 if fault else 200,
        path=found.name.path,
        title=read_work(record_of(found, gateway.settings)).title,
        citations=citations,
        style=style,
        styles=POPULAR_STYLES,
        fault=fault,
    )
