"""The page of a version or of a file. All that it shows came with the one query that found it."""

from functools import cache
from typing import Any

from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import Response

from citation.record import SCHEME_LABELS, Record
from citation.styles import POPULAR_STYLES
from citation.suggested import suggested
from citation.work import Work, read_work
from resolver.access import rules
from resolver.model.actor import Actor
from resolver.resolution.links import linked
from resolver.resolution.lookup import Resolved
from resolver.resolution.records import as_cited, record_of
from resolver.resolution.rendering import all_formats
from resolver.settings import Settings
from resolver.web.machines import memento, signposts, tags
from resolver.web.machines.links import header
from resolver.web.pages import values, wording
from resolver.web.pages.citing import level_shown, levels_to_cite
from resolver.web.pages.file_list import file_list
from resolver.web.pages.flattening import escaped
from resolver.web.pages.redirects import redirect
from resolver.web.pages.relations import relations
from resolver.web.pages.templating import page, root_of
from resolver.web.pages.timeline import Timeline, label_of, timeline_of
from resolver.web.requests import gateway_of

_EARLIER = frozenset(["dc.relation.replaces", "dc.relation.isnewversionof", "dcterms.replaces"])
# The page's own citation is written without the engine, so it bears no style's name.
_STYLE_OPTIONS = Markup().join(
    Markup('<option value="{}">{}</option>').format(*style)
    for style in {"": "Suggested", **POPULAR_STYLES}.items()
)


async def landing_page(request: Request, actor: Actor, found: Resolved) -> Response:
    settings, version = gateway_of(request).settings, found.version
    if elsewhere := _home_elsewhere(found, actor, settings):
        return redirect(actor, elsewhere, 302)
    timeline = timeline_of(found, actor, settings)
    if version.lost:
        return _lost_page(request, actor, found, timeline)
    levels = levels_to_cite(found)
    cited = level_shown(found, levels)
    record = record_of(cited, settings, detailed=True, history=False, actor=actor)
    work = read_work(record)
    preview = version.is_open or not found.public
    links = [] if preview else signposts.for_page(found, record, work, timeline, settings.base_url)
    headers = {"X-Robots-Tag": "noindex"} if preview else {"Link": header(links)}
    if not found.is_base and version.published_at and timeline.stops and timeline.base:
        headers["Memento-Datetime"] = memento.http_date(version.published_at)
    files_page = request.query_params.get("files", "1") if request.scope["query_string"] else "1"
    path = cited.name.path
    original = _is_original(found, work, timeline)
    standing, changes = _standing(found, timeline, original), timeline.previous is not None
    return page(
        request,
        actor,
        "landing.html",
        status=410 if version.is_tombstone else 200,
        headers=headers,
        version=version,
        file=found.file,
        record=record,
        work=work,
        preview=preview,
        works_on=rules.works_on(actor, version.item),
        path=path,
        item_id=str(version.item.id),
        package=as_cited(version).name.path,
        head=tags.head(record, work, links, listed=not preview and not version.is_tombstone),
        timeline=timeline,
        standing=standing,
        original=original,
        label=label_of(version, settings.vocabulary) if found.file else work.version,
        editors=rules.may_see_editors(actor, version.item, settings),
        citations=_citations(levels, cited, record, work, settings.base_url, standing == "latest"),
        identifiers=_identifiers(found, settings.base_url),
        files=file_list(found, actor, files_page, changes=changes),
        style_options=_STYLE_OPTIONS,
        export_links=_export_links(f"{root_of(settings.base_url)}/resource/{path}"),
        **_description(found, record, work, settings),
    )


def _lost_page(request: Request, actor: Actor, found: Resolved, timeline: Timeline) -> Response:
    latest = timeline.latest
    return page(
        request,
        actor,
        "lost.html",
        status=410,
        version=found.version,
        name=linked(gateway_of(request).settings.base_url, found.name),
        latest=latest if latest and latest.entry.state == "published" else None,
        works_on=rules.works_on(actor, found.version.item),
    )


def _home_elsewhere(found: Resolved, actor: Actor, settings: Settings) -> str:
    """Tombstones stay here, and so do the people who need this page's buttons."""
    version = found.version
    if not (settings.redirect_browsers and version.url and version.state == "published"):
        return ""
    loops = version.url.startswith(
        (f"{settings.base_url}/resource/", f"{settings.base_url}/handle/")
    )
    stays = loops or found.file or rules.works_on(actor, version.item)
    return "" if stays else values.web_link(version.url)


def _standing(found: Resolved, timeline: Timeline, original: bool) -> str:
    version = found.version
    if version.state != "published":
        return version.state
    if timeline.latest and timeline.latest.entry.number == version.number:
        return "latest"
    if original:
        return "original"
    return "intermediate" if timeline.previous else "earlier"


def _is_original(found: Resolved, work: Work, timeline: Timeline) -> bool:
    """An import may lack the first versions, so being the oldest here is not enough."""
    number = found.file.counter if found.file else found.version.number
    if number != 1 or work.version != "1" or timeline.previous:
        return False
    return not (found.version.imported and _EARLIER & set(map(str.lower, found.version.metadata)))


def _citations(
    levels: list[Resolved], cited: Resolved, record: Record, work: Work, base_url: str, latest: bool
) -> list[tuple[bool, str, str]]:
    """The levels differ only in their address, so the text is written once."""
    opening = suggested(record, work).removesuffix(work.url)
    # From an older version the base leads elsewhere, so it must not claim this one's number.
    general = opening if latest else opening.replace(f" (Version {work.version})", "", 1)
    return [
        (
            level.is_base,
            level.name.path,
            (general if level.is_base else opening)
            + (work.url if level is cited else linked(base_url, level.name).url),
        )
        for level in levels
    ]


def _identifiers(found: Resolved, base_url: str) -> list[tuple[bool, list[tuple[str, str, str]]]]:
    """Every name of the revision and of the base. A level that has only a uuid comes last."""
    version, file = found.version, found.file
    own, base = (file.names, file.base_names) if file else (version.names, version.item.names)
    levels = [(False, own), (True, base)]
    if own and own[0].scheme == "uuid":
        levels.reverse()
    return [
        (is_base, [(SCHEME_LABELS[n.scheme], n.value, linked(base_url, n).url) for n in names])
        for is_base, names in levels
        if names
    ]


def _description(found: Resolved, record: Record, work: Work, settings: Settings) -> dict[str, Any]:
    metadata, version = record.metadata, found.version
    access, vocabulary = version.item.access, settings.vocabulary
    return {
        "heading": values.title_html(work.stored_title, work.title),
        "subheading": values.title_html(work.stored_subtitle) if work.subtitle else "",
        "title_language": values.title_language(work),
        "package_title": found.file and values.title_html({"value": version.title_in(vocabulary)}),
        "kind": "File" if found.file else wording.kind(work.type),
        "authors": [
            (author.natural, author.authority and values.web_link(author.authority))
            for author in work.authors or work.editors
        ],
        "descriptions": values.descriptions(metadata, vocabulary),
        "fields": values.fields(metadata),
        "relations": relations(metadata, [*version.names, *version.item.names]),
        "licence_url": values.web_link(work.rights_url),
        "home_url": values.web_link(version.url or ""),
        "closed": "" if access.open else rules.closed_because(access, "item"),
    }


def _export_links(page_path: str) -> Markup:
    return Markup(f"{escaped(page_path)}".join(_export_pieces()))


@cache
def _export_pieces() -> list[str]:
    """The list of formats, cut wherever the page's own address goes."""
    link = Markup('<li><a href="\0/citation/{}">{}</a></li>')
    formats = [(name, each.label) for name, each in all_formats().items() if name == each.name]
    return "".join(link.format(*each) for each in formats).split("\0")
