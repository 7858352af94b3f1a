"""arklet, in a database of its own on a store's PostgreSQL, with a name for each of the store's."""

import os
import subprocess
import sys
from contextlib import AbstractContextManager
from datetime import UTC, datetime, timedelta

import asyncpg
import httpx

from benchmarks import names
from benchmarks.servers import ROOT, free_port, say, serving
from benchmarks.stores import Store, execute, fill
from resolver.db.embedded_cluster import PORT, USER

PYTHON = str(ROOT / ".venv-peer" / "bin" / "python")
TARGET = "https://repository.example.org/"
WORKERS = {
    "sync": ["--worker-class", "sync"],
    "gthread with 2 threads": ["--worker-class", "gthread", "--threads", "2"],
    "gthread with 8 threads": ["--worker-class", "gthread", "--threads", "8"],
}

_COLUMNS = ("ark", "naan_id", "shoulder", "assigned_name", "url", "created_at", "updated_at")


def load(store: Store) -> None:
    say("Loading the peer's names")
    execute(store.postgres.url(), "CREATE DATABASE arklet")
    command = [PYTHON, "-m", "django", "migrate", "--verbosity", "0"]
    subprocess.run(command, env=_environment(store), stdout=sys.stderr, check=True)
    url = store.postgres.url("arklet")
    execute(
        url,
        "INSERT INTO ark_naan (naan, name, description, url)"
        " VALUES (99999, 'Examples', '', 'https://unknown.example.org')",
    )
    fill(url, ["ark_ark"], _copy_names, store.items)
    execute(url, "VACUUM (FREEZE, ANALYZE)")


def server(store: Store, worker: str) -> AbstractContextManager[httpx.Client]:
    port = free_port()
    command = [PYTHON, "-m", "gunicorn", "arklet.entrypoints.wsgi", *WORKERS[worker]]
    command += ["--workers", "1", "--bind", f"127.0.0.1:{port}", "--log-level", "warning"]
    command += ["--no-control-socket"]
    return serving(command, port, path(names.Slot(1)), _environment(store), store.folder)


def path(slot: names.Slot) -> str:
    return f"/ark:/{names.ark(slot)}"


def target(slot: names.Slot) -> str:
    return f"{TARGET}{slot.item}/{slot.version}/{slot.kind}"


async def _copy_names(connection: asyncpg.Connection, numbers: range) -> None:
    records = []
    for number in numbers:
        at = datetime(2024, 1, 1, tzinfo=UTC) + timedelta(seconds=number)
        for slot in names.slots(number):
            ark = names.ark(slot)
            records.append((ark, 99999, "/b2", ark[8:], target(slot), at, at, "", ""))
    await connection.execute("SET session_replication_role = replica")
    columns = [*_COLUMNS, "metadata", "commitment"]
    await connection.copy_records_to_table("ark_ark", records=records, columns=columns)


def _environment(store: Store) -> dict[str, str]:
    env = {name: value for name, value in os.environ.items() if not name.startswith("ARKLET_")}
    return env | {
        "PYTHONPATH": str(ROOT),
        "DJANGO_SETTINGS_MODULE": "benchmarks.peer_settings",
        "ARKLET_POSTGRES_HOST": str(store.postgres.socket_dir),
        "ARKLET_POSTGRES_PORT": str(PORT),
        "ARKLET_POSTGRES_USER": USER,
    }
