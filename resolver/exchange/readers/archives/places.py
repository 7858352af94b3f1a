"""Files and folders, alike whether they lie on disk or in an archive, and never outside it."""

import os
import posixpath
import re
import unicodedata
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from resolver.errors import Invalid

_LITTER = re.compile(
    r"\..*|~\$.*|.*~|__macosx|thumbs\.db|ehthumbs\.db|desktop\.ini|icon\r|\$recycle\.bin"
    r"|system volume information|lost\+found",
    re.IGNORECASE | re.DOTALL,
)
_ABSOLUTE = re.compile(r"/|~/|[A-Za-z]:/")


class Tree(ABC):
    """A folder or an archive. Paths in it have slashes, and its top is the empty path."""

    def __init__(self, label: str, home: "Place | None" = None) -> None:
        self.label = label
        self.home = home  # where the tree itself lies
        self.damaged: dict[str, str] = {}  # paths that must not be read, and why

    @abstractmethod
    def names(self, path: str) -> list[str]: ...

    @abstractmethod
    def is_dir(self, path: str) -> bool: ...

    @abstractmethod
    def size(self, path: str) -> int | None:
        """None if there is no such file."""

    @abstractmethod
    def open(self, path: str) -> AbstractContextManager[IO[bytes]]: ...

    def label_of(self, path: str) -> str:
        return f"{self.label}!{path}" if path else self.label


@dataclass(frozen=True, slots=True)
class Place:
    """A file or a folder in a tree."""

    tree: Tree
    path: str = ""

    @property
    def label(self) -> str:
        return printable(self.tree.label_of(self.path))

    @property
    def name(self) -> str:
        if not self.path and self.tree.home:
            return self.tree.home.name
        return posixpath.basename(self.path)

    @property
    def parent(self) -> "Place | None":
        if self.path:
            return Place(self.tree, posixpath.dirname(self.path))
        return self.tree.home.parent if self.tree.home else None

    @property
    def is_dir(self) -> bool:
        return self.tree.is_dir(self.path)

    @property
    def size(self) -> int | None:
        return self.tree.size(self.path)

    def children(self) -> list["Place"]:
        """What a folder holds, less litter, with item_2 before item_10."""
        names = (name for name in self.tree.names(self.path) if not is_litter(name))
        return [
            Place(self.tree, posixpath.join(self.path, name))
            for name in sorted(names, key=natural_order)
        ]

    def file(self, relative: str) -> "Place | None":
        """The file that a record names, if it is there."""
        path = posixpath.join(self.path, inner_path(relative))
        # macOS stores accents apart from their letters.
        for form in (path, unicodedata.normalize("NFC", path), unicodedata.normalize("NFD", path)):
            if form in self.tree.damaged:
                raise Invalid(self.tree.damaged[form])
            if self.tree.size(form) is not None:
                return Place(self.tree, form)
        return None

    def open(self) -> AbstractContextManager[IO[bytes]]:
        if self.path in self.tree.damaged:
            raise Invalid(self.tree.damaged[self.path])
        return self.tree.open(self.path)


class Folder(Tree):
    def __init__(self, root: Path, home: Place | None = None) -> None:
        super().__init__(str(root), home)
        self._root = os.path.realpath(root)

    def names(self, path: str) -> list[str]:
        return os.listdir(self._inside(path))

    def is_dir(self, path: str) -> bool:
        # Links to folders are not followed: they could run in a circle.
        whole = os.path.join(self._root, path)
        return os.path.isdir(whole) and not os.path.islink(whole)

    def size(self, path: str) -> int | None:
        real = self._inside(path)
        return os.path.getsize(real) if os.path.isfile(real) else None

    def open(self, path: str) -> IO[bytes]:
        real = self._inside(path)
        if not os.path.isfile(real):
            raise Invalid("This is not a regular file, so it is not read.")
        return open(real, "rb")

    def label_of(self, path: str) -> str:
        return str(Path(self.label, path))

    def _inside(self, path: str) -> str:
        real = os.path.realpath(os.path.join(self._root, path))
        if os.path.commonpath([real, self._root]) != self._root:
            raise Invalid(f"{printable(path)!r} is a link that leads out of the folder.")
        return real


def locate(path: Path) -> Place:
    """The place of a path that the operator gave, which may itself be a link."""
    if path.is_symlink() or path.name in ("", ".."):
        path = path.resolve()
    place = Place(Folder(path.parent), path.name)
    return Place(Folder(path, home=place if path.name else None)) if path.is_dir() else place


def inner_path(name: str) -> str:
    """A path from a record or an archive, tidied. One that points outside is refused."""
    name = name.replace("\\", "/")
    parts = [part for part in name.split("/") if part not in ("", ".")]
    if _ABSOLUTE.match(name) or ".." in parts or "\0" in name:
        raise Invalid(f"The path {name!r} leads out of its package.")
    return "/".join(parts)


def is_litter(name: str) -> bool:
    return _LITTER.fullmatch(name) is not None


def printable(path: str) -> str:
    """A path whose bytes need not be UTF-8, as text that can be stored and printed."""
    return path.encode(errors="surrogateescape").decode(errors="replace")


def natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name
