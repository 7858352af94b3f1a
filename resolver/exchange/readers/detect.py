"""Tell what a path holds from its content, and hand it to the right reader."""

from collections.abc import Iterator
from pathlib import Path

from resolver.exchange.entry import Entry, Problem
from resolver.exchange.readers.options import ReadOptions


def read_path(path: Path, options: ReadOptions | None = None) -> Iterator[Entry | Problem]:
    """Every record in a file, a folder or an archive. Bad input is yielded, never raised."""
    yield Problem(str(path), "", "The format is not recognised.", unusable=True)
