"""The embedded database under a limit on address space, and on another version's data."""

import asyncio
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from resolver.db.embedded import EmbeddedPostgres
from resolver.db.embedded_programs import bin_dir
from tests.conftest import THROWAWAY
from tests.exchange.importing.sources import saf_item
from tests.faults.rig import environment_with, serving
from tests.support.s3 import bucket  # noqa: F401
from tests.support.servers import COMMAND, run_command
from tests.support.site import base_of, body_of, resource

IN_2_GB = ["sh", "-c", 'ulimit -v 2097152 && exec "$@"', "sh"]
MANUAL = Path(__file__).parents[2] / "docs/install.md"
SECTION = "Data of another PostgreSQL version"


async def test_the_server_and_commands_work_in_2_gb_of_address_space(tmp_path):
    with serving(tmp_path, under=IN_2_GB) as server:

        def run(*arguments, **settings):
            environment = environment_with(**settings) if settings else server.environment
            return run_command(environment, *arguments, command=[*IN_2_GB, *COMMAND]).stdout

        run("user", "add", "ann@example.org", "--role", "admin")
        async with server.client(run("token", "create", "ann@example.org").strip()) as admin:
            path = f"/api/v1/users/{body_of(await admin.get('/api/v1/me'))['id']}"
            body_of(await admin.patch(path, json={"password": "a long enough password"}))
            works = [admin.published(files={"a": os.urandom(2**20)}) for _ in range(8)]
            name = base_of((await asyncio.gather(*works))[0])
            for rest in ("", "/citation/text", "/files/a"):
                assert (await admin.get(resource(name, rest))).status_code == 200
        run("import", saf_item(tmp_path / "saf", "A thesis", {"a.pdf": b"%PDF"}))
        run("backup", tmp_path / "backup")
    run("restore", tmp_path / "backup", data_dir=tmp_path / "restored")
    assert run("verify", data_dir=tmp_path / "restored").startswith("No faults")
    assert "ulimit" not in server.log.read_text()


async def test_the_threads_of_64_cores_fit_in_2_gb(database_url, bucket, tmp_path):  # noqa: F811
    many = ["env", "GLIBC_TUNABLES=glibc.malloc.arena_test=512", "TOKIO_WORKER_THREADS=64"]
    settings = {"database_url": database_url, **bucket.settings}
    with serving(tmp_path, under=[*many, *IN_2_GB], **settings) as server:
        run_command(server.environment, "user", "add", "ann@example.org", "--role", "admin")
        token = run_command(server.environment, "token", "create", "ann@example.org").stdout
        async with server.client(token.strip()) as admin:
            works = [admin.published(files={"a": os.urandom(3 * 2**20)}) for _ in range(20)]
            assert {work["state"] for work in await asyncio.gather(*works)} == {"published"}


def test_a_database_sized_without_the_limit_starts_under_it(tmp_path):
    with EmbeddedPostgres(tmp_path, THROWAWAY):
        pass
    settings = tmp_path / "postgres/data/postgresql.conf"
    settings.write_text(text := settings.read_text() + "shared_buffers = 2GB\n")
    done = run_command(environment_with(data_dir=tmp_path), "migrate", command=[*IN_2_GB, *COMMAND])
    assert "ulimit -v allows 2048 MB" in done.stderr
    assert settings.read_text() == text


@pytest.fixture
def shell(tool):
    """Runs a script as an ordinary user, with PostgreSQL 16 in `$OLD`."""
    as_user = [tool("unshare"), "-U", "--map-user=65534"] if os.geteuid() == 0 else []
    old = bin_dir().parents[1] / "pginstall/bin"
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    # A short path, for the sockets.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        environment = os.environ | {"OLD": str(old), "PATH": path, "TMPDIR": folder}

        def run(script, status=0):
            command = [*as_user, "sh", "-ec", script]
            return run_command(environment, command=command, cwd=folder, status=status)

        run.folder = Path(folder)
        yield run
        stop = [*as_user, old / "pg_ctl", "-D", "data/postgres/data", "stop"]
        subprocess.run(stop, cwd=folder, capture_output=True)


def test_the_manuals_way_brings_the_data_of_postgresql_16_along(shell):
    saf_item(shell.folder / "saf", "A thesis", {"a.pdf": b"%PDF"}, "1721.9/7")
    shell(
        """mkdir -p data/postgres
        "$OLD/initdb" -D data/postgres/data -U resolver -E UTF8 --locale=C --no-sync
        "$OLD/pg_ctl" -D data/postgres/data -o "-k $PWD -h ''" -l log start
        RESOLVER_DATABASE_URL="postgresql://resolver@/postgres?host=$PWD" resolver import saf
        "$OLD/pg_ctl" -D data/postgres/data stop"""
    )
    refusal = shell("resolver resolve 1721.9/7", status=2).stderr
    assert "belongs to PostgreSQL 16" in refusal and SECTION in refusal
    (commands,) = re.findall(rf"### {SECTION}\n.*?```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    assert "No faults in the store (stored files: 1)" in shell(commands).stdout
    assert "A thesis" in shell("resolver resolve 1721.9/7 --format ris").stdout
    saf_item(shell.folder / "more", "A report", {"b.pdf": b"%PDF-2"}, "1721.9/8")
    shell("resolver import more")
    assert (shell.folder / "data/postgres/data/PG_VERSION").read_text() == "18\n"
