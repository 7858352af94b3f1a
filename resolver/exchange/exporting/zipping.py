"""A zip that is sent while it is being written."""

import asyncio
import io
import stat
import time
import zipfile
from collections.abc import AsyncGenerator, AsyncIterable
from contextlib import aclosing
from typing import Any

from resolver.exchange.exporting.members import Member
from resolver.files.disk import to_the_end

# Beyond this size a file is framed but not squeezed: that is several times faster, and keeps a
# file of zeros from looking like a zip bomb to whoever imports it.
_LARGEST_SQUEEZED = 1 << 20


class _Outlet(io.RawIOBase):
    """Cannot seek, so `zipfile` puts each member's checksum after its bytes."""

    def __init__(self) -> None:
        self._written = bytearray()

    def write(self, data: Any) -> int:
        self._written += data
        return len(data)

    def take(self) -> bytes:
        taken = bytes(self._written)
        self._written.clear()
        return taken


async def zipped(members: AsyncIterable[Member]) -> AsyncGenerator[bytes, None]:
    """If a member fails, the stream stops without a directory, so no reader takes it for whole."""
    outlet = _Outlet()
    with zipfile.ZipFile(outlet, "w") as archive:
        async for member in members:
            with archive.open(_header(member), "w") as entry:
                async with aclosing(member.chunks()) as chunks:
                    async for chunk in chunks:
                        await to_the_end(asyncio.to_thread(entry.write, chunk))
                        if written := outlet.take():
                            yield written
    yield outlet.take()


def _header(member: Member) -> zipfile.ZipInfo:
    header = zipfile.ZipInfo(member.path, time.localtime()[:6])
    header.file_size = member.size  # from which `zipfile` tells whether it needs zip64
    header.external_attr = (stat.S_IFREG | 0o644) << 16
    # Java's streaming reader, which DSpace uses, takes a trailing checksum only with deflate.
    header.compress_type = zipfile.ZIP_DEFLATED
    # Python 3.13 names this `compress_level`, and keeps the old name.
    header._compresslevel = 6 if member.size <= _LARGEST_SQUEEZED else 0  # type: ignore[attr-defined]
    return header
