"""What an export says of a version, and which of its files it gives."""

from citation.record import Record
from resolver.access import rules
from resolver.accounts.actor import Actor
from resolver.resolution.records import as_revision, record_of
from resolver.settings import Settings
from resolver.versions.model import File, Version
from resolver.versions.reading import readable_files


def given_files(actor: Actor, version: Version) -> list[File]:
    """Those that the actor could download. A submitter sees withdrawn files listed, no more."""
    if version.is_tombstone and not rules.curates(actor, version.item):
        return []
    return readable_files(actor, version)


def describe(version: Version, settings: Settings, actor: Actor) -> Record:
    record = record_of(as_revision(version), settings, detailed=True, actor=actor)
    given = {file.index for file in given_files(actor, version)}
    record.files = [file for file in record.files if file.index in given]
    return record
