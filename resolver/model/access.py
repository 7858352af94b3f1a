"""A read policy with its embargo."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, get_args

Policy = Literal["public", "users", "restricted"]


@dataclass(frozen=True, slots=True)
class Access:
    """Who may read an item or a file: anyone, any signed-in user, or only its own people."""

    policy: Policy = "public"
    embargo_until: datetime | None = None

    @property
    def embargoed(self) -> bool:
        return self.embargo_until is not None and self.embargo_until > datetime.now(UTC)

    @property
    def open(self) -> bool:
        return self.policy == "public" and not self.embargoed

    def covers(self, other: "Access") -> bool:
        """Whether it shuts out everyone whom the other does, for at least as long."""
        own, due = self.embargo_until, other.embargo_until if other.embargoed else None
        lasts = due is None or (own is not None and own >= due)
        strictness = get_args(Policy).index
        return lasts and strictness(self.policy) >= strictness(other.policy)


OPEN = Access()


def strictest(rules: Iterable[Access]) -> Access:
    closed = [rule for rule in rules if rule != OPEN]
    if not closed:
        return OPEN
    return Access(
        max((rule.policy for rule in closed), key=get_args(Policy).index),
        max((rule.embargo_until for rule in closed if rule.embargo_until), default=None),
    )
