"""Typed links (RFC 8288)."""

from collections.abc import Iterable

# Proxies commonly allow 4 KB for all of a response's headers.
_LONGEST_HEADER = 3000


# The relations, separated by spaces; the percent-encoded URL; and the media type, if any.
Link = tuple[str, str, str]


def spelt(link: Link) -> str:
    relations, url, media_type = link
    if media_type:
        return f'<{url}>; rel="{relations}"; type="{media_type}"'
    return f'<{url}>; rel="{relations}"'


def header(links: Iterable[Link]) -> str:
    """As many of the links as fit, the earlier ones by preference."""
    wanted = list(map(spelt, links))
    if len(whole := ", ".join(wanted)) <= _LONGEST_HEADER:
        return whole
    parts, room = [], _LONGEST_HEADER
    for part in wanted:
        if len(part) + 2 <= room:
            parts.append(part)
            room -= len(part) + 2
    return ", ".join(parts)
