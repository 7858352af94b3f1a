"""The cases that time requests. Each checks sample replies before it times any."""

import statistics
import sys
from contextlib import ExitStack
from dataclasses import replace
from typing import Literal

from benchmarks import floors, names, rows, works
from benchmarks.arena import Arena, Server
from benchmarks.names import Slot
from benchmarks.wrk import Traffic

# Each with its media type and the start of a body.
FORMATS = {
    "HTML": ("text/html", "<!doctype html>"),
    "RIS": ("application/x-research-info-systems", "ty  - data"),
    "BibTeX": ("application/x-bibtex", "@misc{"),
}
# By rank in the vocabulary. The rare word still fills a page in a store of 100,000.
SEARCHES = {
    "a rare word": [30_000],
    "a mid-frequency word": [1000],
    "a very common word": [10],
    "two words": [100, 300],
}
PAGE = 20


def popular(arena: Arena) -> None:
    _against_floor_and_peer(arena, arena.cached, "popular")


def random(arena: Arena) -> None:
    _against_floor_and_peer(arena, arena.uncached, "random")


def _against_floor_and_peer(
    arena: Arena, server: Server, draw: Literal["popular", "random"]
) -> None:
    # By format: the targets against the floor and against the peer.
    targets: dict[str, tuple[float | None, float]]
    if draw == "popular":
        case, floor, database = "Popular", "floor", ""
        targets = dict.fromkeys(FORMATS, (0.7, 15))
    else:
        case, floor, database = "Random, cache off", "query floor", server.store.postgres.url()
        targets = {"HTML": (None, 3), "RIS": (0.6, 5), "BibTeX": (0.6, 5)}
    sizes = {label: _checked_size(server, label, names.sample(arena.items)) for label in FORMATS}
    contenders = {label: _resolving(server, label, draw) for label in FORMATS}
    contenders["peer"] = replace(arena.peer_traffic, draw=draw)
    with ExitStack() as stack:
        for label in (label for label in FORMATS if targets[label][0]):
            web = stack.enter_context(floors.server(sizes[label], database))
            if len(web.get(f"/resource/{names.name(Slot(1))}").content) != sizes[label]:
                sys.exit(f"The {floor} for {label} has a body of the wrong size.")
            contenders[f"{label} {floor}"] = replace(contenders[label], web=web, counted=False)
        results = arena.race(contenders)
    for label, (of_floor, of_peer) in targets.items():
        title, ours = f"{case}, {label} ({sizes[label]:,} bytes)", results[label]
        if of_floor:
            arena.report.rates(title, ours, floor, results[f"{label} {floor}"], of_floor)
        arena.report.rates(title, ours, "peer", results["peer"], of_peer)


def scaling(arena: Arena) -> None:
    large, small = arena.uncached, arena.small
    case, rival = f"{large.store.items:,} items", f"{small.store.items:,} items"
    contenders = {}
    for size, server in ((case, large), (rival, small)):
        for label in ("RIS", "HTML"):
            _checked_size(server, label, names.sample(server.store.items))
            contenders[f"{size}, {label}"] = _resolving(server, label, "random")
    results = arena.race(contenders)
    for label in ("RIS", "HTML"):
        ours, other = results[f"{case}, {label}"], results[f"{rival}, {label}"]
        arena.report.rates(f"{case}, random {label}", ours, rival, other, 0.85)


def search(arena: Arena) -> None:
    large, small = arena.uncached, arena.small
    pairs = {}
    for label, ranks in SEARCHES.items():
        (ours, many), (other, few) = (_searching(server, ranks) for server in (large, small))
        pairs[f"search for {label} ({many:,} matches against {few:,})"] = ours, other
    pairs["last page of the list"] = _last_page(large), _last_page(small)
    case, rival = f"{large.store.items:,} items", f"{small.store.items:,} items"
    for label, (ours, other) in pairs.items():
        title = f"{case}, {label}"
        results = arena.race({title: ours, rival: other}, connections=1)
        arena.report.delays(title, results[title], rival, results[rival], 2)


def big(arena: Arena) -> None:
    server, numbers = arena.uncached, rows.extra_numbers(arena.items)
    contenders = {}
    for label in ("plain", "1,000 versions", "1,000 files"):
        _checked_size(server, "RIS", [Slot(numbers[label])])
        path = f"/resource/{names.name(Slot(numbers[label]))}"
        contenders[label] = Traffic(server.web, path, FORMATS["RIS"][0], counted=True)
    results = arena.race(contenders)
    plain = results.pop("plain")
    for label, result in results.items():
        arena.report.rates(f"RIS of an item with {label}", result, "a plain item", plain, 0.5)


def _resolving(server: Server, label: str, draw: Literal["popular", "random"]) -> Traffic:
    accept = FORMATS[label][0]
    return Traffic(server.web, "/resource/{name}", accept, draw, server.store.items, counted=True)


def _checked_size(server: Server, label: str, slots: list[Slot]) -> int:
    """The mean size of these names' replies, each of which must cite the right work and level."""
    media_type, start = FORMATS[label]
    sizes = []
    for slot in slots:
        reply = server.web.get(f"/resource/{names.name(slot)}", headers={"Accept": media_type})
        cited = slot if slot.kind >= names.FIRST_FILE else slot._replace(kind=names.DOI)
        wanted = [names.name(cited).removeprefix("doi:")]
        if cited.kind == names.DOI:
            wanted.append(works.work(slot.item).title)
        if not (
            reply.status_code == 200
            and reply.headers["content-type"].startswith(media_type)
            and reply.headers.get("x-content-type-options") == "nosniff"
            and reply.text.lower().startswith(start)
            and all(text in reply.text for text in wanted)
        ):
            sys.exit(f"{reply.url} is not the {label} of {wanted}: {reply} {reply.text[:500]}")
        sizes.append(len(reply.content))
    return round(statistics.mean(sizes))


def _searching(server: Server, ranks: list[int]) -> tuple[Traffic, int]:
    """A search, and the number of items that match it."""
    words = [works.word(rank) for rank in ranks]
    matches = server.store.value(
        "SELECT count(DISTINCT item_id) FROM search JOIN versions v ON v.id = version_id"
        " WHERE words @@ plainto_tsquery('words', $1)",
        " ".join(words),
    )
    path = f"/api/v1/search?q={'+'.join(words)}"
    return _checked_page(server, path, min(matches, PAGE), more=matches > PAGE), matches


def _last_page(server: Server) -> Traffic:
    # The newest item comes first, and a cursor is the position of the one before the page.
    return _checked_page(server, f"/api/v1/items?cursor={PAGE + 1}", PAGE, more=False)


def _checked_page(server: Server, path: str, length: int, *, more: bool) -> Traffic:
    page = server.web.get(path).raise_for_status().json()
    if len(page["results"]) != length or bool(page["next"]) != more:
        sys.exit(f"{path} gave {len(page['results'])} results of {length}, next: {page['next']}.")
    return Traffic(server.web, path, "application/json")
