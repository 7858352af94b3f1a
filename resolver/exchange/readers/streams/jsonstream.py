"""Records out of JSON of any length: alone, listed, under `data`, or one after another.

The standard decoder is run on a moving window. Unlike an event parser, that gives each record's
own text and can carry on after a broken one.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from resolver.errors import Invalid, Refusal
from resolver.exchange.readers.options import ReadOptions

_DECODER = json.JSONDecoder(strict=False)
_SPACE = re.compile(r"[\s\ufeff\x1e]*")
_STRUCTURE = re.compile(r'\\.?|["{}\[\]]|\n\{?')


@dataclass(slots=True)
class Found:
    position: str
    text: str = ""
    value: Any = None
    fault: Refusal | None = None


class _Broken(Exception):
    """The text at the cursor cannot be decoded."""

    def __init__(self, fault: Refusal) -> None:
        self.fault = fault


class JsonRecords:
    def __init__(self, chunks: Iterable[str], options: ReadOptions) -> None:
        self._chunks = iter(chunks)
        self._options = options
        self._text = ""
        self._at = 0
        self._start = 0  # of the record being read; the window keeps the text from here on
        self._line = 1  # at `_start`
        self._count = 0

    def __iter__(self) -> Iterator[Found]:
        while first := self._peek():
            self._begin()
            try:
                if first in ",]}":  # left over from a list that was broken further up
                    self._at += 1
                elif first in "#/`":  # a comment or a code fence around the JSON
                    self._skip_to("\n")
                elif first == "[":
                    yield from self._list()
                else:
                    yield from self._object()
            except _Broken as broken:
                yield Found(f"line {self._line}", fault=broken.fault)
                self._skip_to("\n{")

    def _object(self) -> Iterator[Found]:
        """A record, or an envelope, which may be far too large to decode at once."""
        position = f"line {self._line}"
        try:
            value, end = _DECODER.raw_decode(self._text, self._at)
        except (ValueError, RecursionError):
            value = None
        if isinstance(value, dict) and "data" not in value:
            self._at = end
            yield Found(position, self._text[self._start : end], value)
            return
        self._expect("{")
        members: dict[str, Any] = {}
        wrapped = False
        while self._peek() != "}":
            key = str(self._value())
            self._expect(":")
            if key == "data" and self._peek() == "[":
                wrapped = True
                yield from self._list()
            elif key == "data" and self._peek() == "{":
                wrapped = True
                yield self._record(position)
            else:
                members[key] = self._value()
            if self._peek() != "}":
                self._expect(",")
        self._at += 1
        if not wrapped:
            yield Found(position, self._text[self._start : self._at], members)

    def _list(self) -> Iterator[Found]:
        self._at += 1
        while (first := self._peek()) != "]":
            if first == ",":
                self._at += 1
                continue
            self._count += 1
            position = f"record {self._count}"
            try:
                yield self._record(position)
            except _Broken as broken:
                if first != "{":
                    raise
                if not self._skip_brackets():
                    yield Found(position, fault=self._with_the_rest(broken.fault))
                    return
                yield Found(position, fault=broken.fault)
        self._at += 1
        self._begin()

    def _record(self, position: str) -> Found:
        self._begin()
        value = self._value()
        return Found(position, self._text[self._start : self._at], value)

    def _with_the_rest(self, fault: Refusal) -> Refusal:
        return Invalid(f"{fault.message} Its end was not found, so the rest of its list is unread.")

    def _value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                unfinished = error.msg.startswith("Unterminated")
                unfinished |= error.pos > len(self._text) - 16
                self._check_size(len(self._text) if unfinished else error.pos)
                if not (unfinished and self._grow()):
                    raise self._syntax(error.msg.removesuffix(" at"), error.pos) from None
            except (ValueError, RecursionError):
                raise self._syntax("Too deeply nested or too long a number", self._at) from None
            else:
                self._check_size(end)
                # A number at the edge of the window may go on.
                if (
                    not isinstance(value, int | float)
                    or end < len(self._text) - 2
                    or not self._grow()
                ):
                    self._at = end
                    return value

    def _check_size(self, end: int) -> None:
        if end - self._start > self._options.max_record:
            raise _Broken(self._options.record_too_large())

    def _expect(self, mark: str) -> None:
        if self._peek() != mark:
            raise self._syntax(f"Expecting {mark!r}", self._at)
        self._at += 1

    def _syntax(self, message: str, at: int) -> _Broken:
        if at >= len(self._text) or message.startswith("Unterminated"):
            return _Broken(Invalid("The file ends in the middle of the JSON: it was cut short."))
        line = self._line + self._text.count("\n", self._start, at)
        near = self._text[at : at + 20]
        return _Broken(Invalid(f"The JSON is not valid: {message} on line {line}, at {near!r}."))

    def _skip_to(self, line_start: str) -> None:
        # From the record's start: a line that was cut short has run into the next one.
        self._at = self._start
        while (found := self._text.find(line_start, self._at)) < 0:
            self._at = max(self._at, len(self._text) - 1)
            self._begin()
            if not self._grow():
                self._at = len(self._text)
                return
        self._at = found + 1

    def _skip_brackets(self) -> bool:
        """Pass a broken member of a list; False if the text ends first."""
        self._at = self._start
        depth, quoted = 0, False
        while True:
            for found in _STRUCTURE.finditer(self._text, self._at):
                token = found[0]
                if token == "\n{":
                    self._at = found.start()
                    return True
                if token in "\n\\" and found.end() == len(self._text):
                    self._at = found.start()
                    break
                quoted = token != "\n" and quoted != (token == '"')
                if not quoted:
                    depth += (token in "{[") - (token in "}]")
                if depth == 0:
                    self._at = found.end()
                    return True
            else:
                self._at = len(self._text)
            self._begin()
            if not self._grow():
                self._at = len(self._text)
                return False

    def _peek(self) -> str:
        while True:
            space = _SPACE.match(self._text, self._at)
            self._at = space.end() if space else self._at
            if self._at < len(self._text):
                return self._text[self._at]
            if self._at - self._start > self._options.max_record:
                self._begin()  # only white space makes the window this long
            if not self._grow():
                return ""

    def _begin(self) -> None:
        self._line += self._text.count("\n", self._start, self._at)
        self._start = self._at

    def _grow(self) -> bool:
        chunk = next(self._chunks, "")
        if chunk:
            self._text = self._text[self._start :] + chunk
            self._at -= self._start
            self._start = 0
        return bool(chunk)
