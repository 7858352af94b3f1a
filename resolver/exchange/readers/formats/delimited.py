"""Rows out of CSV, whatever its separator and whatever stands above its header."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from resolver.errors import Invalid, Refusal
from resolver.exchange.entry import Entry, Problem
from resolver.exchange.readers.encodings.decoding import intact, text_lines
from resolver.exchange.readers.formats.batch import (
    HEADER_WITHIN,
    NO_HEADER,
    Line,
    header_score,
    read_table,
)
from resolver.exchange.readers.options import ReadOptions

_SEPARATORS = ",;\t|"
_STATED = re.compile(r'"?sep=([^"\w\n])"?[,;\t]*\n', re.IGNORECASE)
_LONGEST_HEADER = 1 << 17

# The module's own limit is global and small. Ours is applied as the lines are read.
csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))


def read_csv(chunks: Iterable[str], file: str, options: ReadOptions) -> Iterator[Entry | Problem]:
    lines = text_lines(chunks, options.max_record)
    separators = _SEPARATORS
    for number, line in enumerate(islice(lines, HEADER_WITHIN), start=1):
        if stated := _STATED.fullmatch(line):
            separators = stated[1] + separators
        separator = max(separators, key=lambda mark: header_score(_cells(line, mark)))
        if header_score(cells := _cells(line, separator)):
            header = Line(f"line {number}", cells, intact(line))
            rows = _Rows(lines, separator, number, options)
            return read_table(header, rows.read(len(cells)), file, options)
    raise Invalid(NO_HEADER)


def _cells(line: str, separator: str) -> list[str]:
    with suppress(csv.Error):
        cut = line[:_LONGEST_HEADER]
        return next(csv.reader([cut], delimiter=separator, skipinitialspace=True), [])
    return []


class _Rows:
    """A stray quotation mark swallows the lines after it; they are read again without it."""

    def __init__(
        self, lines: Iterator[str], separator: str, number: int, options: ReadOptions
    ) -> None:
        self._lines = lines
        self._separator = separator
        self._number = number  # of the last line that is dealt with
        self._options = options
        self._again: deque[str] = deque()
        self._taken: list[str] = []

    def read(self, width: int) -> Iterator[Line]:
        in_doubt = False
        while line := self._next():
            if line.fault is None and in_doubt and any(line.cells):
                in_doubt = len(line.cells) != width
                if in_doubt:
                    line.fault = Invalid("This line seems to belong to the broken row above it.")
            in_doubt |= not line.cells and line.fault is not None
            yield line

    def _next(self) -> Line | None:
        self._taken = []
        line = Line(f"line {self._number + 1}", [], "")
        rows = csv.reader(
            self._feed(), delimiter=self._separator, skipinitialspace=True, strict=True
        )
        try:
            line.cells = next(rows)
        except StopIteration:
            return None
        except csv.Error:
            line.fault = self._fault()
            self._again.extendleft(reversed(self._taken[1:]))
            del self._taken[1:]
        self._number += len(self._taken)
        try:
            line.text = intact("".join(self._taken))
        except Invalid as refusal:
            line.fault = refusal
        return line

    def _feed(self) -> Iterator[str]:
        size = 0
        waiting = (self._again.popleft() for _ in range(len(self._again)))
        for line in chain(waiting, self._lines):
            self._taken.append(line)
            size += len(line)
            if size > self._options.max_record:
                raise csv.Error
            yield line

    def _fault(self) -> Refusal:
        if sum(map(len, self._taken)) > self._options.max_record:
            return self._options.record_too_large()
        return Invalid(
            "A quotation mark is not closed, or text follows the closing one. "
            'Inside a quoted cell, write each quotation mark twice: "".'
        )
