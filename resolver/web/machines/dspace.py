"""The addresses of a DSpace site, which papers go on printing after it is gone."""

import re

from starlette.requests import Request
from starlette.responses import Response

from providers.syntax import Identifier
from resolver.access import rules
from resolver.errors import NotFound
from resolver.exchange.importing.storing.source_records import stated_sequences
from resolver.model.actor import Actor
from resolver.resolution.links import file_url, page_url
from resolver.resolution.lookup import Resolved, resolve
from resolver.resolution.rendering import format_named
from resolver.statistics.counting import Use
from resolver.versions.reading import file_to_download, listed_files
from resolver.web.answers import answer
from resolver.web.gateway import render
from resolver.web.pages.naming import names_in, resolve_text
from resolver.web.pages.redirects import redirect
from resolver.web.requests import count_use, gateway_of
from resolver.web.visitors import visitor_of

_SESSION = re.compile(r";jsessionid=[\w.-]*$", re.IGNORECASE)
_MOST_HANDLE_PARTS = 4


async def handle(request: Request) -> Response:
    name = names_in(request, _SESSION.sub("", request.path_params["handle"]))[0]
    base_url = gateway_of(request).settings.base_url
    return redirect(await visitor_of(request), page_url(base_url, name), 301)


async def mets(request: Request) -> Response:
    actor, chosen = await visitor_of(request), format_named("mets")
    found = await resolve_text(request, actor, request.path_params["handle"])
    body = await render(gateway_of(request), actor, found, chosen, {})
    count_use(request, found.version, Use.EXPORT)
    return answer(request, actor, body, chosen.content_type)


async def bitstream(request: Request) -> Response:
    """`handle/<h>/<name>?sequence=<n>` from XMLUI, or `<h>/<n>/<name>` from JSPUI."""
    actor, path = await visitor_of(request), request.path_params["path"]
    if path.startswith("id/"):
        raise NotFound(
            "This link names a file by a number of the old system. Search for its title."
        )
    found, name = await _item_and_rest(request, actor, path.removeprefix("handle/"))
    if path.startswith("handle/"):
        sequence = request.query_params.get("sequence") or request.query_params.get("sequenceId")
        numbered = await _numbered(request, actor, found, sequence or "")
        return _to_file(request, actor, found, numbered or name)
    sequence, _, name = name.partition("/")
    if await _numbered(request, actor, found, sequence) not in (None, name):
        raise NotFound(f"File {sequence} of {found.name} is not named {name!r}.")
    return _to_file(request, actor, found, name)


async def html_file(request: Request) -> Response:
    actor = await visitor_of(request)
    found, name = await _item_and_rest(request, actor, request.path_params["path"])
    return _to_file(request, actor, found, name)


async def _item_and_rest(request: Request, actor: Actor, path: str) -> tuple[Resolved, str]:
    """A handle and a file's name may both hold slashes, so only a look-up can part them."""
    parts = _SESSION.sub("", path).split("/")
    ways: dict[str, tuple[Identifier, str]] = {}
    for count in range(2, max(min(len(parts), _MOST_HANDLE_PARTS + 1), 3)):
        name = names_in(request, "/".join(parts[:count]))[0]
        ways[name.key] = name, "/".join(parts[count:])
    names = [name for name, _ in ways.values()]
    found = await resolve(gateway_of(request).pool, actor, names, detailed=True, history=False)
    return found, ways[found.name.key][1]


async def _numbered(request: Request, actor: Actor, found: Resolved, sequence: str) -> str | None:
    """The name of the file with that number.

    An import may move the indexes of an imported version, so there only its source's numbers count.
    """
    version = found.version
    listed = listed_files(actor, version)
    if not (sequence and listed):
        return None
    numbers = await stated_sequences(gateway_of(request).pool, found)
    if numbers is None:
        numbers = {file.name: file.index for file in listed}
    name = next((name for name, number in numbers.items() if str(number) == sequence), None)
    if name and (file := version.file_named(found.file_name(actor, name))):
        rules.require_file_readable(actor, version.item, file)
    return name


def _to_file(request: Request, actor: Actor, found: Resolved, name: str) -> Response:
    file_to_download(actor, found.version, found.file_name(actor, name))
    base_url = gateway_of(request).settings.base_url
    return redirect(actor, file_url(base_url, found.name, name), 301)
