"""OAI identifiers: `oai:<repository>:<name>`."""

import re
from urllib.parse import urlsplit

from resolver.settings import Settings


def repository_of(settings: Settings) -> str:
    host = urlsplit(settings.base_url).hostname or ""
    return settings.oai_repository_identifier or re.sub(r"[^a-z0-9.-]", "-", host)


def identifier_of(settings: Settings, name: str) -> str:
    return f"oai:{repository_of(settings)}:{name}"


def name_in(settings: Settings, identifier: str) -> str:
    """Empty if the identifier is another repository's."""
    start = identifier_of(settings, "")
    return identifier[len(start) :] if identifier[: len(start)].lower() == start.lower() else ""
