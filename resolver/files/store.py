"""What a place for bytes must do, and the ways it fails."""

from collections.abc import AsyncGenerator, Sequence
from pathlib import Path
from typing import Protocol

from resolver.errors import StorageFull, Unavailable

CHUNK = 1 << 19


class Store(Protocol):
    async def put(self, sha256: str, source: Path) -> None:
        """Keep the file durably, whole or not at all. `source` may be moved away."""

    async def size(self, sha256: str) -> int | None:
        """The length of what is stored, or None if nothing is."""

    def read(self, sha256: str, start: int, end: int | None) -> AsyncGenerator[bytes, None]:
        """The bytes from `start` up to `end`, or as many of them as there are."""

    async def delete(self, hashes: Sequence[str]) -> None:
        """Erase these. It is no error if some are gone already."""

    async def read_object(self, name: str) -> bytes | None:
        """Something small that is kept under a name of its own, or None if it is not there."""

    async def write_object(self, name: str, content: bytes) -> None:
        """Keep it durably, whole or not at all."""

    def objects(self, folder: str, after: str = "") -> AsyncGenerator[str, None]:
        """The names below a folder, however deep, that sort after the given one, in order."""


class BytesMissing(Unavailable):
    """The store has lost all or part of a file. Never a 404: the name is still good."""

    code = "bytes_missing"

    def __init__(self) -> None:
        super().__init__("The stored copy of this file is missing or damaged.")


def storage_full() -> StorageFull:
    return StorageFull("The repository has no space left, so the file was not stored.")


def store_away() -> Unavailable:
    return Unavailable("The file store cannot be used just now.", code="store_unavailable")


def key(sha256: str) -> str:
    """The same in every store, so that files move between stores by plain copying."""
    if len(sha256) != 64 or sha256.strip("0123456789abcdef"):
        raise ValueError("a SHA-256 is 64 lower-case hexadecimal digits")
    return f"{sha256[:2]}/{sha256[2:4]}/{sha256}"
