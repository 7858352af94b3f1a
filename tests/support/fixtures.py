"""A gateway on a fresh database, and clients for it."""

import os
from contextlib import AsyncExitStack
from unittest.mock import patch

import pytest

from tests.support.release import unpack_release
from tests.support.servers import running_server
from tests.support.site import open_site


@pytest.fixture(scope="session", autouse=True)
def patient_connections():
    """A busy machine can keep PostgreSQL waiting for longer than a gateway waits to connect.

    In a module's fixture, that would fail all its tests. Real servers keep the shipped limit.
    """
    with patch("resolver.db.pool.CONNECT_SECONDS", 60):
        yield


@pytest.fixture
async def make_site(new_database, tmp_path_factory):
    """`await make_site(**settings)`: the application in this process, on a database of its own."""
    async with AsyncExitStack() as stack:

        async def make(database_url=None, **settings):
            url = database_url or stack.enter_context(new_database())
            settings.setdefault("data_dir", tmp_path_factory.mktemp("data"))
            return await stack.enter_async_context(open_site(url, **settings))

        yield make


@pytest.fixture
async def site(make_site):
    return await make_site()


@pytest.fixture
async def admin(site):
    return await site.user("admin")


@pytest.fixture
def environment(database_url, tmp_path):
    """What a real `resolver` process needs to run on the test's database."""
    return os.environ | {
        "RESOLVER_DATABASE_URL": database_url,
        "RESOLVER_DATA_DIR": str(tmp_path / "data"),
    }


@pytest.fixture
def server(environment, tmp_path):
    with running_server(environment, tmp_path) as running:
        yield running


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The released code: `release.run(...)` and `release.serving(...)`."""
    return unpack_release(tmp_path_factory.mktemp("release"))
