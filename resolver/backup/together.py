"""Working on a few files at once, since each spends most of its time waiting for a store."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable

from resolver.files.blobs import Blob

AT_ONCE = 4


async def for_each_file(files: Iterable[Blob], work: Callable[[Blob], Awaitable[None]]) -> None:
    """The first failure stops the rest, and is raised as it is."""
    waiting = iter(files)

    async def worker() -> None:
        for blob in waiting:
            await work(blob)

    try:
        async with asyncio.TaskGroup() as group:
            for _ in range(AT_ONCE):
                group.create_task(worker())
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None
