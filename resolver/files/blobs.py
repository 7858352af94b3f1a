"""Stored bytes, once per SHA-256."""

import asyncio
import logging
import uuid
from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Mapping
from contextlib import AbstractAsyncContextManager, AsyncExitStack, aclosing, asynccontextmanager
from dataclasses import dataclass
from datetime import timedelta

import asyncpg

from resolver.db.pool import Pool
from resolver.errors import Unavailable
from resolver.files import cleaning
from resolver.files.custody import Custody
from resolver.files.disk import to_the_end
from resolver.files.opening import folder_of, open_store
from resolver.files.spool import Spool, sweep
from resolver.files.store import BytesMissing, storage_full
from resolver.settings import Settings

log = logging.getLogger(__name__)

# Far longer than any deposit takes. It only delays the tidying after a killed process.
HOLD = timedelta(hours=24)


@dataclass(frozen=True, slots=True)
class Blob:
    sha256: str
    size: int
    md5: str


class Blobs:
    def __init__(self, pool: Pool, settings: Settings, custody: Custody | None = None) -> None:
        """Without `custody`, the caller answers for this being the database's own store."""
        self._custody = custody
        self._pool = pool
        self._limit_mb = settings.max_upload_mb
        # Inside the store's folder, so that a rename works even if that is a volume of its own.
        self._incoming = folder_of(settings) / "incoming"
        self._store = custody.store if custody else open_store(settings)

    @asynccontextmanager
    async def receive(
        self, chunks: AsyncIterable[bytes], *, expected: Mapping[str, str] | None = None
    ) -> AsyncIterator[Blob]:
        """Store the bytes durably. Commit the transaction that names them inside the block.

        Entering and leaving borrow a connection for a moment, so hold none at those times.
        """
        async with AsyncExitStack() as stack:
            async with self.spooled(chunks, expected or {}) as spool:
                blob = Blob(spool.digest("sha256"), spool.size, spool.digest("md5"))
                await stack.enter_async_context(self._held(blob))
                await cleaning.outwait_erasure(self._pool, blob.sha256)
                await to_the_end(self._store.put(blob.sha256, spool.path))
            yield blob

    @asynccontextmanager
    async def spooled(
        self, chunks: AsyncIterable[bytes], expected: Mapping[str, str]
    ) -> AsyncIterator[Spool]:
        """The bytes in a temporary file, which is swept away even if the process is killed."""
        spool = Spool(self._incoming, expected)
        if self._custody:
            await self._custody.require_may_write()
        try:
            await spool.fill(chunks, self._limit_mb)
            yield spool
        finally:
            await to_the_end(asyncio.to_thread(spool.discard))

    async def read(
        self, sha256: str, start: int = 0, end: int | None = None
    ) -> AsyncGenerator[bytes, None]:
        """The bytes from `start` up to `end`. Raises `BytesMissing` if they stop short of it."""
        if end is not None and end <= start:
            return
        position = start
        async with aclosing(self._store.read(sha256, start, end)) as chunks:
            async for chunk in chunks:
                position += len(chunk)
                yield chunk
        if end is not None and position < end:
            raise BytesMissing

    async def exists(self, sha256: str, size: int | None = None) -> bool:
        """Whether the store has these bytes, and at this length if one is given."""
        stored = await self._store.size(sha256)
        return stored is not None and size in (None, stored)

    async def clean_up(self) -> int:
        """Delete what no file, audit entry or upload refers to, and count the blobs deleted."""
        await asyncio.to_thread(sweep, self._incoming)
        return await cleaning.delete_all_unused(self._pool, self._store, self._may_delete)

    def pause_clean_up(self) -> AbstractAsyncContextManager[None]:
        """Inside the block no process deletes a blob. It occupies one connection."""
        return cleaning.paused(self._pool)

    async def _may_delete(self) -> bool:
        return self._custody is None or await self._custody.may_delete()

    @asynccontextmanager
    async def _held(self, blob: Blob) -> AsyncIterator[None]:
        hold = uuid.uuid4()
        delete = False
        try:
            await to_the_end(self._hold(hold, blob))
            yield
        except BaseException as error:
            # Trying a store that is away would only hold up this answer, and then the retry.
            delete = not isinstance(error, Unavailable) or error.code != "store_unavailable"
            raise
        finally:
            await to_the_end(self._release(hold, blob, delete))

    async def _hold(self, hold: uuid.UUID, blob: Blob) -> None:
        # DO UPDATE locks the row, or waits for its deletion and inserts afresh.
        try:
            await self._pool.execute(
                """
                WITH blob AS (
                    INSERT INTO blobs (sha256, size, md5) VALUES ($1, $2, $3)
                    ON CONFLICT (sha256) DO UPDATE SET size = $2, md5 = $3 RETURNING sha256
                )
                INSERT INTO blob_holds (id, sha256, expires_at)
                SELECT $4, sha256, now() + $5 FROM blob
                """,
                blob.sha256,
                blob.size,
                blob.md5,
                hold,
                HOLD,
            )
        except asyncpg.DiskFullError as error:
            raise storage_full() from error

    async def _release(self, hold: uuid.UUID, blob: Blob, delete: bool) -> None:
        try:
            await self._pool.execute("DELETE FROM blob_holds WHERE id = $1", hold)
            if delete and await self._may_delete():
                await cleaning.delete_if_unused(self._pool, self._store, [blob.sha256])
        except Exception as error:
            # The caller's outcome stands, be it a commit or an error of its own.
            log.warning("Blob %s is left to a later clean-up: %r", blob.sha256, error)
