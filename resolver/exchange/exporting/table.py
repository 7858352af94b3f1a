"""DSpace's batch metadata CSV."""

import csv
import io
import tempfile
from collections.abc import AsyncGenerator, AsyncIterable, Iterable
from functools import lru_cache

import orjson

from citation.record import Metadata, Value
from resolver.errors import Invalid
from resolver.exchange.cells import write_cell
from resolver.exchange.entry import Entry
from resolver.exchange.exporting.described import describe, moving_metadata
from resolver.exchange.exporting.selection import Summary
from resolver.exchange.readers.formats.batch import Line, language_tag, read_table
from resolver.exchange.readers.options import ReadOptions
from resolver.model.actor import Actor
from resolver.model.items import Version
from resolver.settings import Settings

_EXCEL_CELL = 32_767  # characters


async def table(
    versions: AsyncIterable[Version], settings: Settings, actor: Actor, summary: Summary
) -> AsyncGenerator[str, None]:
    """The rows wait on disk, since the header is known only after the last of them."""
    headings: set[str] = set()
    with tempfile.TemporaryFile() as spool:
        async for version in versions:
            record = describe(version, settings, actor)
            cells = _cells(moving_metadata(version, record, settings, actor), summary)
            headings.update(cells)
            spool.write(orjson.dumps(cells | _placement(version)) + b"\n")
        header = ["id", "collection", *sorted(headings)]
        # Without the byte-order mark Excel reads UTF-8 in the machine's code page.
        yield "\ufeff" + _line(header)
        spool.seek(0)
        for row in map(orjson.loads, spool):
            yield _line(row.get(heading, "") for heading in header)


def _placement(version: Version) -> dict[str, str]:
    item = version.item
    slugs: list[Value] = [{"value": slug} for slug in (item.collection, *item.mapped)]
    # The item's UUID leads to its latest version, so an edit to any other needs its own.
    return {
        "id": str(item.id if version.latest else version.id),
        "collection": write_cell("collection", slugs),
    }


def _cells(metadata: Metadata, summary: Summary) -> dict[str, str]:
    cells = {}
    for field, values in metadata.items():
        by_language: dict[str | None, list[Value]] = {}
        for value in values:
            by_language.setdefault(language_tag(value.get("language") or ""), []).append(value)
        for language, group in by_language.items():
            heading = f"{field}[{language}]" if language else field
            if not _reads_back(heading, field, language):
                note = f"Values left out since a column {heading!r} would be read as another"
                summary.notes[note] += len(group)
                continue
            cells[heading] = write_cell(field, group)
            if len(cells[heading]) > _EXCEL_CELL:
                summary.notes[f"Cells of {heading} that are too long for Excel"] += 1
    return cells


@lru_cache(maxsize=4096)
def _reads_back(heading: str, field: str, language: str | None) -> bool:
    """Headings are tidied on import, and values under a changed one would be added again."""
    header, row = Line("", ["id", heading], ""), Line("", ["1", ""], "")
    try:
        read = next(read_table(header, [row], "", ReadOptions()))
    except Invalid:
        return False
    return (
        isinstance(read, Entry) and read.row is not None and (field, language) in read.row.columns
    )


def _line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    # Quoted throughout: where Excel splits at semicolons, a bare ";=" would start a formula.
    csv.writer(text, quoting=csv.QUOTE_ALL).writerow(cells)
    return text.getvalue()
