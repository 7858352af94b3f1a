"""The map file of a Simple Archive, in which DSpace noted the handle that each folder got."""

import re

from resolver.errors import Invalid
from resolver.exchange.readers.archives.places import Place, locate
from resolver.exchange.readers.encodings.decoding import text_chunks, text_lines
from resolver.exchange.readers.formats.saf import MAIN_FILE
from resolver.exchange.readers.options import ReadOptions

_NAME = re.compile(r"(?:(.+?)[._-])?map(?:[_-]?file)?(?:\.txt)?", re.IGNORECASE)


def is_map_file(place: Place, options: ReadOptions) -> bool:
    """Whether it is one that an archive will look for, and so no record itself."""
    if options.map_file and place.label == locate(options.map_file).label:
        return True
    parent = place.parent
    return bool(
        _NAME.fullmatch(place.name)
        and parent
        and any(_is_item(near) or _may_be_archive(near) for near in parent.children())
    )


def handles_for(archive: Place, options: ReadOptions) -> dict[str, str]:
    """By folder name, for the folder that holds the items."""
    if options.map_file and not options.map_file.is_file():
        raise Invalid(f"There is no map file {options.map_file}.")
    place = locate(options.map_file) if options.map_file else _find(archive)
    if place is None:
        return {}
    handles = {}
    lines = text_lines(text_chunks(place.open, options), 4096)
    for number, line in enumerate(lines, start=1):
        parts = line.strip().rsplit(maxsplit=1)
        if len(parts) == 1:
            raise Invalid(
                f"Line {number} of the map file {place.label} is not '<folder> <handle>'."
            )
        # An import through DSpace's workflow notes an internal number instead.
        if parts and "/" in parts[1]:
            handles[parts[0]] = parts[1]
    return handles


def _find(archive: Place) -> Place | None:
    """Among the items, beside their folder, or beside the zip that holds it."""
    inside = (c for c in archive.children() if _NAME.fullmatch(c.name) and not c.is_dir)
    zipped = archive.tree.home if archive.path and "/" not in archive.path else None
    return next(inside, None) or _beside(archive) or (_beside(zipped) if zipped else None)


def _beside(archive: Place) -> Place | None:
    try:
        neighbours = archive.parent.children() if archive.parent else []
    except OSError:
        return None
    own = (archive.name, archive.name.removesuffix(".zip"))
    maps = [(near, found[1]) for near in neighbours if (found := _NAME.fullmatch(near.name))]
    named = [near for near, stem in maps if stem in own and not near.is_dir]
    general = [near for near, stem in maps if stem is None and not near.is_dir]
    if named or not general:
        return next(iter(named), None)
    # Every archive calls its items item_000 and so on, so the wrong map would fit too.
    if sum(map(_may_be_archive, neighbours)) > 1:
        raise Invalid(
            f"The map file {general[0].label} lies beside several archives. "
            f"Give it with --map-file, or rename it after its archive, as in {own[1]}.map."
        )
    return general[0]


def _may_be_archive(place: Place) -> bool:
    try:
        if place.is_dir:
            return any(map(_is_item, place.children()))
    except (OSError, Invalid):
        return False
    return place.name.lower().endswith(".zip")


def _is_item(place: Place) -> bool:
    return place.is_dir and any(child.name.lower() == MAIN_FILE for child in place.children())
