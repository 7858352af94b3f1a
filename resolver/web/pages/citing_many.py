"""`/cite`: a pasted list of identifiers, as one bibliography or one file.

The form changes nothing, so it needs no token. It is posted only because a list is long.
"""

import asyncio
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl

from starlette.requests import Request
from starlette.responses import Response

from citation.styles import POPULAR_STYLES
from resolver.errors import Invalid, Refusal, TooLarge
from resolver.model.actor import Actor
from resolver.resolution.pasted import MOST_IDENTIFIERS, read_pasted
from resolver.web.answers import PRIVATE
from resolver.web.downloads import attachment
from resolver.web.pages.templating import page
from resolver.web.references import ListFormat, References, references
from resolver.web.requests import MB, gateway_of, read_body, require_length_within
from resolver.web.visitors import visitor_of

_MOST_MB = 1
_FORMATS: dict[ListFormat, str] = {
    "text": "Bibliography",
    "ris": "RIS",
    "bib": "BibTeX",
    "biblatex": "biblatex",
    "csl": "CSL-JSON",
}


@dataclass(frozen=True, slots=True)
class Choices:
    identifiers: str = ""
    format: str = "text"
    style: str = "apa"
    locale: str = ""
    pin: str = ""
    download: str = ""


async def list_page(request: Request) -> Response:
    actor = await visitor_of(request)
    if request.method != "POST":
        return _page(request, actor, Choices())
    request.app.limits.charge(request.scope)
    choices = Choices()
    try:
        choices = await _read_choices(request)
        result = await _references(request, actor, choices)
    except Refusal as refusal:
        # The form comes back filled in, so that a long list need not be gathered again.
        retry = {"Retry-After": "2"} if refusal.status in (429, 503) else {}
        return _page(request, actor, choices, refusal.status, retry, fault=refusal)
    if choices.download and result.entries:
        named = {"Content-Disposition": attachment(f"references.{result.format.extension}")}
        return Response(result.content, 200, PRIVATE | named, result.format.content_type)
    works = list({str(cited.name): cited for cited in result.cited}.values())
    return _page(request, actor, choices, result=result, works=works)


async def _read_choices(request: Request) -> Choices:
    require_length_within(request, _MOST_MB)
    body = await read_body(request)
    if len(body) > _MOST_MB * MB:
        raise TooLarge(f"The body may have at most {_MOST_MB} MB.")
    try:
        fields = await asyncio.to_thread(
            parse_qsl, body.decode(errors="replace"), max_num_fields=20
        )
    except ValueError:
        raise TooLarge("This form has fewer fields than were sent.") from None
    return Choices(**{name: text for name, text in fields if name in Choices.__slots__})


async def _references(request: Request, actor: Actor, choices: Choices) -> References:
    gateway = gateway_of(request)
    format_name = next((name for name in _FORMATS if name == choices.format), None)
    if format_name is None:
        raise Invalid(f"Choose one of these formats: {', '.join(_FORMATS)}.", field="format")
    most = gateway.settings.max_identifier_bytes
    lines = await asyncio.to_thread(read_pasted, choices.identifiers, most)
    options = {"style": choices.style.strip(), "locale": choices.locale.strip()}
    return await references(gateway, actor, lines, format_name, options, pin=bool(choices.pin))


def _page(
    request: Request,
    actor: Actor,
    choices: Choices,
    status: int = 200,
    headers: dict[str, str] | None = None,
    **outcome: Any,
) -> Response:
    return page(
        request,
        actor,
        "cite_many.html",
        status=status,
        headers=(PRIVATE | (headers or {})) if request.method == "POST" else None,
        choices=choices,
        formats=_FORMATS,
        styles=POPULAR_STYLES,
        most=MOST_IDENTIFIERS,
        **outcome,
    )
