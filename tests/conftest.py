"""Real PostgreSQL for every test, and the rules for tests that need something more."""

import asyncio
import itertools
import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import asyncpg
import pytest
from hypothesis import HealthCheck, settings

from resolver.db.embedded import EmbeddedPostgres
from resolver.db.migrate import migrate

pytest_plugins = ["tests.support.fixtures"]

# A developer's own settings must never point a test at their data.
for name in list(os.environ):
    if name.upper().startswith("RESOLVER_") and not name.startswith("RESOLVER_TEST_"):
        del os.environ[name]

SHARED = os.environ.get("RESOLVER_TEST_SHARED")
if SHARED:
    SHARED = os.environ["RESOLVER_TEST_SHARED"] = os.path.abspath(SHARED)
    # libxml2 reads this only once, so it is set before any test module imports lxml.
    os.environ["XML_CATALOG_FILES"] = Path(SHARED, "schemas", "catalog.xml").as_uri()

settings.register_profile(
    "quick",
    max_examples=50,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")

THROWAWAY = {
    "fsync": "off",
    "full_page_writes": "off",
    # Dropping a database scans all the buffers.
    "shared_buffers": "64MB",
}


def fail_if_skipped(report):
    forbidden = os.environ.get("RESOLVER_TEST_NO_SKIP", "0") not in ("", "0")
    if forbidden and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"RESOLVER_TEST_NO_SKIP forbids this skip. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return fail_if_skipped((yield))


def on_connection(url, action):
    """Run `action(connection)` in a thread, since the caller may be inside an event loop."""

    async def connected():
        connection = await asyncpg.connect(url)
        try:
            await action(connection)
        finally:
            await connection.close()

    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, connected()).result()


@pytest.fixture(scope="session")
def postgres():
    """This process's `EmbeddedPostgres`."""
    with (
        tempfile.TemporaryDirectory(prefix="resolver-test-") as folder,
        EmbeddedPostgres(Path(folder), THROWAWAY) as server,
    ):
        yield server


@pytest.fixture(scope="session")
def new_database(postgres):
    """`with new_database(migrated=True) as url:` gives a database and drops it afterwards."""
    numbers = itertools.count()

    def execute(statement):
        on_connection(postgres.url(), lambda connection: connection.execute(statement))

    @cache
    def migrated_template():
        name = f"migrated_{next(numbers)}"
        execute(f"CREATE DATABASE {name}")
        on_connection(postgres.url(name), migrate)
        return name

    @contextmanager
    def create(migrated=True):
        name = f"test_{next(numbers)}"
        template = migrated_template() if migrated else "template0"
        execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY file_copy")
        try:
            yield postgres.url(name)
        finally:
            execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")

    return create


@pytest.fixture
def database_url(new_database):
    with new_database() as url:
        yield url


@pytest.fixture
def empty_database_url(new_database):
    with new_database(migrated=False) as url:
        yield url


@pytest.fixture(scope="session")
def shared():
    """The folder of real records and official schemas."""
    if not SHARED or not Path(SHARED).is_dir():
        pytest.skip("RESOLVER_TEST_SHARED does not name the folder with corpus/ and schemas/")
    return Path(SHARED)


@pytest.fixture(scope="session")
def tool():
    """`tool("pandoc")` gives the program's path, or skips the test."""

    def find(name):
        path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
        return path or pytest.skip(f"{name} is not installed")

    return find
