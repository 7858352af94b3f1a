"""Finished answers to anonymous resolutions, the least recently used going first."""

import time
from collections import OrderedDict
from dataclasses import dataclass
from uuid import UUID

from resolver.model.items import EVERYTHING
from resolver.statistics.counting import Use
from resolver.web.serving.freshness import Freshness
from resolver.web.serving.headers import Headers

Key = tuple[str, bytes, bytes]  # path, query and Accept

# What Python's own objects add to an entry's bytes.
_OVERHEAD = 2500


@dataclass(slots=True)
class Ticket:
    """What a handler says of an answer that may be kept."""

    item: UUID
    version: UUID
    use: Use
    includes: int  # the number of the last change that it reflects
    expires: float  # when an embargo that it shows will end


@dataclass(slots=True)
class Entry:
    ticket: Ticket
    status: int
    headers: Headers
    body: bytes
    etag: bytes
    size: int


class ResponseCache:
    def __init__(self, freshness: Freshness, most_bytes: int) -> None:
        self._freshness, self._most = freshness, most_bytes
        self._entries: OrderedDict[Key, Entry] = OrderedDict()
        self._by_item: dict[UUID, set[Key]] = {}
        self.size = 0
        freshness.on_change.append(self._drop_item)

    def get(self, key: Key) -> Entry | None:
        entry = self._entries.get(key)
        if entry is None or not self._freshness.trusted:
            return None
        if entry.ticket.expires <= time.time():
            self._drop(key)
            return None
        self._entries.move_to_end(key)
        return entry

    def put(self, key: Key, ticket: Ticket, status: int, headers: Headers, body: bytes) -> None:
        """Keep an answer, unless its item changed while it was being made."""
        freshness = self._freshness
        if not (self._most and freshness.listening):
            return
        if not freshness.is_current(ticket.item, ticket.includes):
            return
        size = _OVERHEAD + len(body) + 4 * len(key[0]) + len(key[1]) + len(key[2])
        size += sum(len(value) for _, value in headers)
        size += size * 3 // 4  # Entries of mixed sizes come and go, which leaves gaps in the heap.
        if size > self._most // 8:
            return
        if key in self._entries:
            self._drop(key)
        self._entries[key] = Entry(ticket, status, headers, body, dict(headers)[b"etag"], size)
        self._by_item.setdefault(ticket.item, set()).add(key)
        self.size += size
        while self.size > self._most:
            self._drop(next(iter(self._entries)))

    def _drop(self, key: Key) -> None:
        entry = self._entries.pop(key)
        self.size -= entry.size
        keys = self._by_item[entry.ticket.item]
        keys.remove(key)
        if not keys:
            del self._by_item[entry.ticket.item]

    def _drop_item(self, item: UUID) -> None:
        if item == EVERYTHING:
            self._entries.clear()
            self._by_item.clear()
            self.size = 0
        for key in list(self._by_item.get(item, ())):
            self._drop(key)
