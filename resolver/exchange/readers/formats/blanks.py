"""Telling a record that is empty from one that is in a form which is not read."""

from collections.abc import Mapping
from typing import Any

from resolver.errors import Invalid
from resolver.exchange.entry import Fields
from resolver.exchange.readers.streams.safexml import Element, local_name

# What DataCite holds about a DOI that has no metadata. It also has counts of its use.
_HOUSEKEEPING = frozenset(
    (
        *("id", "type", "doi", "prefix", "suffix", "identifiers", "url", "contentUrl", "types"),
        *("state", "reason", "isActive", "event", "source", "agency", "clientId", "providerId"),
        *("created", "registered", "published", "updated", "schemaVersion", "metadataVersion"),
        *("landingPage", "relationships"),
    )
)
# Where Zenodo, Figshare, Dataverse and CSL have what DataCite calls titles and creators.
_OTHERS_KEYS = frozenset({"metadata", "title", "name", "author", "authors", "creator"})


def require_blank(root: Element, expected: str, *, but: str = "") -> None:
    """For a document that gave no metadata. `but` is an element that may have text."""
    for element in root.iter("{*}*"):
        if (element.text or "").strip() and local_name(element) != but:
            raise Invalid(f"<{local_name(element)[:100]}> is not understood as {expected}.")


def require_datacite(attributes: Mapping[str, Any], fields: Fields) -> None:
    """Other services' JSON has a `doi` too, and may share a key such as `version`."""
    if fields.keys() & {"dc.title", "dc.contributor.author"}:
        return
    filled = [key for key, value in attributes.items() if _has_content(value)]
    unread = [key for key in filled if key in _OTHERS_KEYS]
    if not (unread or fields):
        unread = [
            key
            for key in filled
            if key not in _HOUSEKEEPING and not key.endswith(("Count", "OverTime"))
        ]
    if unread:
        raise Invalid(
            "This is not a DataCite record: no title or creator can be read, and "
            f"{', '.join(repr(key[:50]) for key in unread[:5])} is not understood."
        )


def _has_content(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_content, value.values() if isinstance(value, dict) else value))
    return bool(value.strip() if isinstance(value, str) else value)
