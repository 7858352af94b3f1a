"""The stores and servers of one benchmark. Each starts when a case first needs it."""

import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import httpx

from benchmarks import names, peer, stores, wrk
from benchmarks.report import Report
from benchmarks.servers import gateway
from benchmarks.stores import Store
from benchmarks.wrk import Method, Result, Traffic

# All traffic comes from one address, which the limit on costly routes would soon refuse.
_UNLIMITED = {"costly_per_minute": "0"}


@dataclass(frozen=True)
class Server:
    web: httpx.Client
    pid: int
    store: Store
    cached: bool


@dataclass
class Arena:
    folder: Path
    items: int
    records: int
    method: Method
    stack: ExitStack
    report: Report = field(default_factory=Report)
    servers: list[Server] = field(default_factory=list)
    _stores: list[Store] = field(default_factory=list)

    def load_large(self) -> Path:
        return stores.loaded(self.folder, self.items, peer.load)

    def load_small(self) -> Path:
        return stores.loaded(self.folder, self.items // 10)

    @cached_property
    def large(self) -> Store:
        return self._open(self.load_large(), self.items)

    @cached_property
    def cached(self) -> Server:
        return self._serve(self.large, cached=True)

    @cached_property
    def uncached(self) -> Server:
        return self._serve(self.large, cached=False)

    @cached_property
    def small(self) -> Server:
        return self._serve(self._open(self.load_small(), self.items // 10), cached=False)

    @cached_property
    def peer_traffic(self) -> Traffic:
        """Random names, asked of the peer in whichever set-up proves fastest."""
        trials = {}
        for worker in peer.WORKERS:
            web = self.stack.enter_context(peer.server(self.large, worker))
            for slot in names.sample(self.items):
                if web.get(peer.path(slot)).headers.get("location") != peer.target(slot):
                    sys.exit(f"The peer does not resolve {peer.path(slot)}.")
            trials[worker] = Traffic(web, "/{ark}", "*/*", "random", self.items, 302, peer.TARGET)
        results = self.race(trials, rounds=1)
        best = max(results, key=lambda worker: results[worker].rate)
        tried = "; ".join(f"{worker}: {result.rate:,.0f}/s" for worker, result in results.items())
        self.report.notes.append(f"Peer: gunicorn's {best}, the fastest of these: {tried}.")
        return trials[best]

    def race(self, contenders: Mapping[str, Traffic], **changes: int) -> dict[str, Result]:
        """Race them, and make sure that the gateway paid for its statistics."""
        before = self._uses()
        results = wrk.race(contenders, replace(self.method, **changes), self.settle)
        self.settle()
        counted = [results[label] for label, traffic in contenders.items() if traffic.counted]
        replies = sum(run.replies for result in counted for run in result.runs)
        if (uses := self._uses() - before) < replies:
            sys.exit(f"The statistics hold {uses:,} of {replies:,} timed requests.")
        return results

    def settle(self) -> None:
        for store in self._stores:
            store.settle()

    def _uses(self) -> int:
        query = "SELECT coalesce(sum(views + exports), 0)::bigint FROM usage"
        return sum(store.value(query) for store in self._stores)

    def _open(self, folder: Path, items: int) -> Store:
        store = self.stack.enter_context(stores.opened(folder, items))
        store.value("TRUNCATE usage")  # so that a kept store starts as a fresh one does
        store.read_into_memory()
        self._stores.append(store)
        return store

    def _serve(self, store: Store, *, cached: bool) -> Server:
        settings = store.settings | _UNLIMITED | ({} if cached else {"cache_mb": "0"})
        web, pid = self.stack.enter_context(gateway(store.folder, settings))
        self.servers.append(Server(web, pid, store, cached))
        return self.servers[-1]
