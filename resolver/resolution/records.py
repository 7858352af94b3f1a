"""The citation record of what a name leads to."""

from collections.abc import Sequence

from citation import record as cited
from citation.record import Lineage, Metadata, Name, Record, Value
from citation.vocabulary import STANDARD, Vocabulary
from providers.syntax import Identifier
from resolver.access import rules
from resolver.model.actor import ANONYMOUS, Actor
from resolver.model.items import File, Version
from resolver.model.metadata import public_part
from resolver.resolution.links import file_url, linked, page_url
from resolver.resolution.lookup import Resolved
from resolver.settings import Settings
from resolver.versions.detail import Detail, standing, without_addresses
from resolver.versions.reading import readable_files, visible_history

# What a file takes from its package, unless it has its own.
_INHERITED = (
    "author",
    "issued",
    "language",
    "publisher",
    "rights",
    "rights_url",
    "subject",
    "container",
)


def record_of(
    found: Resolved,
    settings: Settings,
    *,
    detailed: bool = False,
    history: bool = True,
    actor: Actor = ANONYMOUS,
    cite: Identifier | None = None,
) -> Record:
    """`cite` is the name to cite in place of the level's preferred one, as a registrar needs."""
    version, file, base_url = found.version, found.file, settings.base_url
    name = cite or _preferred(found)
    record = Record(
        file_metadata(version, file, settings.vocabulary)
        if file
        else public_part(version.metadata),
        linked(base_url, name),
        file.counter if file else version.number,
        page_url(base_url, name),
        [linked(base_url, other) for other in found.names if other != name],
        version.site_name or settings.site_name,
        version.published_at,
        "" if version.state == "published" else _note(version),
        numbered=version.numbered,
        vocabulary=settings.vocabulary,
        default_type="" if file else version.item.default_type,
        default_publisher=version.default_publisher,
    )
    if detailed:
        record.lineage = _lineage(found, base_url, actor)
        record.files = _files(found, base_url, actor)
        if version.primary_file and not file and version.file_named(version.primary_file):
            record.primary_file = version.primary_file
        record.history = _history(version, settings, actor) if history and not file else []
        record.datacite = None if file else _detail(version, record)
    return record


def as_revision(version: Version) -> Resolved:
    """A loaded version, as if its preferred revision name had been asked for."""
    return Resolved(version.names[0], False, version)


def as_cited(version: Version) -> Resolved:
    """As `as_revision`, but by its base where the version has no DOI or handle of its own."""
    base = version.item.names
    if version.latest and version.names[0].scheme == "uuid" and base and base[0].scheme != "uuid":
        return Resolved(base[0], True, version)
    return as_revision(version)


def file_metadata(version: Version, file: File, vocabulary: Vocabulary = STANDARD) -> Metadata:
    own = public_part(file.metadata)
    stated, offered = vocabulary.fields(own), vocabulary.fields(version.metadata)
    inherited = {
        field: version.metadata[field]
        for meaning in _INHERITED
        if meaning not in stated
        for field in offered.get(meaning, ())
    }
    defaults: dict[str, list[Value]] = {}
    if "title" not in stated:
        defaults["dc.title"] = [{"value": file.name}]
    if "type" not in stated:
        defaults["dc.type"] = [{"value": "Dataset"}]
    return {**defaults, **public_part(inherited), **own}


def _preferred(found: Resolved) -> Identifier:
    """The best name of the level; among equals, the one that was asked for."""
    asked, names = found.name, found.names
    if not names or (names[0].scheme, names[0].placeholder) == (asked.scheme, asked.placeholder):
        return asked
    return names[0]


def _note(version: Version) -> str:
    if version.is_open:
        return "This version is not published yet."
    return f"This version was {version.state}" + (f": {version.reason}" if version.reason else ".")


def _detail(version: Version, record: Record) -> Detail | None:
    """The imported record, less what was cleared and what the reader may not see."""
    detail = without_addresses(standing(version.datacite, record.metadata))
    if detail and isinstance(urls := detail.get("contentUrl"), list | str):
        readable = {file.url for file in record.files}
        listed = [urls] if isinstance(urls, str) else urls
        detail["contentUrl"] = [url for url in listed if isinstance(url, str) and url in readable]
    return detail


def _lineage(found: Resolved, base_url: str, actor: Actor) -> Lineage:
    def first(names: Sequence[Identifier]) -> Name | None:
        return linked(base_url, names[0]) if names else None

    version, file = found.version, found.file
    revisions = {
        entry.number: name
        for entry in version.history
        if entry.published_at and (name := first(entry.file_names if file else entry.names))
    }
    lineage = Lineage()
    if found.is_base:
        lineage.versions = list(revisions.values())
    else:
        lineage.version_of = first(file.base_names if file else version.item.names)
        earlier = [name for number, name in revisions.items() if number < version.number]
        later = [name for number, name in revisions.items() if number > version.number]
        lineage.replaces = earlier[-1] if earlier else None
        lineage.replaced_by = later[0] if later else None
    if file:
        lineage.part_of = first(version.item.names if found.is_base else as_cited(version).names)
    else:
        parts = [
            (part.base_names if found.is_base else part.names) or part.names or part.base_names
            for part in readable_files(actor, version)
        ]
        lineage.parts = [linked(base_url, names[0]) for names in parts if names]
    return lineage


def _files(found: Resolved, base_url: str, actor: Actor) -> list[cited.File]:
    version = found.version
    return [
        cited.File(
            file.index,
            file.name,
            file.role,
            file.media_type,
            file.url or file_url(base_url, version.names[0], file.name),
            file.size,
            file.sha256,
        )
        for file in readable_files(actor, version)
        if (file.sha256 or file.url) and (found.file is None or file.index == found.file.index)
    ]


def _history(version: Version, settings: Settings, actor: Actor) -> list[cited.Revision]:
    editors = rules.may_see_editors(actor, version.item, settings)
    return [
        cited.Revision(
            entry.number,
            linked(settings.base_url, entry.names[0]),
            entry.state,
            entry.published_at,
            entry.summary,
            (editors and entry.editor) or None,
        )
        for entry in visible_history(actor, version, settings)
    ]
