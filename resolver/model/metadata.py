"""Checking, editing and trimming qualified Dublin Core."""

import re
from collections.abc import Mapping
from functools import lru_cache

from citation.record import Metadata, Value
from citation.vocabulary import STANDARD, Vocabulary
from resolver.errors import Invalid
from resolver.text import checked_text

FIELD = r"^[A-Za-z][A-Za-z0-9_-]*(\.[A-Za-z0-9_-]+){1,2}$"
# DSpace writes submitters' e-mail addresses there.
PRIVATE_FIELD = "dc.description.provenance"

MOST_VALUES = 30_000

_FIELD = re.compile(FIELD)
_PRIVATE = re.compile(r"\.provenance$|e[-_]?mail", re.IGNORECASE)
_ADDRESS = re.compile(r"\s*+(?:mailto:)?[^\s@/]++@[^\s@/.]++\.[^\s@/]++\s*+")
# A reference prints these, so here a value such as "Folding@home.org" is a name.
_NAMING = ("title", "subtitle", "other_title", "author", "editor", "publisher", "container")


def read_metadata(given: object) -> dict[str, list[Value]]:
    """Metadata from a user, with every value in its long form. Blank values are dropped."""
    if not isinstance(given, Mapping):
        raise Invalid('Give an object such as {"dc.title": ["..."]}.', field="metadata")
    _require_few(sum(len(each) if isinstance(each, list) else 1 for each in given.values()))
    metadata = {}
    for name, values in given.items():
        if not (isinstance(name, str) and len(name) <= 200 and _FIELD.fullmatch(name)):
            raise Invalid(
                f"{str(name)[:200]!r} is no schema.element[.qualifier], such as dc.title.",
                field="metadata",
            )
        listed = values if isinstance(values, list | tuple) else [values]
        read = [_read_value(value, f"metadata.{name}.{n}") for n, value in enumerate(listed)]
        metadata[name] = [value for value in read if value["value"].strip()]
    return metadata


def edited(metadata: Metadata, changes: Metadata) -> Metadata:
    """The metadata with the given fields replaced; an empty list clears one."""
    return {name: values for name, values in {**metadata, **changes}.items() if values}


def amended(metadata: Metadata, given: object) -> Metadata:
    """`edited` by a user. A record that was imported over the limit may stay as large as it is."""
    result = edited(metadata, read_metadata(given))
    before, after = (sum(map(len, each.values())) for each in (metadata, result))
    if after > before:
        _require_few(after)
    return result


def public_part(metadata: Metadata) -> Metadata:
    """Without e-mail addresses, which other systems keep in provenance and in fields of any name.

    What a citation is made of stays, even if it looks like one.
    """
    changes: dict[str, list[Value]] = {}
    for name, values in metadata.items():
        if _is_private(name):
            changes[name] = []
            continue
        for value in values:
            if "@" in value["value"] or "@" in value.get("authority", ""):
                cited = STANDARD.meaning(name) in _NAMING
                changes[name] = [
                    _unlinked(v) for v in values if cited or not is_address(v["value"])
                ]
                break
    return edited(metadata, changes) if changes else metadata


def is_address(text: str) -> bool:
    """Whether the text is an e-mail address and nothing else."""
    return _ADDRESS.fullmatch(text) is not None


def citation_part(metadata: Metadata, vocabulary: Vocabulary = STANDARD) -> Metadata:
    """What a removed version keeps."""
    return {name: values for name, values in metadata.items() if vocabulary.is_cited(name)}


@lru_cache(maxsize=1024)
def _is_private(name: str) -> bool:
    return _PRIVATE.search(name) is not None


def _unlinked(value: Value) -> Value:
    """Without an authority that is an address."""
    if is_address(value.get("authority", "")):
        value = value.copy()
        del value["authority"]
    return value


def _require_few(values: int) -> None:
    if values > MOST_VALUES:
        raise Invalid(f"A record may have at most {MOST_VALUES:,} values.", field="metadata")


def _read_value(given: object, field: str) -> Value:
    if isinstance(given, str):
        return {"value": checked_text(given, field)}
    if not isinstance(given, Mapping) or not isinstance(given.get("value"), str):
        raise Invalid('Give a string, or an object such as {"value": "..."}.', field=field)
    if unknown := given.keys() - {"value", "language", "authority", "kind"}:
        message = f"A value has language, authority and kind, but no {min(unknown)[:100]!r}."
        raise Invalid(message, field=field)
    value: Value = {"value": checked_text(given["value"], field)}
    if language := _optional_text(given.get("language"), f"{field}.language", 50):
        value["language"] = language
    if authority := _optional_text(given.get("authority"), f"{field}.authority", 2000):
        value["authority"] = authority
    if (kind := given.get("kind")) is not None:
        if kind not in ("person", "organization"):
            raise Invalid("The kind is person or organization.", field=f"{field}.kind")
        value["kind"] = kind
    return value


def _optional_text(given: object, field: str, most: int) -> str:
    if given is not None and not isinstance(given, str):
        raise Invalid("Give a string.", field=field)
    return checked_text(given or "", field, most).strip()
