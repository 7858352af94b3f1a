"""An upload on its way in: a private file on local disk, hashed as it is written."""

import asyncio
import fcntl
import hashlib
import time
import uuid
from collections.abc import AsyncIterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from resolver.errors import Invalid, TooLarge
from resolver.files.disk import disk_errors, make_private, to_the_end
from resolver.files.store import CHUNK

ALGORITHMS = ("sha256", "sha512", "md5")
# A file is locked just after it is made; this covers the moment between.
GRACE_SECONDS = 60


class Spool:
    def __init__(self, folder: Path, expected: Mapping[str, str]) -> None:
        if unknown := sorted(expected.keys() - ALGORITHMS):
            raise Invalid(f"A {unknown[0]} checksum cannot be checked. Use sha256, sha512 or md5.")
        self.path = folder / f"{uuid.uuid4().hex}.part"
        self.size = 0
        self._expected = expected
        self._hashes = {
            name: hashlib.new(name, usedforsecurity=False) for name in {"sha256", "md5", *expected}
        }
        self._file: BinaryIO | None = None

    async def fill(self, chunks: AsyncIterable[bytes], limit_mb: int) -> None:
        pending = bytearray()
        async for chunk in chunks:
            self.size += len(chunk)
            if self.size > limit_mb << 20:
                raise TooLarge(f"The file is larger than the limit of {limit_mb} MB.")
            pending += chunk
            if len(pending) >= CHUNK:
                await to_the_end(asyncio.to_thread(self._write, pending))
                pending.clear()
        await to_the_end(asyncio.to_thread(self._write, pending))
        self._check()

    def digest(self, algorithm: str) -> str:
        return self._hashes[algorithm].hexdigest()

    def discard(self) -> None:
        # Closing tries a failed write again. Whatever cannot be removed now is swept later.
        with suppress(OSError):
            self.path.unlink()
        if self._file:
            with suppress(OSError):
                self._file.close()

    def _write(self, data: bytearray) -> None:
        with disk_errors():
            if self._file is None:
                make_private(self.path.parent)
                self.path.touch(mode=0o600, exist_ok=False)
                self._file = self.path.open("wb")
                # The lock dies with the process, which is how `sweep` tells leftovers.
                fcntl.flock(self._file, fcntl.LOCK_EX)
            self._file.write(data)
            self._file.flush()
        for state in self._hashes.values():
            state.update(data)

    def _check(self) -> None:
        for name, wanted in self._expected.items():
            if self.digest(name) != wanted.lower():
                raise Invalid(
                    f"The {self.size} bytes received have the {name} checksum "
                    f"{self.digest(name)}, not {wanted}. Nothing was stored.",
                    code="checksum_mismatch",
                )


def sweep(folder: Path) -> None:
    """Remove the partial files of processes that died."""
    with disk_errors():
        for path in folder.glob("*.part"):
            with suppress(FileNotFoundError, BlockingIOError):
                if path.stat().st_mtime < time.time() - GRACE_SECONDS:
                    with path.open("r+b") as file:
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        path.unlink()
