"""Checks on text from users, before it reaches the database."""

import re
from urllib.parse import quote, urlsplit

from resolver.errors import Invalid

_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


def checked_text(text: str, field: str, most: int | None = None) -> str:
    if found := _UNSTORABLE.search(text):
        raise Invalid(f"U+{ord(found[0]):04X} is not text and cannot be stored.", field=field)
    if most is not None and len(text) > most:
        raise Invalid(f"This may have at most {most:,} characters.", field=field)
    return text


def checked_url(url: str, field: str = "url") -> str:
    """A web address in ASCII, fit for a link and for a Location header."""
    url = checked_text(url.strip(), field, 2000)
    try:
        parts = urlsplit(url)
        usable = (
            parts.scheme in ("http", "https", "ftp")
            and parts.hostname
            and parts.port != 0
            and " " not in parts.netloc
            and url.isprintable()
        )
    except ValueError:
        usable = False
    if not usable:
        raise Invalid("Give an address that starts with https://, http:// or ftp://.", field=field)
    return quote(url, safe="%/:?#[]@!$&'()*+,;=")
