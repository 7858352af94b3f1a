"""Driving wrk: one run, and a race of interleaved runs."""

import itertools
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import httpx

from benchmarks.servers import USER_AGENT, say

SCRIPT = Path(__file__).with_name("requests.lua")
# The gateway saves its statistics every 5 s, and that must not fall in another server's time.
SAVE_SECONDS = 6

# No two runs draw the same names, or the later one would find its rows in PostgreSQL's buffers.
_seeds = itertools.count(2)


@dataclass(frozen=True)
class Traffic:
    """What to ask of a server and what to expect. requests.lua explains `path`."""

    web: httpx.Client
    path: str
    accept: str = "*/*"
    draw: Literal["one", "popular", "random"] = "one"
    items: int = 1
    status: int = 200
    location: str = ""
    counted: bool = False  # in the gateway's statistics


@dataclass(frozen=True)
class Run:
    replies: int
    rate: float
    p50: float  # milliseconds
    p99: float


@dataclass(frozen=True)
class Result:
    """Medians over the rounds."""

    runs: list[Run]

    @property
    def rate(self) -> float:
        return statistics.median(run.rate for run in self.runs)

    @property
    def p50(self) -> float:
        return statistics.median(run.p50 for run in self.runs)

    @property
    def p99(self) -> float:
        return statistics.median(run.p99 for run in self.runs)


@dataclass(frozen=True)
class Method:
    rounds: int
    seconds: int
    connections: int


def drive(traffic: Traffic, seconds: int, connections: int) -> Run:
    """One run. A single wrong reply or socket error ends the benchmark."""
    command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", f"{seconds + 1}s"]
    command += ["-H", f"User-Agent: {USER_AGENT}", "-H", f"Accept: {traffic.accept}"]
    command += ["-s", str(SCRIPT), str(traffic.web.base_url), "--", traffic.path, traffic.draw]
    command += map(str, (traffic.items, next(_seeds), traffic.status, traffic.location))
    done = subprocess.run(command, capture_output=True, text=True, timeout=seconds + 60)
    asked = f"{traffic.path} as {traffic.accept} at {traffic.web.base_url}"
    if done.returncode or done.stderr:
        sys.exit(f"wrk failed on {asked}:\n{done.stdout}{done.stderr}")
    said = json.loads(done.stdout.splitlines()[-1])
    if said["wrong"]:
        sys.exit(f"{said['wrong']} wrong replies to {asked}, such as: {said['example']}")
    if said["socket_errors"]:
        sys.exit(f"Socket errors on {asked}:\n{done.stdout}")
    if not said["replies"]:
        sys.exit(f"No reply within {seconds} s to {asked}. Raise --seconds.")
    rate = said["replies"] / said["microseconds"] * 1e6
    return Run(said["replies"], rate, said["p50"] / 1000, said["p99"] / 1000)


def race(
    contenders: Mapping[str, Traffic], method: Method, settle: Callable[[], None]
) -> dict[str, Result]:
    """Round 0 warms everyone up. The order turns round each time, so that drift favours none."""
    results = {label: Result([]) for label in contenders}
    order = list(contenders)
    previous = None
    for number in range(method.rounds + 1):
        for label in order:
            traffic = contenders[label]
            if previous and previous.counted and previous.web is not traffic.web:
                time.sleep(SAVE_SECONDS)
            settle()
            run = drive(traffic, method.seconds, method.connections)
            say(f"Round {number}, {label}: {run.rate:,.0f}/s, p50 {run.p50:.2f} ms")
            if number:
                results[label].runs.append(run)
            previous = traffic
        order.reverse()
    if previous and previous.counted:
        time.sleep(SAVE_SECONDS)
    return results
