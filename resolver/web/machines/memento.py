"""Memento (RFC 7089). A base is its own TimeGate, and each revision is a memento of it."""

from datetime import UTC, datetime
from email.utils import format_datetime, parsedate_to_datetime

from starlette.requests import Request
from starlette.responses import Response

from providers.syntax import Identifier
from resolver.access import rules
from resolver.errors import NotFound, Refusal
from resolver.model.actor import Actor
from resolver.resolution.links import page_url
from resolver.resolution.lookup import Resolved
from resolver.web.answers import answer
from resolver.web.machines.links import Link, header, spelt
from resolver.web.pages.naming import resolve_text
from resolver.web.pages.redirects import redirect
from resolver.web.pages.timeline import Timeline, timeline_of
from resolver.web.requests import gateway_of
from resolver.web.visitors import visitor_of

_LINK_FORMAT = "application/link-format"


def http_date(when: datetime) -> str:
    return format_datetime(when.astimezone(UTC), usegmt=True)


def gate_links(base: Identifier, base_url: str) -> list[Link]:
    return [
        ("original timegate", page_url(base_url, base), ""),
        ("timemap version-history", _map_url(base, base_url), _LINK_FORMAT),
    ]


def by_date(request: Request, actor: Actor, found: Resolved) -> Response | None:
    """The redirect that `Accept-Datetime` asks of a base, which must have been found in detail."""
    asked = request.headers.get("accept-datetime")
    if asked is None or not found.is_base:
        return None
    settings, when = gateway_of(request).settings, _read_date(asked)
    mementos = _mementos(timeline_of(found, actor, settings))
    if not mementos:
        return None
    name = next((name for name, since in reversed(mementos) if since <= when), mementos[0][0])
    response = redirect(actor, page_url(settings.base_url, name), 302)
    response.headers["Link"] = header(gate_links(found.name, settings.base_url))
    return response


async def time_map(request: Request) -> Response:
    settings, actor = gateway_of(request).settings, await visitor_of(request)
    found = await resolve_text(request, actor, request.path_params["identifier"])
    actor.require(rules.may_see_history(actor, settings), "The history is not public here.")
    timeline = timeline_of(found, actor, settings)
    base, mementos = found.name if found.is_base else timeline.base, _mementos(timeline)
    if base is None or not mementos:
        raise NotFound(f"{found.name} has no published versions to list.")
    original, dates = page_url(settings.base_url, base), [since for _, since in mementos]
    lines = [
        spelt(("original", original, "")),
        spelt(("timegate", original, "")),
        spelt(("self", _map_url(base, settings.base_url), _LINK_FORMAT))
        + f'; from="{http_date(min(dates))}"; until="{http_date(max(dates))}"',
    ]
    for place, (name, since) in enumerate(mementos, 1):
        ends = "first " * (place == 1) + "last " * (place == len(mementos))
        link = (f"{ends}memento", page_url(settings.base_url, name), "")
        lines.append(f'{spelt(link)}; datetime="{http_date(since)}"')
    return answer(request, actor, ",\n".join(lines).encode() + b"\n", _LINK_FORMAT)


def _map_url(base: Identifier, base_url: str) -> str:
    return f"{base_url}/timemap/{base.path}"


def _mementos(timeline: Timeline) -> list[tuple[Identifier, datetime]]:
    """To the second, so that a memento's own date, sent back, selects it."""
    return [
        (stop.name, stop.entry.published_at.replace(microsecond=0))
        for stop in timeline.stops
        if stop.name and stop.entry.published_at
    ]


def _read_date(text: str) -> datetime:
    try:
        when = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        message = "Accept-Datetime takes a date such as Fri, 09 Jan 2009 01:00:00 GMT."
        raise Refusal(message, code="bad_datetime") from None
    return when if when.tzinfo else when.replace(tzinfo=UTC)
