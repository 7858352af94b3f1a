import pytest

from resolver.db.pool import open_pool
from tests.files.shelf import Shelf
from tests.support.s3 import bucket  # noqa: F401


@pytest.fixture(scope="module")
def reused_database(new_database):
    with new_database() as url:
        yield url


@pytest.fixture
async def pool(reused_database):
    pool = await open_pool(reused_database, 4)
    # Much quicker than a new database. The role switches off the append-only triggers.
    await pool.execute(
        """
        SET LOCAL session_replication_role = replica;
        DELETE FROM files; DELETE FROM audit_blobs;
        DELETE FROM blob_holds; DELETE FROM blob_erasures; DELETE FROM blobs
        """
    )
    yield pool
    await pool.close()


@pytest.fixture
def folder(pool, tmp_path):
    return Shelf(pool, tmp_path / "data")


@pytest.fixture(params=["folder", "s3"])
def shelf(request, pool, tmp_path):
    in_s3 = request.param == "s3"
    return Shelf(pool, tmp_path / "data", request.getfixturevalue("bucket") if in_s3 else None)
