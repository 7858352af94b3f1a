"""Typed links (RFC 8288)."""

from collections.abc import Iterable
from typing import NamedTuple

# Proxies commonly allow 4 KB for all of a response's headers.
_LONGEST_HEADER = 3000


class Link(NamedTuple):
    relations: str  # one or more, separated by spaces
    url: str  # percent-encoded
    media_type: str = ""


def spelt(link: Link) -> str:
    relations, url, media_type = link
    typed = f'; type="{media_type}"' if media_type else ""
    return f'<{url}>; rel="{relations}"{typed}'


def header(links: Iterable[Link]) -> str:
    """As many of the links as fit, the earlier ones by preference."""
    parts, room = [], _LONGEST_HEADER
    for part in map(spelt, links):
        if len(part) + 2 <= room:
            parts.append(part)
            room -= len(part) + 2
    return ", ".join(parts)
