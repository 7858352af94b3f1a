"""A MIME multipart body, read part by part as it arrives.

The parsers for forms do not fit: mail-style bodies have a preamble, folded headers and base64.
"""

import binascii
import re
from collections.abc import AsyncIterable, AsyncIterator, Mapping

from resolver.errors import Invalid, TooLarge

# For the preamble, for the headers of one part, and for the epilogue.
MOST_FRAMING = 16 * 1024


class Parts:
    def __init__(self, chunks: AsyncIterable[bytes], boundary: str) -> None:
        if not 0 < len(boundary) <= 200:
            raise Invalid("The Content-Type of a multipart body must name its boundary.")
        self._chunks = aiter(chunks)
        self._delimiter = b"\n--" + boundary.encode()
        # As if a line had just ended, so that the first boundary looks like the others.
        self._buffer = b"\n"
        self._started = False

    async def next_headers(self) -> dict[str, str] | None:
        """The next part's headers, or None at the end. Read its `content` before going on."""
        if not self._started:
            await self._framing_until(self._delimiter)
            self._started = True
        while len(self._buffer) < 2:
            await self._fill()
        if self._buffer.startswith(b"--"):
            await self._skip_epilogue()
            return None
        rest = await self._framing_until(b"\n")
        if rest.strip():
            raise Invalid("The boundary of the multipart body also occurs inside a part.")
        # The boundary's own line shows whether a return before the next one is the part's.
        line_end = b"\r\n" if rest.endswith(b"\r") else b"\n"
        self._delimiter = line_end + self._delimiter.lstrip(b"\r\n")
        block = b""
        while line := (await self._framing_until(b"\n")).removesuffix(b"\r"):
            block += line if line[:1] in b" \t" else b"\n" + line
            _require_short(len(block))
        fields = (line.partition(":") for line in block.decode("latin-1").split("\n"))
        return {name.strip().lower(): value.strip(" \t") for name, _, value in fields if name}

    def content(self, headers: Mapping[str, str]) -> AsyncIterator[bytes]:
        encoding = headers.get("content-transfer-encoding", "binary").lower()
        if encoding == "base64":
            return _from_base64(self._until(self._delimiter))
        if encoding not in ("binary", "8bit", "7bit"):
            raise Invalid(f"Send a part as binary or base64, not as {encoding[:50]!r}.")
        return self._until(self._delimiter)

    async def _until(self, mark: bytes) -> AsyncIterator[bytes]:
        while (at := self._buffer.find(mark)) < 0:
            # The tail waits, since the mark may straddle two chunks.
            ready, self._buffer = self._buffer[: -len(mark)], self._buffer[-len(mark) :]
            yield ready
            await self._fill()
        ready, self._buffer = self._buffer[:at], self._buffer[at + len(mark) :]
        yield ready

    async def _framing_until(self, mark: bytes) -> bytes:
        text = b""
        async for chunk in self._until(mark):
            text += chunk
            _require_short(len(text))
        return text

    async def _fill(self) -> None:
        chunk = await anext(self._chunks, None)
        if chunk is None:
            raise Invalid("The multipart body ends before its closing boundary.")
        self._buffer += chunk

    async def _skip_epilogue(self) -> None:
        size = 0
        async for chunk in self._chunks:
            size += len(chunk)
            _require_short(size)


def _require_short(size: int) -> None:
    if size > MOST_FRAMING:
        raise TooLarge(
            f"The multipart body has more than {MOST_FRAMING:,} bytes outside its parts. "
            "Is the boundary in Content-Type the one that the body uses?"
        )


async def _from_base64(chunks: AsyncIterable[bytes]) -> AsyncIterator[bytes]:
    rest = b""
    async for chunk in chunks:
        text = rest + chunk.translate(None, b" \t\r\n")
        whole = len(text) - len(text) % 4
        text, rest = text[:whole], text[whole:]
        # A sender that encodes block by block pads each of them.
        runs = re.findall(rb"[^=]+=*|=+", text) if b"=" in text else [text]
        try:
            yield b"".join(binascii.a2b_base64(run, strict_mode=True) for run in runs)
        except binascii.Error as error:
            raise Invalid(f"A part is not valid base64: {error}.") from None
    if rest:
        raise Invalid("A part in base64 is cut short.")
