"""`/resource/<identifier>`, its citations and its files."""

import math
import re
from contextlib import suppress

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from citation.formats import Format
from providers.syntax import Identifier
from resolver.db.pool import AWAY
from resolver.errors import Refusal
from resolver.model.actor import ANONYMOUS, Actor
from resolver.model.items import Version
from resolver.resolution.lookup import Resolved, require_readable, resolve
from resolver.resolution.rendering import all_formats, format_named
from resolver.statistics.counting import Use
from resolver.versions.reading import file_to_download
from resolver.web.addresses import Reading, is_exact, read_path
from resolver.web.answers import PRIVATE, Finished, answer
from resolver.web.downloads import attachment, send_file
from resolver.web.gateway import WebGateway, render
from resolver.web.machines import memento
from resolver.web.negotiation import Choice, negotiate, not_acceptable
from resolver.web.pages.landing import landing_page
from resolver.web.requests import count_use, gateway_of, raw_header
from resolver.web.serving.cache import Ticket
from resolver.web.serving.public import Depth
from resolver.web.visitors import visitor_of

ROUTE = "/resource/{identifier}"


async def resource(request: Request) -> Response:
    accept = ", ".join(request.headers.getlist("accept"))
    path = request.path_params["identifier"]
    try:
        actor = await visitor_of(request)
    except AWAY:
        # Only the primary knows who this is, but a replica can still show what is public.
        if gateway_of(request).settings.replica_url:
            with suppress(Refusal):
                return await answer_for(request, ANONYMOUS, path, accept)
        raise
    return await answer_for(request, actor, path, accept)


async def answer_for(request: Request, actor: Actor, path: str, accept: str) -> Response:
    gateway = gateway_of(request)
    ways = read_path(path, gateway.settings.max_identifier_bytes)
    choice = negotiate(accept)
    first, *others = ways.values()
    likely = next((way for way in others if way.part), first) if others else first
    dated = bool(raw_header(request, b"accept-datetime"))
    depth = _depth(likely, choice, dated)
    found, includes = await _find(gateway, actor, ways, depth, likely.name)
    way = ways[found.name.key] if others else first
    if way is not likely and (needed := _depth(way, choice, dated)) > depth:
        found, includes = await _find(gateway, actor, {found.name.key: way}, needed, way.name)
    if way.part == "files":
        return await download(request, actor, found.version, found.file_name(actor, way.argument))
    if way.part == "citation":
        choice = Choice(format_named(way.argument), {})
    if choice is None:
        raise not_acceptable()
    if dated and not way.part and (redirect := memento.by_date(request, actor, found)):
        return redirect
    # Read before rendering, so that an embargo that ends meanwhile is not kept as running.
    expires = _next_embargo_end(found.version)
    if choice.format is None:
        use, response = Use.VIEW, await landing_page(request, actor, found)
    else:
        use, response = Use.EXPORT, await _citation(request, actor, found, choice, bool(way.part))
    count_use(request, found.version, use)
    if isinstance(response, Finished) and not actor.signed_in and is_exact(ways, way):
        response.ticket = Ticket(found.version.item.id, found.version.id, use, includes, expires)
    return response


async def _find(
    gateway: WebGateway, actor: Actor, ways: dict[str, Reading], depth: Depth, asked: Identifier
) -> tuple[Resolved, int]:
    if actor.signed_in:
        names = [way.name for way in ways.values()]
        history = depth is not Depth.FILES
        found = resolve(gateway.pool, actor, names, detailed=True, history=history, report=asked)
        return await found, -1
    public, includes = await gateway.reader.find(list(ways), depth)
    return require_readable(actor, public, asked), includes


def _next_embargo_end(version: Version) -> float:
    ends = [f.access.embargo_until for f in version.files if f.access.embargoed]
    return min(end.timestamp() for end in ends if end) if ends else math.inf


async def download(request: Request, actor: Actor, version: Version, name: str) -> Response:
    file = file_to_download(actor, version, name)
    # A download in pieces counts once, by its first.
    if request.headers.get("range", "bytes=0-").startswith("bytes=0-"):
        count_use(request, version, Use.DOWNLOAD)
    if file.url:
        return RedirectResponse(file.url, 302, PRIVATE)
    return await send_file(
        request,
        gateway_of(request).blobs,
        sha256=file.sha256 or "",
        size=file.size or 0,
        name=file.name,
        media_type=file.media_type,
        public=version.state == "published" and version.item.access.open and file.access.open,
    )


def _depth(way: Reading, choice: Choice | None, dated: bool) -> Depth:
    if way.part == "files":
        return Depth.FILES
    if way.part == "citation":
        named = all_formats().get(way.argument.lower())
        detailed = named is not None and named.detailed
    else:
        detailed = dated or (choice is not None and (not choice.format or choice.format.detailed))
    return Depth.HISTORY if detailed else Depth.CITATION


async def _citation(
    request: Request, actor: Actor, found: Resolved, choice: Choice, named: bool
) -> Response:
    chosen = choice.format
    assert chosen is not None
    options = choice.options
    if request.scope["query_string"]:
        options = {**options, **request.query_params}
    if chosen.slow:
        request.app.limits.charge(request.scope)
    body = await render(gateway_of(request), actor, found, chosen, options)
    headers = {"Content-Disposition": attachment(_download_name(found, chosen))} if named else None
    return answer(request, actor, body, chosen.content_type, headers=headers)


def _download_name(found: Resolved, chosen: Format) -> str:
    stem = re.sub(r"[^A-Za-z0-9.-]+", "_", found.name.value)[:120].strip("._")
    return f"{stem}.{chosen.extension}"


ROUTES = [Route("/resource/{identifier:path}", resource)]
