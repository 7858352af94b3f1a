"""Cursor paging: a page costs the same wherever in a list it lies."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from resolver.errors import Invalid

T = TypeVar("T")


@dataclass(slots=True)
class Page(Generic[T]):
    results: list[T]
    next: str | None


def position(cursor: str | None, start: int) -> int:
    if not cursor:
        return start
    if not re.fullmatch(r"[0-9]{1,18}", cursor):
        raise Invalid("Give the `next` value of the page before.", field="cursor")
    return int(cursor)


def page_of(fetched: list[T], limit: int, key: Callable[[T], int]) -> Page[T]:
    """A page from a query for one row more than `limit`, which tells whether more follow."""
    more = len(fetched) > limit
    return Page(fetched[:limit], str(key(fetched[limit - 1])) if more else None)
