"""Rows out of an Excel workbook."""

import csv
import io
import re
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime
from itertools import islice
from typing import Any

from resolver.errors import Invalid, Refusal, TooLarge
from resolver.exchange.entry import Entry, Opener, Problem
from resolver.exchange.readers.archives.places import Place
from resolver.exchange.readers.archives.zips import Zip
from resolver.exchange.readers.encodings.decoding import text_chunks
from resolver.exchange.readers.formats.batch import (
    HEADER_WITHIN,
    NO_HEADER,
    Line,
    header_score,
    read_table,
)
from resolver.exchange.readers.options import MIB, ReadOptions
from resolver.exchange.readers.streams.safexml import root_name

# A workbook keeps all its texts in one table, which has to be in memory.
_RECORDS_IN_MEMORY = 16
_LAST_ROW = 1 << 20


def is_workbook(archive: Zip) -> bool:
    return "xl/workbook.xml" in archive.members


def read_workbook(archive: Zip, opener: Opener, options: ReadOptions) -> Iterator[Entry | Problem]:
    """Every visible sheet that has a header row."""
    _check_parts(archive, options)
    found = False
    with _opened(opener, results=True) as book:
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            with closing(_formulas(opener, sheet.title)) as formulas:
                lines = _lines(sheet, formulas, options)
                headers = (row for row in islice(lines, HEADER_WITHIN) if header_score(row.cells))
                if header := next(headers, None):
                    if header.fault:
                        raise header.fault
                    found = True
                    rows = (_widened(line, len(header.cells)) for line in lines)
                    yield from read_table(header, rows, archive.label, options)
    if not found:
        raise Invalid(NO_HEADER)


@contextmanager
def _opened(opener: Opener, *, results: bool) -> Iterator[Any]:
    """openpyxl gives either the formulas or their stored results."""
    import openpyxl  # slow to load, and seldom needed

    with opener() as stream:
        with _as_refusal():
            book = openpyxl.load_workbook(
                stream, read_only=True, data_only=results, keep_links=False
            )
        with closing(book):
            yield book


def _formulas(opener: Opener, title: str) -> Generator[tuple[int, Any], None, None]:
    """The numbered rows once more, which are read only if a cell gives cause."""
    with _opened(opener, results=False) as book:
        book[title].reset_dimensions()
        yield from enumerate(book[title].iter_rows(), start=1)


def _uncalculated(row: Any, number: int, formulas: Iterator[tuple[int, Any]]) -> str | None:
    """A cell whose formula has no stored result, and would pass for one that was cleared."""
    blank = [c for c in row if c.value is None and c.data_type == "n" and hasattr(c, "column")]
    if not blank:
        return None
    written = next(cells for at, cells in formulas if at == number)
    return next((c.coordinate for c in blank if written[c.column - 1].data_type == "f"), None)


def _check_parts(archive: Zip, options: ReadOptions) -> None:
    most = _RECORDS_IN_MEMORY * options.max_record
    for path, info in archive.members.items():
        if not path.endswith((".xml", ".rels")):
            continue
        if info.file_size > most and not path.startswith("xl/worksheets/"):
            raise TooLarge(
                f"The workbook's texts take more than {most // MIB} MiB ({_RECORDS_IN_MEMORY} "
                "times the setting import_max_record_mb). Save it as CSV."
            )
        # Asking for the root also refuses entity declarations.
        head = next(text_chunks(Place(archive, path).open, options), "")
        if head and root_name(head) is None:
            raise Invalid(f"The workbook is damaged: {path} is not XML.")


@contextmanager
def _as_refusal() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other things unread
            yield
    except Refusal:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        raise Invalid(f"The workbook is damaged: {error}") from None


def _lines(sheet: Any, formulas: Iterator[tuple[int, Any]], options: ReadOptions) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = sheet.iter_rows()
    for number in range(1, _LAST_ROW + 1):
        with _as_refusal():
            row = next(rows, None)
            cells = [_text(cell) for cell in row or ()]
            unknown = _uncalculated(row or (), number, formulas)
        if row is None:
            return
        if not (any(cells) or unknown):
            continue
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerow(cells)
        line = Line(f"sheet {sheet.title}, row {number}", cells, text.getvalue())
        if failed := next((cell for cell in row if cell.data_type == "e"), None):
            line.fault = Invalid(f"Cell {failed.coordinate} holds the error {failed.value}.")
        if unknown:
            line.fault = Invalid(
                f"Cell {unknown} holds a formula without its result. "
                "Open the workbook in a spreadsheet program and save it."
            )
        if len(line.text) > options.max_record:
            line.fault = options.record_too_large()
        yield line


def _widened(line: Line, width: int) -> Line:
    """A sheet does not store the empty cells at the end of a row, but they are there."""
    line.cells += [""] * (width - len(line.cells))
    return line


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        # Excel turns a typed 2020-05 into the first of May, and shows it without the day.
        shown = re.sub(r'\[.*?\]|".*?"', "", cell.number_format.lower())
        if "y" in shown and "d" not in shown:
            return value.isoformat()[: 7 if "m" in shown else 4]
        iso = value.isoformat(timespec="seconds") if isinstance(value, datetime) else str(value)
        return iso.removesuffix("T00:00:00")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else re.sub(r"(?:_x000D_|\r)\n", "\n", str(value))
