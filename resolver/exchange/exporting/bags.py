"""The tag files that make a folder a BagIt 1.0 bag (RFC 8493)."""

import hashlib
from collections.abc import AsyncGenerator, Mapping
from datetime import UTC, datetime
from typing import IO

from citation.text import one_line
from resolver.exchange.exporting.members import Member, text_member
from resolver.files.store import CHUNK

DECLARATION = "bagit.txt"
INFO = "bag-info.txt"
MANIFEST = "manifest-sha256.txt"
TAG_MANIFEST = "tagmanifest-sha256.txt"


class Manifest:
    """Grows in a scratch file. Paths must be free of `%` and line breaks, so none is escaped."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._digest = hashlib.sha256()
        self.files = self.size = 0

    def add(self, path: str, size: int, sha256: str) -> None:
        line = f"{sha256}  {path}\n".encode()
        self._scratch.write(line)
        self._digest.update(line)
        self.files += 1
        self.size += size

    def tag_files(self, info: Mapping[str, str]) -> list[Member]:
        """The declaration comes last: until it is written, no tool takes the folder for a bag."""
        labels = {
            **info,
            "Bagging-Date": f"{datetime.now(UTC):%Y-%m-%d}",
            "Payload-Oxum": f"{self.size}.{self.files}",
        }
        tags = [
            Member(MANIFEST, self._scratch.tell(), self._digest.hexdigest(), self._chunks),
            text_member(INFO, "".join(f"{k}: {one_line(text)}\n" for k, text in labels.items())),
            text_member(DECLARATION, "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"),
        ]
        listed = "".join(f"{tag.sha256}  {tag.path}\n" for tag in tags)
        return [text_member(TAG_MANIFEST, listed), *tags]

    async def _chunks(self) -> AsyncGenerator[bytes, None]:
        self._scratch.seek(0)
        while chunk := self._scratch.read(CHUNK):
            yield chunk
