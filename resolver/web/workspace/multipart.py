"""A multipart form, read part by part as it arrives, with nothing kept in memory or on disk."""

from collections import deque
from collections.abc import AsyncIterator
from dataclasses import dataclass

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.requests import Request

from resolver.errors import Invalid, TooLarge
from resolver.web.requests import MB
from resolver.web.workspace.forms import Form

# For the fields before the files, and for the headers of all parts.
OVERHEAD = 64 * 1024
MOST_PARTS = 1000


@dataclass(frozen=True, slots=True)
class Part:
    name: str
    file_name: str | None  # None for a field; empty for a file input with nothing chosen
    media_type: str


class Parts:
    def __init__(self, request: Request, most_mb: int) -> None:
        kind, options = parse_options_header(request.headers.get("content-type"))
        if kind != b"multipart/form-data" or not 0 < len(options.get(b"boundary", b"")) <= 70:
            raise Invalid("Send the files as multipart/form-data.")
        self._stream, self._most_mb = request.stream(), most_mb
        self._received = self._parts = 0
        self._ended = False
        # A part's start, then its bytes, then None for its end.
        self._events: deque[Part | bytes | None] = deque()
        self._header = [b"", b""]
        self._headers: dict[bytes, bytes] = {}
        self._parser = MultipartParser(
            options[b"boundary"],
            {
                "on_header_field": lambda data, a, b: self._extend_header(0, data[a:b]),
                "on_header_value": lambda data, a, b: self._extend_header(1, data[a:b]),
                "on_header_end": self._end_header,
                "on_headers_finished": self._start_part,
                "on_part_data": lambda data, a, b: self._events.append(data[a:b]),
                "on_part_end": lambda: self._events.append(None),
                "on_end": self._end,
            },
        )
        if (length := request.headers.get("content-length", "")).isdecimal():
            self._require_within(int(length[:19]))

    async def fields(self) -> Form:
        """The fields that come before the first file."""
        fields, size = [], 0
        while isinstance(part := await self._peek(), Part) and part.file_name is None:
            self._events.popleft()
            text = b""
            async for chunk in self.content():
                text += chunk
                size += len(chunk)
                if size > OVERHEAD:
                    raise TooLarge("The fields before the files are too long.")
            fields.append((part.name, text.decode(errors="replace")))
        return Form(fields)

    async def next_file(self) -> Part | None:
        """Skip to the next file, whose bytes `content` then gives."""
        while await self._fill():
            event = self._events.popleft()
            if isinstance(event, Part) and event.file_name:
                return event
        return None

    async def content(self) -> AsyncIterator[bytes]:
        while await self._fill() and isinstance(event := self._events.popleft(), bytes):
            yield event

    async def _peek(self) -> Part | bytes | None:
        return self._events[0] if await self._fill() else None

    async def _fill(self) -> bool:
        """False at the closing boundary. A body that stops short of it must not pass for whole."""
        while not (self._events or self._ended):
            chunk = await anext(self._stream, None)
            if chunk is None:
                raise Invalid("The upload was cut off before its end.")
            self._received += len(chunk)
            self._require_within(self._received)
            try:
                self._parser.write(chunk)
            except FormParserError:
                raise Invalid("The upload is not well-formed multipart/form-data.") from None
        return bool(self._events)

    def _require_within(self, size: int) -> None:
        if size > self._most_mb * MB + OVERHEAD:
            raise TooLarge(f"One upload may have at most {self._most_mb:,} MB.")

    def _extend_header(self, side: int, data: bytes) -> None:
        self._header[side] += data
        if len(self._header[side]) > OVERHEAD:
            raise TooLarge("A header of the upload is too long.")

    def _end_header(self) -> None:
        name, value = self._header
        self._header = [b"", b""]
        if name.lower() in (b"content-disposition", b"content-type"):
            self._headers[name.lower()] = value

    def _start_part(self) -> None:
        self._parts += 1
        if self._parts > MOST_PARTS:
            raise TooLarge(f"One upload may have at most {MOST_PARTS:,} parts.")
        headers, self._headers = self._headers, {}
        _, options = parse_options_header(headers.get(b"content-disposition"))
        # Browsers write a quotation mark in a name as %22, and leave a percent sign alone.
        named = {k: v.decode(errors="replace").replace("%22", '"') for k, v in options.items()}
        media_type = headers.get(b"content-type", b"").decode("latin-1")
        self._events.append(Part(named.get(b"name", ""), named.get(b"filename"), media_type))

    def _end(self) -> None:
        self._ended = True
