"""The table of results, in Markdown."""

import os
import platform
import re
import subprocess
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks.servers import ROOT
from benchmarks.wrk import Result


@dataclass
class Report:
    rows: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def at_least(self, case: str, ours: str, other: str, ratio: float, target: float) -> None:
        self._add(case, ours, other, ratio, f"≥ {target:g}", ratio >= target)

    def at_most(self, case: str, ours: str, other: str, ratio: float, target: float) -> None:
        self._add(case, ours, other, ratio, f"≤ {target:g}", ratio <= target)

    def rates(self, case: str, ours: Result, rival: str, other: Result, target: float) -> None:
        self.at_least(case, _rate(ours), f"{rival}: {_rate(other)}", ours.rate / other.rate, target)

    def delays(self, case: str, ours: Result, rival: str, other: Result, target: float) -> None:
        self.at_most(case, _delay(ours), f"{rival}: {_delay(other)}", ours.p50 / other.p50, target)

    def _add(self, case: str, ours: str, other: str, ratio: float, target: str, met: bool) -> None:
        verdict = "met" if met else "**missed**"
        self.rows.append(f"| {case} | {ours} | {other} | {ratio:.3f} | {target} | {verdict} |")

    def __str__(self) -> str:
        head = [
            "| Case | Gateway | Compared with | Ratio | Target | |",
            "|---|---|---|--:|---|---|",
        ]
        return "\n".join([*head, *self.rows, "", *(f"- {note}" for note in self.notes)])


def _rate(result: Result) -> str:
    rates = [run.rate for run in result.runs]
    return f"{result.rate:,.0f}/s ({min(rates):,.0f}–{max(rates):,.0f}), p99 {result.p99:.1f} ms"


def _delay(result: Result) -> str:
    replies = sum(run.replies for run in result.runs)
    return f"{result.p50:.2f} ms, p99 {result.p99:.1f} ms ({replies:,} replies)"


def hardware() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"Hardware: {model[1] if model else platform.machine()}, "
        f"{len(os.sched_getaffinity(0))} cores, {psutil.virtual_memory().total / 2**30:.0f} GB, "
        f"Linux {platform.release()}. Load average at the start: {os.getloadavg()[0]:.2f}."
    )


def software(postgres: str) -> str:
    def output(*command: str) -> str:
        try:
            return subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip()
        except FileNotFoundError:
            return ""

    pins = (ROOT / "requirements" / "peer.txt").read_text()
    commit = output("git", "describe", "--always", "--dirty")
    parts = [
        f"gateway {commit or version('resolver-gateway')}",
        f"Python {platform.python_version()}",
        f"PostgreSQL {postgres}",
        *(f"{name} {version(name)}" for name in ("starlette", "uvicorn", "uvloop", "asyncpg")),
        *map(" ".join, re.findall(r"(?m)^(arklet|django|gunicorn|psycopg)==(\S+)", pins)),
        " ".join(output("wrk", "--version").split()[:2]),
    ]
    return f"Software: {', '.join(parts)}."
