"""An image of an identifier, for a README or a home page."""

from unicodedata import east_asian_width

from starlette.requests import Request
from starlette.responses import Response

from citation.record import SCHEME_LABELS
from citation.text import one_line
from resolver.web.answers import answer
from resolver.web.pages.naming import resolve_text
from resolver.web.pages.templating import TEMPLATES
from resolver.web.pages.theme import on_light
from resolver.web.pages.values import shortened
from resolver.web.requests import gateway_of
from resolver.web.visitors import visitor_of


async def badge(request: Request) -> Response:
    actor = await visitor_of(request)
    found = await resolve_text(request, actor, request.path_params["identifier"], detailed=False)
    label, text = SCHEME_LABELS[found.name.scheme], shortened(one_line(found.name.value), 80)
    colour = on_light(gateway_of(request).settings.site_colour)
    if found.version.is_tombstone:
        text, colour = f"{text} ({found.version.state})", "#a3221b"
    image = TEMPLATES.get_template("badge.svg").render(
        label=label, text=text, left=_width(label), right=_width(text), colour=colour
    )
    return answer(request, actor, image.encode(), "image/svg+xml")


def _width(text: str) -> int:
    """An estimate, in pixels; the image stretches its text to fit."""
    return round(sum(map(_advance, text))) + 12


def _advance(character: str) -> float:
    if character in "iljtfrI.,:;/()-' ":
        return 4.2
    if character in "mwMW" or east_asian_width(character) in "WF":
        return 10.5
    return 7.8 if character.isupper() else 6.8
