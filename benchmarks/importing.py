"""The time and memory of `resolver import`, for some records and for ten times as many."""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import orjson

from benchmarks import names, stores, works
from benchmarks.arena import Arena
from benchmarks.servers import RESOLVER, environment, memory_mb, say
from resolver.db.migrate import migrate

# What "flat" allows the larger import's peak to be, as a multiple of the smaller's.
FLAT = 1.25


def imports(arena: Arena) -> None:
    few, many = arena.records, arena.records * 10
    runs: dict[int, list[tuple[float, float]]] = {1: [], few: [], many: []}
    with tempfile.TemporaryDirectory(prefix="import-", dir=arena.folder) as folder:
        sources = {count: _write_records(Path(folder), count) for count in runs}
        for _ in range(arena.method.rounds):
            for count, source in sources.items():
                runs[count].append(_import(source, count))
    seconds = {count: statistics.median(took for took, _ in runs[count]) for count in runs}
    peak = {count: statistics.median(mb for _, mb in runs[count]) for count in runs}
    # Starting the command costs both the same, and would flatter the ratio.
    long, short = seconds[many] - seconds[1], seconds[few] - seconds[1]
    if short <= 0:
        sys.exit(f"{few} records take no longer than one. Raise --records.")
    case, rival = f"Import of {many:,} records", f"{few:,} records"
    timed = f"{case}, time less {seconds[1]:.1f} s of start-up"
    arena.report.at_most(timed, f"{long:.1f} s", f"{rival}: {short:.1f} s", long / short, 12)
    ours, other = f"{peak[many]:.0f} MB", f"{rival}: {peak[few]:.0f} MB"
    arena.report.at_most(f"{case}, peak RSS", ours, other, peak[many] / peak[few], FLAT)


def _write_records(folder: Path, count: int) -> Path:
    path = folder / f"{count}.jsonl"
    with path.open("wb") as file:
        for number in range(1, count + 1):
            record = works.work(number).datacite(f"10.5555/{names.suffix(number)}")
            file.write(orjson.dumps(record) + b"\n")
    return path


def _import(source: Path, count: int) -> tuple[float, float]:
    """Seconds and peak megabytes, into an empty store whose PostgreSQL already runs."""
    with (
        tempfile.TemporaryDirectory(dir=source.parent) as folder,
        stores.opened(Path(folder), count) as store,
    ):
        stores.on_database(store.postgres.url(), migrate)
        command, env = [RESOLVER, "import", str(source)], environment(store.settings)
        began, peak = time.monotonic(), 0.0
        with subprocess.Popen(command, env=env, cwd=folder, stdout=sys.stderr) as process:
            # Polled, since the peak that wait4 reports includes this process's own, from the fork.
            while process.poll() is None:
                with suppress(OSError):
                    peak = memory_mb(process.pid, "VmHWM")
                time.sleep(0.02)
        took = time.monotonic() - began
        stored = store.value("SELECT count(*) FROM versions WHERE state = 'published'")
    if process.returncode or stored != count:
        sys.exit(f"The import ended with {process.returncode} and stored {stored} of {count}.")
    say(f"Imported {count:,} records in {took:.1f} s, peak {peak:.0f} MB")
    return took, peak
