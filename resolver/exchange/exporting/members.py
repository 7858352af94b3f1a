"""What a package is made of, and paths for it that unpack safely everywhere."""

import asyncio
import hashlib
import posixpath
import re
import unicodedata
from collections.abc import AsyncGenerator, Callable, Iterable
from contextlib import aclosing
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from resolver.errors import Unavailable
from resolver.files.blobs import Blobs
from resolver.files.store import BytesMissing

_LONGEST_PART = 240  # bytes; file systems take 255, and a clash adds a number
# Readers trim white space, break lines at these separators, and take "C:" and "~" for roots.
_UNSAFE = re.compile(r"\A\s|\s\Z|[\u2028\u2029]|(?<=\A[A-Za-z]):|\A~\Z")


@dataclass(frozen=True, slots=True)
class Member:
    path: str
    size: int
    sha256: str
    chunks: Callable[[], AsyncGenerator[bytes, None]]

    def under(self, folder: str) -> "Member":
        return replace(self, path=f"{folder}/{self.path}")


def text_member(path: str, text: str) -> Member:
    content = text.encode()

    async def chunks() -> AsyncGenerator[bytes, None]:
        yield content

    return Member(path, len(content), hashlib.sha256(content).hexdigest(), chunks)


def stored_member(path: str, blobs: Blobs, sha256: str, size: int) -> Member:
    return Member(path, size, sha256, partial(_checked, path, blobs, sha256))


async def _checked(path: str, blobs: Blobs, sha256: str) -> AsyncGenerator[bytes, None]:
    digest = hashlib.sha256()
    try:
        async with aclosing(blobs.read(sha256)) as chunks:
            async for chunk in chunks:
                await asyncio.to_thread(digest.update, chunk)
                yield chunk
    except BytesMissing:
        raise Unavailable(
            f"The stored copy of {path!r} is missing.", code="bytes_missing"
        ) from None
    if digest.hexdigest() != sha256:
        raise Unavailable(f"The stored copy of {path!r} is damaged.", code="bytes_damaged")


def safe_paths(
    names: Iterable[str], reserved: Iterable[str] = (), respell: Callable[[str], str] = str
) -> dict[str, str]:
    """A path for each name: the name itself, unless it would land on another file or folder.

    Windows and macOS take names that differ only by case or by Unicode form for the same.
    """
    taken: dict[str, str | None] = dict.fromkeys(map(_folded, reserved))  # a folder's spelling
    wanted = {name: [_portable(part) for part in respell(name).split("/")] for name in names}
    # A numbered name must not displace a file that has that name of its own.
    spoken_for = {_folded("/".join(parts)) for parts in wanted.values()}
    paths = {}
    for name, parts in wanted.items():
        path = ""
        for depth, part in enumerate(parts, 1):
            is_folder = depth < len(parts)
            for number in count(1):
                candidate = posixpath.join(path, _numbered(part, number))
                key = _folded(candidate)
                if is_folder and taken.get(key) == candidate:
                    break
                if key not in taken and (number == 1 or key not in spoken_for):
                    taken[key] = candidate if is_folder else None
                    break
            path = candidate
        paths[name] = path
    return paths


def _portable(part: str) -> str:
    part = _UNSAFE.sub("_", part)
    if len(part.encode()) <= _LONGEST_PART:
        return part
    stem, suffix = posixpath.splitext(part)
    return stem.encode()[: _LONGEST_PART - 44].decode(errors="ignore") + suffix[:11].strip()


def _numbered(part: str, number: int) -> str:
    stem, suffix = posixpath.splitext(part)
    return part if number == 1 else f"{stem}~{number}{suffix}"


def _folded(path: str) -> str:
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", path).casefold()).rstrip(".")
