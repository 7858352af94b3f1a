"""Groups and orders among linked things."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def groups(nodes: Sequence[T], links: Iterable[tuple[T, T]]) -> list[list[T]]:
    """The connected nodes, each group in the order given."""
    leader: dict[T, T] = {}

    def find(node: T) -> T:
        while node in leader:
            leader[node] = leader.get(leader[node], leader[node])
            node = leader[node]
        return node

    for first, second in links:
        if (one := find(first)) != (other := find(second)):
            leader[one] = other
    found: dict[T, list[T]] = defaultdict(list)
    for node in nodes:
        found[find(node)].append(node)
    return list(found.values())


def in_order(nodes: Sequence[T], edges: Collection[tuple[T, T]]) -> list[T]:
    """Each edge's start before its end, and otherwise as given. Stops short at a cycle."""
    place = {node: position for position, node in enumerate(nodes)}
    waiting = Counter(end for _, end in edges)
    after: dict[T, list[T]] = defaultdict(list)
    for start, end in edges:
        after[start].append(end)
    ready = [place[node] for node in nodes if not waiting[node]]
    ordered = []
    while ready:
        ordered.append(node := nodes[heapq.heappop(ready)])
        for end in after[node]:
            waiting[end] -= 1
            if not waiting[end]:
                heapq.heappush(ready, place[end])
    return ordered


def straightened(nodes: Sequence[T], edges: set[tuple[T, T]]) -> set[tuple[T, T]]:
    """The edges of one group, less those that make cycles and forks."""
    forward = in_order(nodes, edges)
    if len(forward) == len(nodes) and set(pairwise(forward)) <= edges:
        return edges
    clear = {*forward, *in_order(nodes, [(end, start) for start, end in edges])}
    edges = {(start, end) for start, end in edges if start in clear or end in clear}
    starts, ends = Counter(start for start, _ in edges), Counter(end for _, end in edges)
    return {(start, end) for start, end in edges if starts[start] == ends[end] == 1}
