"""Formatted citations in any CSL style. This takes milliseconds, and waits for another process."""

from collections.abc import Mapping, Sequence
from typing import Any

from citation import csl
from citation.engine import Engine, Entry, StyleFailed
from citation.record import Record
from citation.style_files import MOST_NAMES, POPULAR_STYLES, BadOption, style_named
from citation.text import one_line
from citation.work import read_work

__all__ = ["POPULAR_STYLES", "BadOption", "write"]

ENGINE = Engine(seconds=15, heap_mb=256)
"""The one that `write` uses."""

_ROLES = ("author", "editor")
# A dataset's journal is that of the article that it belongs to. It did not appear "in" it.
_OF_THE_ARTICLE = ("container-title", "volume", "issue", "page")
_UNSPACED_SCRIPTS = "\u2e80"  # Chinese, Japanese and Korean come from here on


def write(record: Record, options: Mapping[str, str]) -> str:
    entries = bibliography([styled_item(record)], options, ENGINE)
    if not entries:
        raise prints_nothing(options)
    return entries[0].text + "\n"


def styled_item(record: Record) -> dict[str, Any]:
    """The CSL item that a style is applied to."""
    item, work = csl.item(record), read_work(record)
    item["title"] = work.full_title  # the same words, without CSL's tags
    if record.name.placeholder and work.doi:
        del item["DOI"]  # styles link a DOI to doi.org, which does not know this one
    if item["type"] in ("dataset", "software"):
        for variable in _OF_THE_ARTICLE:
            item.pop(variable, None)
    for role in _ROLES:
        if names := item.get(role):
            shown = names[: MOST_NAMES + 1] + names[MOST_NAMES + 1 :][-1:]
            item[role] = [_printable(name) for name in shown]
    item["note"] = work.note  # that it was withdrawn, and none of the remarks
    return item


def _printable(name: dict[str, str]) -> dict[str, str]:
    """Pandoc takes a given name in a script without capitals for an initial, and adds a stop."""
    family, given = name.get("family", ""), name.get("given", "")
    if not (family and given[:1].isalpha()) or given.lower() != given.upper():
        return name
    gap = "" if min(family[-1], given[0]) >= _UNSPACED_SCRIPTS else " "
    return {"literal": f"{family}{gap}{given}"}


def bibliography(
    items: Sequence[dict[str, Any]], options: Mapping[str, str], engine: Engine
) -> list[Entry]:
    """Sorted, numbered and told apart as the style demands, less those it prints nothing for."""
    name = style_name(options)
    style = style_named(name, options.get("locale"))
    if not items:
        return []
    try:
        # An engine reads "name: value" in a note as a variable, and most styles print no note.
        entries = engine.entries(style, [_without_note(item) for item in items])
    except StyleFailed as error:
        raise BadOption(f"The style {name!r} cannot format this record.") from error
    return [
        Entry(entry.position, text + _note_of(items[entry.position]))
        for entry in entries
        if (text := one_line(entry.text))
    ]


def style_name(options: Mapping[str, str]) -> str:
    return options.get("style") or "apa"


def prints_nothing(options: Mapping[str, str]) -> BadOption:
    return BadOption(f"The style {style_name(options)!r} prints nothing for this type of record.")


def _without_note(item: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in item.items() if key != "note"}


def _note_of(item: dict[str, Any]) -> str:
    return f" [{item['note']}]" if item.get("note") else ""
