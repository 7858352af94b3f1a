"""Where a version, or a file in it, stands among the others that were published."""

from dataclasses import dataclass

from citation.text import is_unknown
from citation.vocabulary import Vocabulary
from citation.work import first
from providers.syntax import Identifier
from resolver.access import rules
from resolver.model.actor import Actor
from resolver.model.items import HistoryEntry, Version
from resolver.resolution.lookup import Resolved
from resolver.settings import Settings


@dataclass(slots=True)
class Stop:
    entry: HistoryEntry
    name: Identifier | None  # of this version or file alone; a file may have none
    link: Identifier  # the best name that leads there today


@dataclass(slots=True)
class Timeline:
    """Where the history is hidden it holds only `latest`, which the base reveals in any case."""

    base: Identifier | None
    latest: Stop | None
    stops: list[Stop]  # oldest first
    previous: Stop | None
    next: Stop | None


def timeline_of(found: Resolved, actor: Actor, settings: Settings) -> Timeline:
    version, file = found.version, found.file
    bases = file.base_names if file else version.item.names
    stops = []
    for entry in version.history:
        if entry.published_at and (file is None or entry.file_counter):
            names = entry.file_names if file else entry.names
            stops.append(Stop(entry, names[0] if names else None, (names or entry.names)[0]))
    standing = (stop for stop in reversed(stops) if stop.entry.state == "published")
    latest = next(standing, stops[-1] if stops else None)
    if latest and bases and bases[0].scheme != "uuid" and not _is_real(latest.name):
        latest.link = bases[0]
    if not rules.may_see_history(actor, settings):
        stops = []
    return Timeline(
        bases[0] if bases else None,
        latest,
        stops,
        next((stop for stop in reversed(stops) if stop.entry.number < version.number), None),
        next((stop for stop in stops if stop.entry.number > version.number), None),
    )


def label_of(version: Version, vocabulary: Vocabulary) -> str:
    """What a citation calls the version. Nothing, for a lone import that stated none."""
    stated = first(vocabulary.values(version.metadata, "version"))
    if stated and not is_unknown(stated):
        return stated
    return str(version.number) if version.numbered else ""


def _is_real(name: Identifier | None) -> bool:
    return name is not None and name.scheme != "uuid"
