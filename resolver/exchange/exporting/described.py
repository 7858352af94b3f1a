"""What an export says of a version, and which of its files it gives."""

from dataclasses import replace

from citation.lineage import citable, with_lineage
from citation.record import Metadata, Record, Value
from resolver.access import rules
from resolver.model.actor import Actor
from resolver.model.items import File, Version
from resolver.model.metadata import public_part
from resolver.resolution.links import linked
from resolver.resolution.records import as_cited, record_of
from resolver.settings import Settings
from resolver.versions.reading import readable_files


def given_files(actor: Actor, version: Version) -> list[File]:
    """Those that the actor could download. A submitter sees withdrawn files listed, no more."""
    if version.is_tombstone and not rules.curates(actor, version.item):
        return []
    return readable_files(actor, version)


def describe(version: Version, settings: Settings, actor: Actor) -> Record:
    record = record_of(as_cited(version), settings, detailed=True, actor=actor)
    given = {file.index for file in given_files(actor, version)}
    record.files = [file for file in record.files if file.index in given]
    record.lineage = citable(record.lineage)
    return record


def readable_metadata(actor: Actor, version: Version, metadata: Metadata) -> Metadata:
    return metadata if rules.curates(actor, version.item) else public_part(metadata)


def moving_metadata(version: Version, record: Record, settings: Settings, actor: Actor) -> Metadata:
    """The stored values in their order, and after them every name and relation that they lack."""
    stored = readable_metadata(actor, version, version.metadata)
    derived = {
        name: list(values) for name, values in with_lineage(replace(record, metadata={})).items()
    }
    bases = [name for name in version.item.names if name.scheme != "uuid"]
    if record.lineage and record.lineage.version_of:
        derived["dc.relation.isVersionOf"] = [
            {"value": linked(settings.base_url, name).url} for name in bases
        ]
    fields: dict[str, list[Value]] = {name: list(values) for name, values in stored.items()}
    for name, values in derived.items():
        # Imports spell qualifiers in lower case.
        held = {value["value"] for key in (name, name.lower()) for value in stored.get(key, ())}
        if lacking := [value for value in values if value["value"] not in held]:
            fields.setdefault(name, []).extend(lacking)
    return fields
