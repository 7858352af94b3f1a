"""Taking a backup while the server runs."""

import asyncio
import hashlib
import os
import shutil
import tempfile
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from resolver.backup import catalogue, layout
from resolver.backup.catalogue import Table, quoted
from resolver.backup.layout import Contents, TableEntry
from resolver.backup.together import for_each_file
from resolver.db.pool import Connection, Pool
from resolver.errors import Conflict, NotFound, SetupError, Unavailable
from resolver.exchange.exporting import bags
from resolver.exchange.exporting.destinations import naming_disk_faults, write_file
from resolver.exchange.exporting.members import Member, stored_member, text_member
from resolver.files.blobs import Blob, Blobs
from resolver.files.disk import make_private, sync
from resolver.files.opening import address_of, open_store
from resolver.journal.joining import signs_of
from resolver.settings import Settings

_ROWS_AT_ONCE = 200
_INFO = {"External-Description": "A Resolver Gateway backup. See data/backup.json."}


async def back_up(
    pool: Pool, blobs: Blobs, folder: Path, *, skip_damaged: bool = False
) -> Contents:
    """Works at whatever level the schema has, so that nothing needs migrating first."""
    with (
        naming_disk_faults(folder),
        _claimed(folder),
        tempfile.TemporaryFile(dir=folder) as scratch,
    ):
        bag = _Bag(folder, bags.Manifest(scratch))
        # The pause starts first and ends last, so all that the snapshot names stays in the store.
        async with blobs.pause_clean_up():
            async with pool.acquire() as connection:
                contents = await _save_database(connection, bag)
            contents.lost_files = await _save_files(blobs, bag, skip_damaged)
        await bag.add(text_member(layout.CONTENTS, contents.model_dump_json(indent=2) + "\n"))
        await bag.close()
    return contents


async def require_some_files(pool: Pool, settings: Settings) -> None:
    """In the wrong folder every file would look lost, and skipping them would look the way out."""
    unused = (await signs_of(open_store(settings))).unused
    if unused and await pool.fetchval("SELECT EXISTS (SELECT FROM files WHERE sha256 IS NOT NULL)"):
        raise SetupError(
            f"{address_of(settings)} is empty, so these are not this database's files. "
            "Check data_dir and s3_url. If they are lost, add --skip-damaged."
        )


@contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """An empty folder, which is left as it was found if the backup fails."""
    existed = folder.exists()
    if existed and any(child.name != "lost+found" for child in folder.iterdir()):
        raise Conflict(f"{folder} is not empty. A backup needs a new or empty folder.")
    make_private(folder)
    (folder / "data").mkdir(mode=0o700)  # of two backups at once, the second fails here
    try:
        yield
    except BaseException:
        with suppress(OSError):
            for name in (bags.DECLARATION, bags.INFO, bags.MANIFEST, bags.TAG_MANIFEST):
                (folder / name).unlink(missing_ok=True)
            shutil.rmtree(folder / "data")
            if not existed:
                folder.rmdir()
        raise


class _Bag:
    def __init__(self, folder: Path, manifest: bags.Manifest) -> None:
        self.folder, self.manifest = folder, manifest

    async def write(self, path: str, chunks: AsyncGenerator[bytes, None]) -> None:
        for parent in reversed(Path(path).parents[:-1]):
            (self.folder / parent).mkdir(mode=0o700, exist_ok=True)
        await write_file(self.folder / path, chunks, 0o600)
        await asyncio.to_thread(sync, self.folder / path)

    async def add(self, member: Member) -> None:
        await self.write(member.path, member.chunks())
        self.manifest.add(member.path, member.size, member.sha256)

    async def close(self) -> None:
        for parent, _, _ in os.walk(self.folder / "data"):
            sync(Path(parent))
        for tag in self.manifest.tag_files(_INFO):
            await self.write(tag.path, tag.chunks())
            sync(self.folder)


async def _save_database(connection: Connection, bag: _Bag) -> Contents:
    names = [table.name for table in await catalogue.tables(connection)]
    if catalogue.LEDGER not in names:
        raise NotFound("There is no store to back up here. Check data_dir and database_url.")
    async with connection.transaction():
        await catalogue.begin_snapshot(connection)
        # Before the snapshot is taken: a table that a migration rewrote after it would look empty.
        await connection.execute(f"LOCK {', '.join(map(quoted, names))} IN ACCESS SHARE MODE")
        taken_at = await connection.fetchval("SELECT clock_timestamp()")
        saved = {
            table.name: await _save_table(connection, bag, table)
            for table in await catalogue.tables(connection)
            if table.is_kept
        }
        return Contents(
            taken_at=taken_at,
            migrations=await catalogue.migrations(connection),
            tables=saved,
            journal=await connection.fetchval("SELECT segment FROM store")
            if "store" in names
            else None,
            # Sequences ignore snapshots. Read now, they are past every number in this one.
            counters=await catalogue.counters(connection),
        )


async def _save_table(connection: Connection, bag: _Bag, table: Table) -> TableEntry:
    columns = ", ".join(
        quoted(column) + ("::text" if table.travels_as_text(column) else "")
        for column in table.types
    )
    wanted = await catalogue.blob_in_use_sql(connection) if table.name == "blobs" else "true"
    cursor = await connection.cursor(
        "SELECT convert_to(row_to_json(saved.*)::text, 'UTF8')"
        f" FROM (SELECT {columns} FROM {quoted(table.name)} parent WHERE {wanted}) saved"
    )
    entry, digest = TableEntry(columns=list(table.types), rows=0), hashlib.sha256()

    async def lines() -> AsyncGenerator[bytes, None]:
        while rows := await cursor.fetch(_ROWS_AT_ONCE):
            chunk = b"".join(row[0] + b"\n" for row in rows)
            entry.rows += len(rows)
            digest.update(chunk)
            yield chunk

    path = layout.table_path(table.name)
    await bag.write(path, lines())
    bag.manifest.add(path, (bag.folder / path).stat().st_size, digest.hexdigest())
    return entry


async def _save_files(blobs: Blobs, bag: _Bag, skip_damaged: bool) -> list[str]:
    """Returns those that had to be skipped."""
    lost = []

    async def save(blob: Blob) -> None:
        path = layout.file_path(blob.sha256)
        try:
            await bag.add(stored_member(path, blobs, blob.sha256, blob.size))
        except Unavailable as fault:
            if fault.code not in ("bytes_missing", "bytes_damaged"):
                raise
            if not skip_damaged:
                raise Unavailable(
                    f"The stored file {blob.sha256} is missing or damaged, so no backup was made. "
                    "`resolver verify` says whose it is; --skip-damaged backs up all the rest.",
                    code=fault.code,
                ) from None
            (bag.folder / path).unlink()
            lost.append(blob.sha256)

    await for_each_file(layout.stored_files(bag.folder), save)
    return sorted(lost)
