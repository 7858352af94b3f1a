"""Request metrics, summed over the workers of one server.

Counting is a few additions in memory. Each worker saves its totals to a shared folder every
second, and the one that is asked adds them up. A dead worker's totals stay, so no counter falls.
"""

import os
import secrets
import time
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Any

import orjson
from prometheus_client import generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

# Set by `resolver serve` for its workers.
FOLDER_VARIABLE = "RESOLVER_WORKER_METRICS"
GAUGES = {
    "workers": "Running worker processes.",
    "workers_listening": "Workers that hear of changes, and so may use their cache.",
    "replica_changes_behind": "Changes that workers have heard of and not yet seen on the replica.",
    "requests_working": "Requests being worked on, resolutions aside.",
    "cache_bytes": "Memory taken by cached answers.",
}

_BOUNDS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10)
_ALIVE_SECONDS = 5


class Metrics(Collector):
    def __init__(self, gauges: Callable[[], dict[str, int]]) -> None:
        self._gauges = gauges
        self.cache_hits = 0
        # By route and status: the count in each bucket, then the total of seconds.
        self._series: dict[tuple[str, int], list[float]] = defaultdict(
            lambda: [0] * (len(_BOUNDS) + 2)
        )
        folder = os.environ.get(FOLDER_VARIABLE)
        self._file = Path(folder, f"{secrets.token_hex(8)}.json") if folder else None

    def observe(self, route: str, status: int, seconds: float) -> None:
        series = self._series[route, status]
        series[bisect_left(_BOUNDS, seconds)] += 1
        series[-1] += seconds

    def save(self) -> None:
        if self._file:
            # A full disk leaves the last totals in place.
            with suppress(OSError):
                partial = self._file.with_suffix(".part")
                partial.write_bytes(orjson.dumps(self._totals()))
                partial.replace(self._file)

    def exposition(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        workers = self._all_totals()
        yield from _request_metrics(workers)
        hits = sum(worker["cache_hits"] for worker in workers)
        yield CounterMetricFamily("resolver_cache_hits", "Answers from the cache.", hits)
        alive = [worker for worker in workers if worker["at"] > time.time() - _ALIVE_SECONDS]
        for name, meaning in GAUGES.items():
            total = sum(worker["gauges"][name] for worker in alive)
            yield GaugeMetricFamily(f"resolver_{name}", meaning, total)

    def _totals(self) -> dict[str, Any]:
        return {
            "at": time.time(),
            "series": [[*key, values] for key, values in self._series.items()],
            "cache_hits": self.cache_hits,
            "gauges": self._gauges(),
        }

    def _all_totals(self) -> list[dict[str, Any]]:
        if self._file is None:
            return [self._totals()]
        self.save()
        return [orjson.loads(file.read_bytes()) for file in self._file.parent.glob("*.json")]


def _request_metrics(workers: list[dict[str, Any]]) -> Iterator[Metric]:
    counts: Counter[tuple[str, str]] = Counter()
    times: dict[str, list[float]] = defaultdict(lambda: [0] * (len(_BOUNDS) + 2))
    for worker in workers:
        for route, status, values in worker["series"]:
            counts[route, str(status)] += sum(values[:-1])
            times[route] = [a + b for a, b in zip(times[route], values, strict=True)]
    requests = CounterMetricFamily("resolver_requests", "Requests.", labels=["route", "status"])
    for labels, count in sorted(counts.items()):
        requests.add_metric(labels, count)
    yield requests
    seconds = HistogramMetricFamily(
        "resolver_request_seconds", "Time until the answer began.", labels=["route"]
    )
    for route, values in sorted(times.items()):
        buckets = zip([*map(str, _BOUNDS), "+Inf"], accumulate(values[:-1]), strict=True)
        seconds.add_metric([route], list(buckets), values[-1])
    yield seconds
