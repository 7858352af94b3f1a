import pytest

from tests.journal.repository import Repository
from tests.support.s3 import bucket  # noqa: F401


@pytest.fixture
async def repository(postgres, new_database, tmp_path):
    async with Repository(postgres, new_database, tmp_path) as running:
        yield running


@pytest.fixture
async def in_bucket(postgres, new_database, tmp_path, bucket):  # noqa: F811
    async with Repository(postgres, new_database, tmp_path, **bucket.settings) as running:
        yield running
