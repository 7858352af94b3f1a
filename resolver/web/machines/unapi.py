"""unAPI, which Zotero prefers to a page's tags."""

from dataclasses import replace

from lxml import etree
from starlette.requests import Request
from starlette.responses import Response

from resolver.errors import NotAcceptable, Refusal
from resolver.resolution.rendering import all_formats
from resolver.statistics.counting import Use
from resolver.web.answers import answer
from resolver.web.gateway import render
from resolver.web.pages.naming import resolve_text
from resolver.web.requests import count_use, gateway_of
from resolver.web.visitors import visitor_of


async def unapi(request: Request) -> Response:
    actor = await visitor_of(request)
    text, name = request.query_params.get("id"), request.query_params.get("format", "")
    if not text:
        if name:
            raise Refusal("Give the identifier too, as in ?id=doi:10.5061/dryad.r460n&format=ris.")
        return answer(request, actor, _format_list({}), "application/xml")
    chosen = all_formats().get(name.lower())
    if chosen and chosen.name == "ris":
        chosen = replace(chosen, detailed=True)  # with the files, it tells Zotero of the PDF
    found = await resolve_text(request, actor, text, detailed=bool(chosen and chosen.detailed))
    if not name:
        listed = _format_list({"id": found.name.path})
        return answer(request, actor, listed, "application/xml", status=300)
    if chosen is None:
        known = ", ".join(all_formats())
        raise NotAcceptable(f"There is no format {name[:50]!r}. There are: {known}.")
    if chosen.slow:
        request.app.limits.charge(request.scope)
    body = await render(gateway_of(request), actor, found, chosen, request.query_params)
    count_use(request, found.version, Use.EXPORT)
    return answer(request, actor, body, chosen.content_type)


def _format_list(attributes: dict[str, str]) -> bytes:
    root = etree.Element("formats", attributes)
    for name, each in all_formats().items():
        etree.SubElement(root, "format", name=name, type=each.content_type.partition(";")[0])
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8")
