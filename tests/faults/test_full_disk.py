"""The data directory on a small tmpfs, which only the server's mount namespace has."""

import errno
import random
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.faults import rig
from tests.faults.rig import answer_with, ask
from tests.support.site import base_of, path_of, resource


@pytest.fixture(scope="module")
def small(tool):
    """The server, a token, its disk as seen from here, and its database."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        data = Path(folder, "data")
        data.mkdir()
        mount = 'mount -t tmpfs -o size=96m tmpfs "$0" && exec "$@"'
        under = [tool("unshare"), "--mount", "sh", "-c", mount, data]
        if subprocess.run([*under, "true"], capture_output=True).returncode:
            pytest.skip("mounting a tmpfs needs root")
        with rig.serving(Path(folder), under=under) as server:
            disk = Path(f"/proc/{server.process.pid}/root{data}")
            url = f"postgresql://resolver@/postgres?host={disk}/postgres/socket"
            yield server, rig.admin_token(url), disk, url


@pytest.fixture
async def admin(small):
    async with small[0].client(small[1]) as client:
        yield client


@contextmanager
def filled(disk):
    with pytest.raises(OSError, match=str(errno.ENOSPC)):
        (disk / "ballast").write_bytes(bytes(96 * 2**20))
    try:
        yield
    finally:
        (disk / "ballast").unlink()


def expect_507(response):
    assert (response.status_code, response.json()["code"]) == (507, "storage_full"), response.text


async def test_an_upload_to_a_full_disk_is_refused_and_leaves_nothing(small, admin):
    disk, draft = small[2], await admin.draft()
    with filled(disk):
        expect_507(await admin.put(f"{path_of(draft)}/files/a.bin", content=bytes(300_000)))
    left = [path for path in (disk / "files").rglob("*") if "journal" not in path.parts]
    assert not [path for path in left if path.is_file()]
    assert (await admin.get(path_of(draft))).json()["files"] == []
    assert (await admin.upload(draft, {"a.bin": bytes(300_000)}))["files"][0]["size"] == 300_000


async def test_a_database_that_cannot_grow_refuses_writes_and_still_resolves(small, admin):
    version = await admin.published()
    long = {"dc.description": [random.Random(1).randbytes(40_000).hex()]}
    with filled(small[2]):
        expect_507(await admin.patch(path_of(version), json={"metadata": long}))
        async with small[0].client() as public:
            assert (await public.resolve(base_of(version)))["metadata"] == version["metadata"]
    assert "dc.description" in (await admin.edit(version, metadata=long))["metadata"]


async def test_a_database_with_no_room_for_its_log_returns_with_the_room(small, admin):
    _, _, disk, url = small
    version = await admin.published()
    with filled(disk):
        await ask(url, "SELECT pg_switch_wal()")
        refused = await admin.patch(path_of(version), json={"summary": "Lost"})
        # 503 if one of PostgreSQL's own processes was the first to find the disk full.
        assert refused.status_code in (503, 507), refused.text
    await answer_with(200, admin, resource(base_of(version)))
    assert (await admin.get(path_of(version))).json()["summary"] != "Lost"
    assert (await admin.next_version(version))["number"] == 2
