"""Data directories full of items: loading them, and holding their PostgreSQL open."""

import asyncio
import multiprocessing
import os
import shutil
import sys
import time
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import asyncpg

from benchmarks import rows
from benchmarks.servers import say
from resolver.db.embedded import EmbeddedPostgres
from resolver.db.migrate import migrate
from resolver.journal.keeping import flush
from resolver.settings import Settings
from resolver.startup import open_gateway

T = TypeVar("T")

# The rows are written for this migration. Later ones then run as they would in an upgrade.
SCHEMA = 4
# For the load only. Measurements run on the settings that the gateway chooses.
BULK_SETTINGS = {
    "fsync": "off",
    "wal_level": "minimal",
    "max_wal_senders": "0",
    "autovacuum": "off",
    "maintenance_work_mem": "1GB",
}
_BYTES_PER_ITEM = 20_000  # the peer's names and the sorting of indexes included
_CHUNK = 5000
_JOBS = min(os.cpu_count() or 1, 4)


def on_database(url: str, work: Callable[[asyncpg.Connection], Awaitable[T]]) -> T:
    async def connected() -> T:
        connection = await asyncpg.connect(url)
        try:
            return await work(connection)
        finally:
            await connection.close()

    return asyncio.run(connected())


def execute(url: str, statement: str) -> None:
    on_database(url, lambda connection: connection.execute(statement))


@dataclass(frozen=True)
class Store:
    folder: Path
    items: int
    postgres: EmbeddedPostgres

    @property
    def settings(self) -> dict[str, str]:
        return {"data_dir": str(self.folder)}

    def value(self, query: str, *arguments: object) -> Any:
        return on_database(self.postgres.url(), lambda c: c.fetchval(query, *arguments))

    def settle(self) -> None:
        """Wait for queries and vacuums to end, so that none runs in another contender's time."""
        deadline = time.monotonic() + 900
        while self.value(
            "SELECT count(*) FROM pg_stat_activity WHERE state = 'active'"
            " AND pid <> pg_backend_pid()"
        ):
            if time.monotonic() > deadline:
                sys.exit(f"The database in {self.folder} does not come to rest.")
            time.sleep(0.2)

    def read_into_memory(self) -> None:
        """Otherwise whoever runs first would pay for the disk."""
        for path in (self.postgres.cluster.data / "base").glob("*/*"):
            with suppress(FileNotFoundError, IsADirectoryError), path.open("rb") as file:
                while file.read(1 << 20):
                    pass


@contextmanager
def opened(folder: Path, items: int, tuning: Mapping[str, str] | None = None) -> Iterator[Store]:
    with EmbeddedPostgres(folder, tuning) as postgres:
        yield Store(folder, items, postgres)


def loaded(parent: Path, items: int, also: Callable[[Store], None] | None = None) -> Path:
    """The folder of a store of this size. One whose load was cut short is loaded afresh."""
    folder = parent / f"items-{items}{'-and-peer' if also else ''}"
    if (folder / "loaded").exists():
        return folder
    shutil.rmtree(folder, ignore_errors=True)
    if shutil.disk_usage(parent).free < (needed := items * _BYTES_PER_ITEM):
        sys.exit(f"{items:,} items need {needed / 1e9:.1f} GB free in {parent}.")
    began = time.monotonic()
    with opened(folder, items, BULK_SETTINGS) as store:
        _load(store)
        # Migrating keeps one core busy, and `also` can have the others.
        with ThreadPoolExecutor() as threads:
            for job in [threads.submit(step, store) for step in (_migrate, also) if step]:
                job.result()
        store.value("CHECKPOINT")
    os.sync()
    (folder / "loaded").touch()
    say(f"Loaded {folder} in {time.monotonic() - began:.0f} s")
    return folder


def _load(store: Store) -> None:
    url = store.postgres.url()
    on_database(url, partial(migrate, upto=SCHEMA))
    execute(
        url,
        f"""
        INSERT INTO collections (slug, name)
        SELECT 'field-' || n, 'Field ' || n FROM generate_series(2, {rows.COLLECTIONS}) n;
        INSERT INTO users (email, name, role) SELECT n || '@example.org', 'Author ' || n,
            'submitter' FROM generate_series(1, {rows.SUBMITTERS}) n
        """,
    )
    last = store.items + len(rows.EXTRAS)
    tables = ["search", *(table for table in rows.COLUMNS if table != "texts")]
    fill(url, tables, partial(rows.copy_items, items=store.items), last)
    execute(
        url,
        f"SELECT setval('handle_numbers', {last}),"
        f" setval(pg_get_serial_sequence('items', 'position'), {last})",
    )
    say("Vacuuming")
    execute(url, "VACUUM (FREEZE, ANALYZE)")


def _migrate(store: Store) -> None:
    say("Migrating")
    # A back-fill is planned while its table is empty, and would then scan it whole for each row.
    by_index = "&enable_hashjoin=off&enable_mergejoin=off&enable_material=off"
    on_database(store.postgres.url() + by_index, migrate)
    asyncio.run(_write_journal(store))
    execute(store.postgres.url(), "VACUUM (FREEZE, ANALYZE)")
    say("Migrated")


async def _write_journal(store: Store) -> None:
    """Or the first server would write it while it is being measured."""
    async with open_gateway(Settings(data_dir=store.folder), store.postgres.url()) as gateway:
        await flush(gateway, whole=True)


def fill(
    url: str,
    tables: Sequence[str],
    copy: Callable[[asyncpg.Connection, range], Awaitable[None]],
    last: int,
) -> None:
    """Copy items 1 to `last` in parallel, and then build the indexes in the order of `tables`."""
    # Switched off in the catalogue and not dropped, so the schema stays just as it was migrated.
    switch_off = """
        WITH off AS (
            UPDATE pg_index SET indisready = false, indisvalid = false
            WHERE indrelid = ANY($1::text[]::regclass[]) RETURNING indexrelid, indrelid
        )
        SELECT indexrelid::regclass::text FROM off
        ORDER BY array_position($1::text[], indrelid::regclass::text)
    """
    indexes = [row[0] for row in on_database(url, lambda c: c.fetch(switch_off, tables))]
    chunks = [range(first, min(first + _CHUNK, last + 1)) for first in range(1, last + 1, _CHUNK)]
    with ProcessPoolExecutor(_JOBS, multiprocessing.get_context("spawn")) as pool:
        for done, _ in enumerate(pool.map(partial(_copy_chunk, url, copy), chunks), 1):
            if done % 20 == 0:
                say(f"Copied {done * _CHUNK:,} of {last:,} items")
    say(f"Building {len(indexes)} indexes")
    with ThreadPoolExecutor(_JOBS) as threads:
        list(threads.map(partial(execute, url), [f"REINDEX INDEX {name}" for name in indexes]))


def _copy_chunk(
    url: str, copy: Callable[[asyncpg.Connection, range], Awaitable[None]], numbers: range
) -> None:
    on_database(url, lambda connection: copy(connection, numbers))
