"""Measure the gateway against its targets, and print the results as Markdown."""

import argparse
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from benchmarks import importing, memory, names, report, speed, stores
from benchmarks.arena import Arena
from benchmarks.servers import say
from benchmarks.wrk import Method
from resolver.db.embedded_cluster import try_lock

# Memory comes after the cases whose workers it judges.
CASES: dict[str, Callable[[Arena], None]] = {
    "popular": speed.popular,
    "random": speed.random,
    "scaling": speed.scaling,
    "search": speed.search,
    "big": speed.big,
    "memory": memory.memory,
    "import": importing.imports,
}


def between(least: int, most: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"give a number from {least:,} to {most:,}")
        return int(text)

    return number


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("scripts/benchmark", description=__doc__)
    for flag, default, least, most, meaning in (
        ("--items", 1_000_000, 200, names.MOST_ITEMS, "in the store; a second one has a tenth"),
        ("--records", 5000, 2, 1_000_000, "in the smaller import"),
        ("--rounds", 3, 1, 100, "timed runs of each contender, after one to warm up"),
        ("--seconds", 10, 1, 600, "the length of a run"),
        ("--connections", 32, 1, 200, "open at once, for every contender"),
    ):
        explained = f"{meaning} (default: {default})"
        parser.add_argument(
            flag, type=between(least, most), default=default, metavar="N", help=explained
        )
    choices = ["load", *CASES]
    only = f"one of {', '.join(choices)}; may be repeated"
    parser.add_argument("--only", action="append", choices=choices, metavar="CASE", help=only)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep and reuse the stores here")
    return parser.parse_args()


def measure(arena: Arena, cases: list[str]) -> None:
    method = arena.method
    with tempfile.TemporaryDirectory() as folder, stores.opened(Path(folder), 0) as empty:
        postgres = empty.value("SHOW server_version")
    arena.report.notes += [
        f"Method: {arena.items:,} items; one worker each; {method.connections} connections; "
        f"medians of {method.rounds} interleaved rounds of {method.seconds} s, after one to warm "
        "up. Brackets hold the slowest and the fastest round.",
        report.hardware(),
        report.software(postgres),
    ]
    try:
        for name in cases:
            say(f"Case: {name}")
            CASES[name](arena)
    except BaseException:
        arena.report.notes.insert(0, f"**Incomplete: the case `{name}` did not finish.**")
        raise
    finally:
        print(arena.report, flush=True)


def main() -> None:
    options = read_options()
    if not shutil.which("wrk"):
        sys.exit("The benchmark needs wrk. On Debian or Ubuntu: sudo apt-get install wrk")
    # So that the servers are stopped on the way out.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped."))
    chosen = options.only or ["load", *CASES]
    with ExitStack() as stack:
        # /tmp is often in memory, and too small.
        folder = options.keep or Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="benchmark-", dir="/var/tmp"))
        )
        folder.mkdir(parents=True, exist_ok=True)
        if not try_lock(stack.enter_context((folder / "lock").open("ab")).fileno()):
            sys.exit(f"Another benchmark is loading or using {folder}.")
        method = Method(options.rounds, options.seconds, options.connections)
        arena = Arena(folder.resolve(), options.items, options.records, method, stack)
        if "load" in chosen:
            arena.load_small()
            arena.load_large()
        if cases := [name for name in CASES if name in chosen]:
            measure(arena, cases)


if __name__ == "__main__":
    main()
