import pytest

from tests.backup.stores import READINGS, save


@pytest.fixture
async def version(admin):
    return await admin.published(files={"a.csv": READINGS})


@pytest.fixture
async def backup(site, version, tmp_path):
    await save(site, tmp_path / "backup")
    return tmp_path / "backup"
