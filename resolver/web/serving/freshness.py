"""What this process knows of changes, and so whether something that it read is still current.

Changes are numbered as the process hears of them. A read carries the number up to which it is
sure to include them, and is current while its item has no later one.
"""

import time
from collections.abc import Callable, Iterable
from uuid import UUID

from resolver.model.items import EVERYTHING

_MOST_REMEMBERED = 10_000


class Freshness:
    def __init__(self) -> None:
        self.heard = 0  # the number of the last change
        self.placed = -1  # the changes up to this one have a known place in the primary's log
        self.replicated = -1  # the replica is known to include the changes up to this one
        # No change from before a quarter of a second ago is unheard until this time.
        self.trusted_until = 0.0
        self.listening = False
        self.on_change: list[Callable[[UUID], None]] = []
        self._changed: dict[UUID, int] = {}
        self._all_changed = 0

    @property
    def trusted(self) -> bool:
        return time.monotonic() < self.trusted_until

    def note(self, items: Iterable[UUID]) -> None:
        for item in items:
            self.heard += 1
            self._changed[item] = self.heard
            # Forgetting is safe: it only makes the reads that are under way count as outdated.
            if item == EVERYTHING or len(self._changed) > _MOST_REMEMBERED:
                self._changed.clear()
                self._all_changed = self.heard
            for notify in self.on_change:
                notify(item)

    def is_current(self, item: UUID, includes: int) -> bool:
        return self._changed.get(item, self._all_changed) <= includes

    def replica_lacks(self, item: UUID, includes: int) -> bool:
        """Whether the replica was seen to be short of a change to this very item."""
        return includes < self._changed.get(item, -1) <= self.placed
