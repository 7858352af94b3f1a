"""Whether a folder is a whole and undamaged backup. This needs no database."""

import asyncio
import hashlib
import os
import re
import sqlite3
import stat
from collections.abc import AsyncGenerator, Iterator
from contextlib import closing
from pathlib import Path

from resolver.backup import layout
from resolver.backup.layout import Contents
from resolver.errors import Invalid
from resolver.exchange.exporting import bags
from resolver.files.store import CHUNK

_LINE = re.compile(r"([0-9A-Fa-f]{64})[ \t]+([^\0]+?)\r?\n?")
_LONGEST_LINE = 4096
_TAGS = (bags.DECLARATION, bags.INFO, bags.MANIFEST)


def open_backup(folder: Path) -> Contents:
    """The quick part of the check, which refuses what is no finished backup at all."""
    if not folder.is_dir():
        raise Invalid(f"{folder} is not a folder. If the backup is in an archive, unpack it.")
    for path in (layout.CONTENTS, *_TAGS, bags.TAG_MANIFEST):
        if fault := _unusable(folder, path):
            raise Invalid(f"{folder} is no backup, or one that was not finished: {fault}")
    return layout.read_contents(folder)


async def backup_faults(folder: Path, contents: Contents) -> AsyncGenerator[str, None]:
    # SQLite keeps a nameless database on disk, so millions of paths take no memory.
    with closing(sqlite3.connect("")) as index:
        index.execute("CREATE TABLE listed (path TEXT PRIMARY KEY, sha256 TEXT) WITHOUT ROWID")
        sound = True
        for manifest in (bags.TAG_MANIFEST, bags.MANIFEST):
            for number, sha256, path in _entries(folder / manifest):
                if sha256:
                    index.execute("INSERT OR REPLACE INTO listed VALUES (?, ?)", (path, sha256))
                    fault = await asyncio.to_thread(_damage, folder, path, sha256)
                else:
                    fault = f"Line {number} of {manifest} is not a checksum and a path."
                if fault:
                    sound = False
                    yield fault
        for path in _present(folder):
            if _listed(index, path) is None:
                sound = False
                yield f"{path!r} is in no manifest."
        if sound:
            for fault in _gaps(folder, contents, index):
                yield fault


def _entries(manifest: Path) -> Iterator[tuple[int, str, str]]:
    """A line that cannot be read has no checksum."""
    with manifest.open(encoding="utf-8", errors="replace", newline="") as text:
        for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
            if found := _LINE.fullmatch(line):
                yield number, found[1].lower(), found[2]
            elif line.strip():
                yield number, "", ""


def _listed(index: sqlite3.Connection, path: str) -> str | None:
    storable = path.encode(errors="replace").decode()
    row = index.execute("SELECT sha256 FROM listed WHERE path = ?", (storable,)).fetchone()
    return str(row[0]) if row else None


def _present(folder: Path) -> Iterator[str]:
    yield from _TAGS
    for parent, folders, files in os.walk(folder / "data"):
        links = [name for name in folders if Path(parent, name).is_symlink()]
        yield from (Path(parent, name).relative_to(folder).as_posix() for name in files + links)


def _unusable(folder: Path, path: str) -> str | None:
    """Why the path may not be opened, if it is not a plain file inside the bag."""
    parts = path.split("/")
    if {"", ".", ".."} & set(parts):
        return f"{path!r} leads out of the backup."
    mode = 0
    for part in parts:
        folder /= part
        try:
            mode = folder.lstat().st_mode
        except (FileNotFoundError, NotADirectoryError):
            return f"{path!r} is missing."
        if stat.S_ISLNK(mode):
            return f"{path!r} is a link, which may lead out of the backup."
    return None if stat.S_ISREG(mode) else f"{path!r} is not a file."


def _damage(folder: Path, path: str, sha256: str) -> str | None:
    try:
        if fault := _unusable(folder, path):
            return fault
        with (folder / path).open("rb") as file:
            found = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        return f"{path!r} cannot be read: {error.strerror}."
    return None if found == sha256 else f"{path!r} does not match its checksum."


def _gaps(folder: Path, contents: Contents, index: sqlite3.Connection) -> Iterator[str]:
    """A bag can be valid and still lack things, if it was bagged again after a loss."""
    for table in sorted({"blobs", *contents.tables}):
        path = layout.table_path(table)
        if _listed(index, path) is None:
            yield f"{path!r} is missing."
            return
        if (rows := _count_lines(folder / path)) != contents.rows(table):
            yield f"{path!r} has {rows:,} rows, and should have {contents.rows(table):,}."
    lost = set(contents.lost_files)
    try:
        for sha256 in (blob.sha256 for blob in layout.stored_files(folder)):
            if sha256 not in lost and _listed(index, layout.file_path(sha256)) != sha256:
                yield f"{layout.file_path(sha256)!r} is missing or holds other bytes."
    except (ValueError, KeyError, TypeError):
        yield f"{layout.table_path('blobs')!r} has a row that describes no file."


def _count_lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(chunk.count(b"\n") for chunk in iter(lambda: file.read(CHUNK), b""))
