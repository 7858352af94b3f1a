"""FAIR Signposting, with the version links of RFC 5829."""

import re
from functools import cache

import orjson
from starlette.requests import Request
from starlette.responses import Response

from citation.formats import formats
from citation.lineage import citable
from citation.record import Record
from citation.work import Work, read_work
from resolver.resolution.links import page_url
from resolver.resolution.lookup import Resolved
from resolver.resolution.records import record_of
from resolver.web.answers import answer
from resolver.web.machines.links import Link
from resolver.web.machines.memento import gate_links
from resolver.web.pages.citing import level_shown, levels_to_cite
from resolver.web.pages.naming import resolve_text
from resolver.web.pages.timeline import Timeline, timeline_of
from resolver.web.pages.values import web_link
from resolver.web.requests import gateway_of
from resolver.web.visitors import visitor_of

_LINK_SET = "application/linkset+json"
_MEDIA_TYPE = re.compile(r"[\w.+-]+/[\w.+-]+", re.ASCII)
# Part of a list would pass for the whole, so a longer one is left to the link set.
_MOST_ON_A_PAGE = 10


def for_page(
    found: Resolved, record: Record, work: Work, timeline: Timeline, base_url: str
) -> list[Link]:
    """Level 1, the most needed first."""
    authors, items = _authors(work), _items(record)
    return [
        ("linkset", f"{base_url}/linkset/{found.name.path}", _LINK_SET),
        *_about(found, record, work, timeline, base_url),
        *(authors if len(authors) <= _MOST_ON_A_PAGE else ()),
        *(items if len(items) <= _MOST_ON_A_PAGE else ()),
    ]


async def link_set(request: Request) -> Response:
    """Level 2: every link of the page, and those that lead back to it (RFC 9264)."""
    settings, actor = gateway_of(request).settings, await visitor_of(request)
    found = await resolve_text(request, actor, request.path_params["identifier"])
    cited = level_shown(found, levels_to_cite(found))
    record = record_of(cited, settings, detailed=True, actor=actor)
    work, timeline = read_work(record), timeline_of(found, actor, settings)
    links = _about(found, record, work, timeline, settings.base_url)
    links += _authors(work) + _items(record)
    here = page_url(settings.base_url, found.name)
    back = {"item": "collection", "describedby": "describes"}
    contexts = [_context(here, links)] + [
        _context(url, [(back[relations], here, "text/html")])
        for relations, url, _ in links
        if relations in back
    ]
    return answer(request, actor, orjson.dumps({"linkset": contexts}), _LINK_SET)


def _context(anchor: str, links: list[Link]) -> dict[str, object]:
    targets: dict[str, list[dict[str, str]]] = {}
    for relations, url, media_type in links:
        for relation in relations.split():
            target = {"href": url, "type": media_type} if media_type else {"href": url}
            targets.setdefault(relation, []).append(target)
    return {"anchor": anchor, **targets}


def _about(
    found: Resolved, record: Record, work: Work, timeline: Timeline, base_url: str
) -> list[Link]:
    links = [
        ("cite-as", record.name.url, ""),
        ("type", f"https://schema.org/{work.type.schema_org}", ""),
        ("type", "https://schema.org/AboutPage", ""),
    ]
    if timeline.base and any(stop.name for stop in timeline.stops):
        links += gate_links(found.name if found.is_base else timeline.base, base_url)
    for relation, stop in (
        ("latest-version", timeline.latest),
        ("predecessor-version", timeline.previous),
        ("successor-version", timeline.next),
    ):
        if stop and stop.link.scheme != "uuid":
            links.append((relation, page_url(base_url, stop.link), ""))
    if licence := web_link(work.rights_url):
        links.append(("license", licence, ""))
    if package := citable(record.lineage).part_of:
        links.append(("collection", package.url, "text/html"))
    citation = f"{record.page_url}/citation/"
    return links + [("describedby", citation + name, type_) for name, type_ in _records()]


def _authors(work: Work) -> list[Link]:
    urls = [web_link(author.authority) for author in work.authors if author.authority]
    return [("author", url, "") for url in dict.fromkeys(urls) if url] if urls else []


def _items(record: Record) -> list[Link]:
    return [
        ("item", url, known[0] if known else "application/octet-stream")
        for file in record.files
        for known in [_MEDIA_TYPE.match(file.media_type)]
        if (url := web_link(file.url))
    ]


@cache
def _records() -> list[tuple[str, str]]:
    """The formats that a machine can tell by their media type."""
    return [
        (name, each.accepts[0])
        for name, each in formats().items()
        if name == each.name and each.accepts and not each.slow
    ]
