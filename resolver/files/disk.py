"""Local disk work that survives a power cut and a cancelled task."""

import asyncio
import errno
import logging
import os
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from resolver.files.store import storage_full, store_away

T = TypeVar("T")
log = logging.getLogger(__name__)


@contextmanager
def disk_errors() -> Iterator[None]:
    """Tell the operator the path and the cause, and the user only what kind of fault it is."""
    try:
        yield
    except OSError as error:
        log.error("The folder for files cannot be used: %s", error)
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        raise (storage_full() if full else store_away()) from error


def make_private(folder: Path) -> None:
    """Create what is missing of the path with mode 0700. Existing folders keep their mode."""
    if not folder.is_dir():
        make_private(folder.parent)
        folder.mkdir(mode=0o700, exist_ok=True)
        sync(folder.parent)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


async def to_the_end(work: Awaitable[T]) -> T:
    """Let `work` finish before a cancellation takes effect.

    A thread or a request cannot be called back, and tidying up beside one that is still writing
    would leave its result behind.
    """
    task = asyncio.ensure_future(work)
    try:
        return await asyncio.shield(task)
    except asyncio.CancelledError:
        while not task.done():
            with suppress(asyncio.CancelledError):
                await asyncio.wait([task])
        raise
