import asyncio
import os
import random

import asyncpg
import pytest

from resolver.errors import Unavailable
from resolver.files import cleaning
from resolver.files.store import CHUNK, store_away
from tests.files.shelf import sha, stream, until

DATA = b"year,count\n2012,7\n"


async def test_only_bytes_that_nothing_refers_to_are_deleted(shelf, monkeypatch):
    monkeypatch.setattr(cleaning, "BATCH", 2)
    for data in (b"named", b"audited", b"a", b"b", b"c"):
        await shelf.add(data)
    await shelf.name(b"named")
    await shelf.pool.execute(
        """
        WITH entry AS (INSERT INTO audit (action) VALUES ('edit') RETURNING id)
        INSERT INTO audit_blobs SELECT id, $1 FROM entry
        """,
        sha(b"audited"),
    )
    async with shelf.blobs.receive(stream(b"held")):
        assert sum(await asyncio.gather(shelf.blobs.clean_up(), shelf.node().clean_up())) == 3
    assert shelf.stored() == sorted(map(sha, (b"named", b"audited", b"held")))


async def test_bytes_that_an_open_transaction_names_are_passed_over(shelf):
    await shelf.add(DATA)
    async with shelf.pool.acquire() as connection, connection.transaction():
        await shelf.name(DATA, connection)
        assert await asyncio.wait_for(shelf.blobs.clean_up(), 30) == 0
    assert await shelf.read(DATA) == DATA


async def test_an_upload_waits_for_an_erasure_of_the_same_bytes(shelf, monkeypatch):
    await shelf.add(DATA)
    cleaner = shelf.node()
    delete = cleaner._store.delete
    uploads = []

    async def overtaken(hashes):
        uploads.append(asyncio.create_task(shelf.add(DATA)))
        await until(lambda: shelf.count("blobs"))
        await asyncio.wait(uploads, timeout=0.15)
        await delete(hashes)

    monkeypatch.setattr(cleaner._store, "delete", overtaken)
    assert await cleaning.delete_if_unused(shelf.pool, cleaner._store, [sha(DATA)]) == 1
    await uploads[0]
    assert await shelf.read(DATA) == DATA


@pytest.mark.parametrize("uploaded_again", [False, True])
async def test_an_interrupted_erasure_is_taken_over(shelf, monkeypatch, uploaded_again):
    async def away(hashes):
        raise store_away()

    await shelf.add(DATA)
    cleaner = shelf.node()
    monkeypatch.setattr(cleaner._store, "delete", away)
    with pytest.raises(Unavailable):
        await cleaner.clean_up()
    await shelf.pool.execute("UPDATE blob_erasures SET busy_until = now()")
    if uploaded_again:
        await shelf.add(DATA)
        await shelf.name(DATA)
        assert await shelf.blobs.clean_up() == 0
        assert await shelf.read(DATA) == DATA
    else:
        assert await shelf.blobs.clean_up() == 1
        assert await shelf.is_empty()


async def test_racing_uploads_and_clean_ups_never_lose_held_bytes(shelf):
    async def upload(seed):
        chance = random.Random(seed)
        for _ in range(6):
            try:
                async with shelf.blobs.receive(stream(DATA)):
                    assert await shelf.read(DATA) == DATA
                    if chance.random() < 0.5:
                        raise KeyError
            except KeyError:
                await asyncio.sleep(chance.random() / 30)

    async def clean(node):
        while not uploads.done():
            await node.clean_up()

    uploads = asyncio.gather(upload(1), upload(2))
    await asyncio.gather(uploads, clean(shelf.node()), clean(shelf.node()))
    await shelf.blobs.clean_up()
    assert await shelf.is_empty()


async def test_nothing_is_deleted_while_any_pause_lasts(shelf):
    async with shelf.node().pause_clean_up():
        async with shelf.node().pause_clean_up():
            with pytest.raises(KeyError):
                async with shelf.blobs.receive(stream(DATA)):
                    raise KeyError
        assert await shelf.blobs.clean_up() == 0
        assert await shelf.read(DATA) == DATA
    assert await shelf.blobs.clean_up() == 1


async def test_a_pause_that_lost_its_connection_says_so(folder):
    with pytest.raises((asyncpg.InterfaceError, asyncpg.PostgresError)):
        async with folder.blobs.pause_clean_up():
            await folder.pool.execute(
                """
                SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
                WHERE datname = current_database() AND state = 'idle in transaction'
                """
            )


async def test_the_hold_of_a_dead_process_runs_out(folder):
    await folder.add(DATA)
    await folder.pool.execute(
        "INSERT INTO blob_holds (sha256, expires_at) VALUES ($1, now())", sha(DATA)
    )
    assert await folder.blobs.clean_up() == 1
    assert await folder.is_empty()


async def test_partial_files_are_swept_unless_their_upload_lives(folder):
    async def stalling():
        yield bytes(CHUNK)
        (live,) = (folder.root / "incoming").iterdir()
        dead = live.with_name("dead.part")
        dead.write_bytes(b"half")
        for path in (live, dead):
            os.utime(path, (0, 0))
        await folder.node().clean_up()
        assert folder.stored() == [live.name]

    async with folder.blobs.receive(stalling()):
        assert await folder.read(bytes(CHUNK)) == bytes(CHUNK)
