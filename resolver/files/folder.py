"""Bytes in a folder."""

import asyncio
import os
from collections.abc import AsyncGenerator, Sequence
from pathlib import Path

from resolver.files.disk import disk_errors, make_private, sync
from resolver.files.store import CHUNK, BytesMissing, key


class FolderStore:
    def __init__(self, root: Path) -> None:
        self._root = root

    async def put(self, sha256: str, source: Path) -> None:
        # Replacing a copy that is there costs a rename, and mends damage of any kind.
        with disk_errors():
            await asyncio.to_thread(_move_in, source, self._root / key(sha256))

    async def size(self, sha256: str) -> int | None:
        with disk_errors():
            try:
                return (await asyncio.to_thread(os.stat, self._root / key(sha256))).st_size
            except FileNotFoundError:
                return None

    async def read(self, sha256: str, start: int, end: int | None) -> AsyncGenerator[bytes, None]:
        path = self._root / key(sha256)
        with disk_errors():
            try:
                # Buffered for its lock: closing waits for a read left by a cancelled task.
                file = await asyncio.to_thread(lambda: path.open("rb"))
            except FileNotFoundError:
                raise BytesMissing from None
            with file:
                file.seek(start)
                while wanted := CHUNK if end is None else min(CHUNK, end - file.tell()):
                    if not (chunk := await asyncio.to_thread(file.read, wanted)):
                        return
                    yield chunk

    async def delete(self, hashes: Sequence[str]) -> None:
        with disk_errors():
            for sha256 in hashes:
                await asyncio.to_thread((self._root / key(sha256)).unlink, missing_ok=True)


def _move_in(source: Path, target: Path) -> None:
    sync(source)
    make_private(target.parent)
    source.replace(target)
    # Another upload may have made these folders a moment ago and not have flushed them yet.
    for folder in target.parents[:3]:
        sync(folder)
