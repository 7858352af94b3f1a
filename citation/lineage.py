"""The relations that outputs derive from a record's names and lineage."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from citation.record import Lineage, Metadata, Name, Record, Value

# Holds submitters' and reviewers' e-mail addresses.
_PRIVATE = "dc.description.provenance"
_INTERNAL = re.compile(r"(?:^|/resource/)uuid(?::|%3A)", re.IGNORECASE)


class Relation(NamedTuple):
    dublin_core: str
    datacite: str
    target: Name


def is_internal(address: str) -> bool:
    """A `uuid:` address works on one gateway alone, so no relation may name it."""
    return _INTERNAL.search(address) is not None


def citable(lineage: Lineage | None) -> Lineage:
    """Without the relatives that have nothing but a `uuid:` name."""

    def one(name: Name | None) -> Name | None:
        return name if name and name.scheme != "uuid" else None

    def each(names: Sequence[Name]) -> list[Name]:
        return [name for name in names if name.scheme != "uuid"]

    if not lineage:
        return Lineage()
    return Lineage(
        one(lineage.version_of),
        each(lineage.versions),
        one(lineage.replaces),
        one(lineage.replaced_by),
        one(lineage.part_of),
        each(lineage.parts),
    )


def relations(record: Record) -> Iterator[Relation]:
    lineage = citable(record.lineage)
    for dublin_core, datacite, targets in (
        ("isVersionOf", "IsVersionOf", [lineage.version_of]),
        ("hasVersion", "HasVersion", lineage.versions),
        ("replaces", "IsNewVersionOf", [lineage.replaces]),
        ("isReplacedBy", "IsPreviousVersionOf", [lineage.replaced_by]),
        ("isPartOf", "IsPartOf", [lineage.part_of]),
        ("hasPart", "HasPart", lineage.parts),
    ):
        yield from (Relation(dublin_core, datacite, target) for target in targets if target)


def with_lineage(record: Record) -> Metadata:
    """The public metadata, with `dc.identifier.uri` and `dc.relation.*` derived, as URLs."""
    names = [record.name, *(name for name in record.other_names if name.scheme != "uuid")]
    derived: dict[str, dict[str, Value]] = {
        "dc.identifier.uri": {name.url: {"value": name.url} for name in names}
    }
    for relation in relations(record):
        url = relation.target.url
        derived.setdefault(f"dc.relation.{relation.dublin_core}", {})[url] = {"value": url}
    metadata = {
        field: values for field, values in record.metadata.items() if field.lower() != _PRIVATE
    }
    for field, by_url in derived.items():
        # Imports spell qualifiers in lower case.
        if field != field.lower():
            for value in metadata.get(field.lower(), ()):
                by_url.pop(value["value"], None)
        typed = [value for value in metadata.get(field, ()) if value["value"] not in by_url]
        if by_url:
            metadata[field] = [*by_url.values(), *typed]
    return metadata
