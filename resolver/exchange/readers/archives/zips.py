"""Zip and gzip files as trees, within the limits on how far they may expand."""

import gzip
import io
import posixpath
import shutil
import stat
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any

from resolver.errors import Invalid, TooLarge
from resolver.exchange.entry import Opener
from resolver.exchange.readers.archives.places import Folder, Place, Tree, inner_path
from resolver.exchange.readers.options import MIB, ReadOptions

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
GZIP_MAGIC = b"\x1f\x8b"

_ALWAYS_ALLOWED = 32 * MIB
_MOST_NESTED = 3
_FEW_FILES = 100
_UTF8_NAME = 0x800
_DAMAGED = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)


class _Packed(Tree):
    """An archive. Those inside another count towards the outermost one's limit."""

    def __init__(self, label: str, home: Place | None, size: int, options: ReadOptions) -> None:
        super().__init__(label, home)
        outer = home.tree if home and isinstance(home.tree, _Packed) else None
        self._outermost: _Packed = outer._outermost if outer else self
        self._depth: int = outer._depth + 1 if outer else 1
        self._limits = options.limits
        self._packed = size
        self._expanded = 0
        if self._depth > _MOST_NESTED:
            raise TooLarge(f"Archives are nested more than {_MOST_NESTED} deep.")

    def _spend(self, size: int) -> None:
        self._outermost._expanded += size
        self._check(self._outermost._expanded, self._outermost._packed)

    def _check(self, expanded: int, packed: int) -> None:
        most, ratio = self._limits.import_max_expanded_mb, self._limits.import_max_expansion_ratio
        if expanded > most * MIB:
            raise TooLarge(f"The archive expands past {most} MiB (setting import_max_expanded_mb).")
        if expanded > max(_ALWAYS_ALLOWED, packed * ratio):
            raise TooLarge(
                f"The archive expands to more than {ratio} times its size "
                "(setting import_max_expansion_ratio)."
            )


class Zip(_Packed):
    """Checked as a whole from its directory, before anything is expanded.

    Python's zipfile never gives more bytes than the directory declares.
    """

    def __init__(
        self, label: str, opener: Opener, options: ReadOptions, home: Place | None = None
    ) -> None:
        self._opener = opener
        self._held = ExitStack()
        self._zip: zipfile.ZipFile | None = None
        self.members: dict[str, zipfile.ZipInfo] = {}
        self._folders: dict[str, set[str]] = {"": set()}
        with ExitStack() as stack:
            stream = stack.enter_context(opener())
            super().__init__(label, home, stream.seek(0, io.SEEK_END), options)
            try:
                archive = stack.enter_context(zipfile.ZipFile(stream))
            except (*_DAMAGED, ValueError, OSError) as error:
                raise Invalid(f"This is not a complete zip archive: {error}.") from None
            self._list(archive.infolist())
            # An import may hold entries of thousands of small archives, so those are opened
            # anew for each file. A large one stays open, as its directory is slow to read.
            if len(self.members) > _FEW_FILES:
                self._zip, self._held = archive, stack.pop_all()

    def __del__(self) -> None:
        self._held.close()

    def names(self, path: str) -> list[str]:
        return list(self._folders[path])

    def is_dir(self, path: str) -> bool:
        return path in self._folders

    def size(self, path: str) -> int | None:
        return self.members[path].file_size if path in self.members else None

    @contextmanager
    def open(self, path: str) -> Iterator[IO[bytes]]:
        with ExitStack() as stack:
            archive = self._zip or zipfile.ZipFile(stack.enter_context(self._opener()))
            try:
                member = stack.enter_context(archive.open(self.members[path]))
            except (*_DAMAGED, ValueError, OSError) as error:
                raise _damaged(error) from None
            yield io.BufferedReader(_Expanding(member))

    def _list(self, infos: list[zipfile.ZipInfo]) -> None:
        most = self._limits.import_max_archive_files
        if len(infos) > most:
            raise TooLarge(
                f"The archive holds more than {most} files (setting import_max_archive_files)."
            )
        self._spend(sum(info.file_size for info in infos))
        for info in infos:
            path = inner_path(_member_name(info))
            if not path or info.filename.endswith(("/", "\\")):
                continue
            _check_member(path, info)
            if self.members.setdefault(path, info) is not info:
                raise Invalid(f"The archive holds {path!r} twice.")
            while path:
                path, name = posixpath.split(path)
                self._folders.setdefault(path, set()).add(name)


class Gzip(_Packed):
    """A tree whose top is its one file. Gzip declares no size, so it is counted while read."""

    def __init__(self, home: Place, options: ReadOptions) -> None:
        super().__init__(home.label, home, home.size or 0, options)
        self._open = home.open
        self._furthest = 0

    def names(self, path: str) -> list[str]:
        return []

    def is_dir(self, path: str) -> bool:
        return False

    def size(self, path: str) -> int | None:
        return None

    @contextmanager
    def open(self, path: str) -> Iterator[IO[bytes]]:
        with self._open() as raw, gzip.GzipFile(fileobj=raw) as stream:
            yield io.BufferedReader(_Expanding(stream, lambda done: self._count(done, raw.tell())))

    def _count(self, expanded: int, packed: int) -> None:
        self._check(expanded, packed)
        if expanded > self._furthest:
            self._spend(expanded - self._furthest)
            self._furthest = expanded


class _Expanding(io.RawIOBase):
    """Turns the decompressors' own errors into refusals."""

    def __init__(self, stream: Any, count: Callable[[int], None] | None = None) -> None:
        self._stream = stream
        self._count = count
        self._done = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._done

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._stream.read1(len(buffer))
        except _DAMAGED as error:
            raise _damaged(error) from None
        buffer[: len(data)] = data
        self._done += len(data)
        if self._count:
            self._count(self._done)
        return len(data)


class _Copy:
    """A temporary copy of a stream, which lasts as long as anything may open it."""

    def __init__(self, opener: Opener) -> None:
        self._file = tempfile.NamedTemporaryFile(prefix="resolver-import-")  # noqa: SIM115
        with opener() as stream:
            shutil.copyfileobj(stream, self._file)
        self._file.flush()

    def __del__(self) -> None:
        self._file.close()

    def open(self) -> IO[bytes]:
        return open(self._file.name, "rb")


def seekable(place: Place) -> Opener:
    """A zip is read from its end, which a stream out of another archive cannot do."""
    return place.open if isinstance(place.tree, Folder) else _Copy(place.open).open


def _member_name(info: zipfile.ZipInfo) -> str:
    name = info.filename
    if not info.flag_bits & _UTF8_NAME:
        # macOS and Info-ZIP write UTF-8 without saying so.
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return unicodedata.normalize("NFC", name)


def _check_member(path: str, info: zipfile.ZipInfo) -> None:
    if stat.S_ISLNK(info.external_attr >> 16):
        raise Invalid(f"The archive holds a symbolic link, {path!r}. Pack the file itself.")
    if info.flag_bits & 1:
        raise Invalid("The archive is encrypted. Pack it again without a password.")
    # With the other methods, zipfile expands a whole block at once however large it gets.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Invalid(f"{path!r} is compressed in an unusual way. Pack it again with Deflate.")
    if path.count("/") > 64:
        raise TooLarge("The archive's folders are nested more than 64 deep.")


def _damaged(error: Exception) -> Invalid:
    return Invalid(f"The archive is damaged or cut short: {error}.")
