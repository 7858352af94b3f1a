import asyncio
import hashlib
import os
import random
import resource
from contextlib import AsyncExitStack

import pytest

from resolver.errors import Invalid, StorageFull, TooLarge
from resolver.files.blobs import Blob
from resolver.files.store import CHUNK, BytesMissing, key
from tests.files.shelf import sha, stream

DATA = b"year,count\n2012,7\n"


@pytest.mark.parametrize("size", [0, 9 << 20], ids=["empty", "multipart"])
async def test_bytes_come_back_as_sent(shelf, size):
    data = random.Random(1).randbytes(size)
    chunks = [data[at : at + 70_001] for at in range(0, size, 70_001)]
    async with shelf.blobs.receive(stream(*chunks)) as blob:
        assert blob == Blob(sha(data), size, hashlib.md5(data).hexdigest())
        assert await shelf.read(data) == data
    assert shelf.stored() == [sha(data)]
    assert await shelf.count("blob_holds") == 0


async def test_a_span_excludes_its_end(shelf):
    data = random.Random(2).randbytes(CHUNK + 10)
    await shelf.add(data)
    for start, end in [(0, 1), (3, CHUNK + 5), (5, 5), (CHUNK, None), (len(data), None)]:
        assert await shelf.read(data, start, end) == data[start:end]


async def test_the_same_bytes_are_stored_once(shelf):
    await asyncio.gather(*(shelf.add(DATA) for _ in range(4)))
    assert shelf.stored() == [sha(DATA)]
    assert await shelf.count("blobs") == 1


@pytest.mark.parametrize("left", [None, DATA[:4]], ids=["missing", "truncated"])
async def test_damage_is_reported_until_an_upload_mends_it(shelf, left):
    await shelf.add(DATA)
    await shelf.damage(DATA, left)
    assert await shelf.blobs.exists(sha(DATA)) == (left is not None)
    assert not await shelf.blobs.exists(sha(DATA), len(DATA))
    with pytest.raises(BytesMissing):
        await shelf.read(DATA, 0, len(DATA))
    await shelf.add(DATA)
    assert await shelf.read(DATA) == DATA


async def test_each_declared_checksum_is_checked(folder):
    right = {name: hashlib.new(name, DATA).hexdigest() for name in ("sha256", "sha512", "md5")}
    for name in right:
        with pytest.raises(Invalid, match=name) as refusal:
            async with folder.blobs.receive(stream(DATA), expected=right | {name: "00"}):
                pass
        assert refusal.value.code == "checksum_mismatch"
        assert await folder.is_empty()
    shouted = {name: value.upper() for name, value in right.items()}
    async with folder.blobs.receive(stream(DATA), expected=shouted) as blob:
        assert blob.sha256 == right["sha256"]


async def test_an_upload_is_refused_at_the_first_byte_past_the_limit(folder):
    blobs = folder.node(max_upload_mb=1)
    chunks = stream(bytes(1 << 20), b"x", b"unread")
    with pytest.raises(TooLarge, match="1 MB"):
        async with blobs.receive(chunks):
            pass
    assert await anext(chunks) == b"unread"
    assert await folder.is_empty()
    async with blobs.receive(stream(bytes(1 << 20))) as blob:
        assert blob.size == 1 << 20


async def test_a_broken_upload_leaves_nothing(shelf):
    async def broken():
        yield bytes(CHUNK)
        raise ConnectionResetError

    with pytest.raises(ConnectionResetError):
        async with shelf.blobs.receive(broken()):
            pass
    assert await shelf.is_empty()


@pytest.mark.parametrize("stage", ["_hold", "put"])
async def test_an_upload_cancelled_in_mid_step_leaves_nothing(shelf, stage, monkeypatch):
    owner = shelf.blobs._store if stage == "put" else shelf.blobs
    step, finished = getattr(owner, stage), []

    async def cancelled_meanwhile(*arguments):
        for _ in range(2):
            upload.cancel()
            await asyncio.sleep(0.005)
        await step(*arguments)
        finished.append(stage)

    monkeypatch.setattr(owner, stage, cancelled_meanwhile)
    upload = asyncio.create_task(shelf.add(DATA))
    with pytest.raises(asyncio.CancelledError):
        await upload
    assert finished == [stage]
    assert asyncio.all_tasks() == {asyncio.current_task()}
    assert await shelf.is_empty()


async def test_a_failed_block_deletes_only_bytes_that_nothing_names(shelf):
    await shelf.add(DATA)
    await shelf.name(DATA)
    for data in (DATA, b"new"):
        with pytest.raises(KeyError):
            async with shelf.blobs.receive(stream(data)):
                raise KeyError
    assert shelf.stored() == [sha(DATA)]
    assert await shelf.count("blobs") == 1


async def test_a_disk_that_takes_no_more_is_reported_as_full(folder):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    # The kernel refuses the write itself. The limit is above any log that pytest is writing.
    resource.setrlimit(resource.RLIMIT_FSIZE, (16 << 20, before[1]))
    try:
        with pytest.raises(StorageFull, match="no space"):
            await folder.add(bytes(17 << 20))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert await folder.is_empty()


async def test_a_disk_found_full_only_on_flushing_leaves_nothing(folder, monkeypatch):
    await folder.add(DATA)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StorageFull):
        await folder.add(b"more")
    assert folder.stored() == [sha(DATA)]
    assert await folder.count("blobs") == 1


async def test_file_and_folders_are_flushed_before_the_block_runs(folder, monkeypatch):
    target = folder.root / key(sha(DATA))
    flushed = []
    monkeypatch.setattr(
        os, "fsync", lambda fd: flushed.append((os.fstat(fd).st_ino, target.exists()))
    )
    async with folder.blobs.receive(stream(DATA)):
        assert (target.stat().st_ino, False) in flushed
        assert {(path.stat().st_ino, True) for path in target.parents[:3]} <= set(flushed)


async def test_what_is_created_is_private(folder):
    await folder.add(DATA)
    paths = [folder.root.parent, *folder.root.parent.rglob("*")]
    assert {path.stat().st_mode & 0o777 for path in paths} == {0o700, 0o600}


async def test_uploads_keep_no_connection_and_once_held_no_descriptor(folder):
    async def watched(number):
        yield str(number).encode()
        assert folder.pool.get_idle_size() == folder.pool.get_size()

    before = len(os.listdir("/dev/fd"))
    async with AsyncExitStack() as stack:
        for number in range(20):
            await stack.enter_async_context(folder.blobs.receive(watched(number)))
        assert len(os.listdir("/dev/fd")) <= before
        assert await folder.count("blob_holds") == 20


async def test_only_a_checksum_can_name_stored_bytes(folder):
    with pytest.raises(ValueError, match="hexadecimal"):
        await folder.blobs.exists("../" * 21 + "a")
