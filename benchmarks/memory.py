"""The peak memory of each worker, after the other cases and a mix of the heaviest requests."""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import orjson
import psutil

from benchmarks import names, rows, works
from benchmarks.arena import Arena, Server
from benchmarks.names import Slot
from benchmarks.servers import admin_header, memory_mb, say
from benchmarks.wrk import Traffic, drive
from citation.formats import formats
from resolver.settings import Settings

ALLOWANCE_MB = 200
STYLES = "apa mla vancouver ieee nature science cell chicago-author-date harvard-cite-them-right"

# A burst, and the statuses that answer it properly.
Burst = tuple[list[httpx.Request], set[int]]


def memory(arena: Arena) -> None:
    server = arena.cached
    children: dict[int, float] = {}
    steps = []

    def note(label: str) -> None:
        nonlocal children
        # The style engine comes and goes, so the sum over all that ever ran would be too much.
        children = max(children, _children(server.pid), key=lambda peaks: sum(peaks.values()))
        steps.append(f"{label} {memory_mb(server.pid, 'VmHWM'):.0f}")
        say(f"Peak RSS after {steps[-1]} MB")

    note("earlier cases")
    for label, flood in _floods(server):
        for traffic in flood:
            drive(traffic, arena.method.seconds, arena.method.connections)
        note(label)
    shed = 0
    for label, (requests, statuses) in _bursts(server, arena.method.connections):
        shed += _send(server.web, requests, statuses, arena.method.connections)
        note(label)
    for each in arena.servers:
        _report(arena, each, children if each is server else _children(each.pid))
    arena.report.notes.append(
        f"Peak RSS in MB with the default cache, after: {'; '.join(steps)}. "
        f"Heavy requests shed with 503: {shed}."
    )


def _report(arena: Arena, server: Server, children: dict[int, float]) -> None:
    cache = Settings.model_fields["cache_mb"].default if server.cached else 0
    own, others, limit = (
        memory_mb(server.pid, "VmHWM"),
        sum(children.values()),
        ALLOWANCE_MB + cache,
    )
    arena.report.at_most(
        f"Peak RSS of a worker, {server.store.items:,} items, cache_mb {cache}",
        f"{own:.0f} MB, and {others:.0f} MB in {len(children)} child processes",
        f"{limit} MB",
        (own + others) / limit,
        1,
    )


def _children(pid: int) -> dict[int, float]:
    peaks = {}
    for child in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error, OSError):
            if child.name() != "postgres":
                peaks[child.pid] = memory_mb(child.pid, "VmHWM")
    return peaks


def _floods(server: Server) -> Iterator[tuple[str, list[Traffic]]]:
    """Very many different requests, which fill the cache."""

    def asking(tail: str, accept: str = "*/*") -> Traffic:
        return Traffic(server.web, "/resource/{name}" + tail, accept, "random", server.store.items)

    quick = sorted({entry.name for entry in formats().values() if not entry.slow})
    by_name = [asking(f"/citation/{name}") for name in quick]
    yield "every format", [*by_name, asking("", "application/json"), asking("", "text/html")]
    query = "?{any}={any}&padding=" + "x" * 2000
    yield "query strings", [asking(query), asking(f"/citation/ris{query}")]


def _bursts(server: Server, count: int) -> Iterator[tuple[str, Burst]]:
    """Heavy requests, `count` at once. They may take longer than a run of wrk."""
    web, store = server.web, server.store

    def getting(paths: list[str]) -> Burst:
        return [web.build_request("GET", path) for path in paths], {200}

    every = sorted({entry.name for entry in formats().values()} | {"json"})
    for label, number in rows.extra_numbers(store.items).items():
        if label != "plain":
            base = f"/resource/{names.name(Slot(number))}"
            # Each query string is new, so that no cache can spare the work.
            pages = [f"{base}?n={n}" for n in range(count)]
            cited = [f"{base}/citation/{name}?n={n}" for name in every for n in range(3)]
            yield label, getting(pages + cited)
    styles = STYLES.split()
    styled = [
        f"/resource/{names.name(slot)}/citation/text?style={styles[n % len(styles)]}"
        for n, slot in enumerate(names.sample(store.items, count * 4))
    ]
    yield "styled citations", getting(styled)
    words = [works.word(rank) for rank in range(1, count + 1)]
    searches = [f"/api/v1/search?q={word}&limit=100" for word in words]
    yield "searches", getting(searches + [f"/search?q={word}" for word in words])
    headers = admin_header(store.folder, store.settings) | {"Content-Type": "application/json"}
    # Some have too many values and are refused unparsed; the others are parsed whole.
    for values in (1, 10_000, 40_000, 90_000, 190_000):
        post = web.build_request("POST", "/api/v1/items", content=_body(values), headers=headers)
        yield f"JSON bodies of {values:,} values", ([post] * count, {413, 422})


def _body(values: int) -> bytes:
    """Just within the limit on size. Its last field is wrong, so nothing is stored."""
    size = Settings.model_fields["max_body_mb"].default * 1_000_000
    subjects = [{"value": "x" * (size // values - len('{"value":""},'))}] * values
    return orjson.dumps({"metadata": {"dc.subject": subjects, "no field": ["x"]}})


def _send(web: httpx.Client, requests: list[httpx.Request], proper: set[int], at_once: int) -> int:
    """Send them all and count those shed. Shedding is a fair way to save memory, but not of all."""

    def status(request: httpx.Request) -> int:
        reply = web.send(request)
        if reply.status_code not in proper | {503}:
            sys.exit(f"{request.url} answered {reply.status_code}: {reply.text[:500]}")
        return reply.status_code

    with ThreadPoolExecutor(at_once) as threads:
        shed = list(threads.map(status, requests)).count(503)
    if shed == len(requests):
        sys.exit(f"Every request like {requests[0].url} was answered with 503.")
    return shed
