"""Bytes in a folder."""

import asyncio
import os
import uuid
from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing
from pathlib import Path

from resolver.files.disk import disk_errors, make_private, sync, to_the_end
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

    async def read_object(self, name: str) -> bytes | None:
        with disk_errors():
            try:
                return await asyncio.to_thread((self._root / name).read_bytes)
            except FileNotFoundError:
                return None

    async def write_object(self, name: str, content: bytes) -> None:
        with disk_errors():
            await to_the_end(asyncio.to_thread(_write, self._root, name, content))

    async def objects(self, folder: str, after: str = "") -> AsyncGenerator[str, None]:
        with disk_errors():
            listed = await asyncio.to_thread(_listing, self._root / folder)
        for name in (f"{folder}/{child}".lstrip("/") for child in listed):
            if not name.endswith("/"):
                if name > after:
                    yield name
            elif name > after or after.startswith(name):
                async with aclosing(self.objects(name[:-1], after)) as deeper:
                    async for found in deeper:
                        yield found


def _listing(folder: Path) -> list[str]:
    """Folders end in a slash, so that all sorts as in a bucket. What is hidden is not ours."""
    try:
        with os.scandir(folder) as entries:
            shown = (e for e in entries if not e.name.startswith(".") and e.name != "lost+found")
            return sorted(entry.name + "/" * entry.is_dir() for entry in shown)
    except FileNotFoundError:
        return []


def _write(root: Path, name: str, content: bytes) -> None:
    target = root / name
    make_private(target.parent)
    partial = target.with_name(f".{uuid.uuid4().hex}")
    try:
        partial.touch(mode=0o600, exist_ok=False)
        partial.write_bytes(content)
        _move_in(partial, target)
    finally:
        partial.unlink(missing_ok=True)
    if os.geteuid() == 0 and (owner := root.stat()).st_uid != 0:
        # A command that root ran must not lock the server's own user out.
        for made in (Path(name), *Path(name).parents[:-1]):
            os.chown(root / made, owner.st_uid, owner.st_gid, follow_symlinks=False)


def _move_in(source: Path, target: Path) -> None:
    sync(source)
    make_private(target.parent)
    source.replace(target)
    # Another upload may have made these folders a moment ago and not have flushed them yet.
    for folder in target.parents[:3]:
        sync(folder)
