"""The version document: what the API and the `json` format say of a version."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal, NotRequired

# Before Python 3.12, pydantic makes schemas only from this TypedDict.
from typing_extensions import TypedDict

from providers.syntax import Identifier
from resolver.access import rules
from resolver.gateway import Gateway
from resolver.model.access import Access, Policy
from resolver.model.actor import Actor
from resolver.model.items import File, FileRole, Item, State, Version
from resolver.model.metadata import public_part
from resolver.versions.imprint import date_faults
from resolver.versions.reading import listed_files


class MetadataValue(TypedDict):
    value: str
    language: NotRequired[str]
    authority: NotRequired[str]
    kind: NotRequired[Literal["person", "organization"]]


class Identifiers(TypedDict):
    """The preferred name comes first."""

    base: list[str]
    revision: list[str]


class AccessDocument(TypedDict):
    policy: Policy
    embargo_until: datetime | None


class FileDocument(TypedDict):
    """Of a file that is closed to the caller, `name` and the fields after it are left out."""

    index: int
    version: int
    role: FileRole
    identifiers: Identifiers
    access: AccessDocument
    name: NotRequired[str]
    size: NotRequired[int | None]
    sha256: NotRequired[str | None]
    media_type: NotRequired[str]
    url: NotRequired[str | None]
    metadata: NotRequired[Mapping[str, Sequence[MetadataValue]]]


class VersionDocument(TypedDict):
    item: str
    number: int
    state: State
    latest: bool
    summary: str
    identifiers: Identifiers
    metadata: Mapping[str, Sequence[MetadataValue]]
    files: list[FileDocument]
    collection: str
    access: AccessDocument
    url: str | None
    reason: str | None
    editor: str | None
    created_at: datetime | None
    published_at: datetime | None
    warnings: list[str]


def version_document(gateway: Gateway, actor: Actor, version: Version) -> VersionDocument:
    item, settings = version.item, gateway.settings
    staff = rules.works_on(actor, item)
    return {
        "item": str(item.id),
        "number": version.number,
        "state": version.state,
        "latest": version.latest,
        "summary": version.summary if staff or rules.may_see_history(actor, settings) else "",
        "identifiers": _identifiers(item.names, version.names),
        "metadata": version.metadata if staff else public_part(version.metadata),
        "files": [file_document(actor, item, file) for file in listed_files(actor, version)],
        "collection": item.collection,
        "access": access_document(item.access),
        "url": version.url,
        "reason": version.reason or None,
        "editor": (rules.may_see_editors(actor, item, settings) and version.editor) or None,
        "created_at": version.created_at,
        "published_at": version.published_at,
        "warnings": warnings(gateway, version) if staff else [],
    }


def file_document(actor: Actor, item: Item, file: File) -> FileDocument:
    document: FileDocument = {
        "index": file.index,
        "version": file.counter,
        "role": file.role,
        "identifiers": _identifiers(file.base_names, file.names),
        "access": access_document(file.access),
    }
    if rules.may_read_file(actor, item, file):
        document |= {
            "name": file.name,
            "size": file.size,
            "sha256": file.sha256,
            "media_type": file.media_type,
            "url": file.url,
            "metadata": file.metadata
            if rules.works_on(actor, item)
            else public_part(file.metadata),
        }
    return document


def access_document(access: Access) -> AccessDocument:
    return {"policy": access.policy, "embargo_until": access.embargo_until}


def warnings(gateway: Gateway, version: Version) -> list[str]:
    """What its author should put right. Of a published version, only the date is checked."""
    vocabulary = gateway.settings.vocabulary
    faults = date_faults(version.metadata, vocabulary)
    found = [f"{field}: {fault}" for field, fault in faults.items()]
    for file in (file for file in version.files if file.metadata):
        faults = date_faults(file.metadata, vocabulary)
        found += [f"{file.name}, {field}: {fault}" for field, fault in faults.items()]
    if not version.is_open:
        return found
    if not version.title_in(vocabulary):
        found.append("A title (dc.title) is needed to publish.")
    return found + [text for check in gateway.hooks.draft_checks for text in check(version)]


def _identifiers(base: list[Identifier], revision: list[Identifier]) -> Identifiers:
    return {"base": list(map(str, base)), "revision": list(map(str, revision))}
