"""Operations on one version."""

from typing import Any
from uuid import UUID

from pydantic import Field
from typing_extensions import TypedDict

from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.versions import clearing, drafts, erasing, publishing, reading
from resolver.versions.changes import lock_version
from resolver.versions.erasing import Erasure
from resolver.web.api.bodies import GivenMetadata
from resolver.web.api.operation import Body, Number, Operation

VERSION = "/items/{item}/versions/{number}"


class Summary(Body):
    summary: str = ""


class Edit(Body):
    metadata: GivenMetadata = Field({})
    summary: str | None = None
    url: str | None = None


class Submission(Body):
    accept_license: bool = False


class Reason(Body):
    reason: str = ""


class Erasing(Reason):
    files: list[str] | None = Field(
        None,
        min_length=1,
        max_length=10_000,
        description="Only these earlier readmes and licences, by SHA-256 or outside URL.",
    )


class Paths(Body):
    paths: list[str] = Field(max_length=10_000, examples=[["creators/0/affiliation"]])


class ImportedDetail(TypedDict):
    """In the shape of the `attributes` of DataCite's REST API. Empty if there is none."""

    datacite: dict[str, Any]


async def start_version(tx: Transaction, item: UUID, body: Summary) -> Version:
    """Start the next version as a draft copy of the latest."""
    return await drafts.start_version(tx, item, body.summary)


async def get_version(tx: Transaction, item: UUID, number: Number) -> Version:
    """Read a version."""
    return await reading.get_version(tx, item, number)


async def edit_version(tx: Transaction, item: UUID, number: Number, body: Edit) -> Version:
    """Replace the fields given; an empty list clears one."""
    return await drafts.edit(
        tx, item, number, metadata=body.metadata, summary=body.summary, url=body.url
    )


async def delete_version(
    tx: Transaction, item: UUID, number: Number, body: Reason
) -> Version | None:
    """Discard a draft (204), or remove a published version for good (200)."""
    if (await lock_version(tx, item, number)).is_open:
        await drafts.discard(tx, item, number)
        return None
    return await publishing.remove(tx, item, number, body.reason)


async def discard(tx: Transaction, item: UUID, number: Number) -> None:
    """Discard a draft. One that was published meanwhile stays, and the answer is 409."""
    await drafts.discard(tx, item, number)


async def submit(tx: Transaction, item: UUID, number: Number, body: Submission) -> Version:
    """Hand a draft in, with `accept_license` true. Without review, this publishes it."""
    return await publishing.submit(tx, item, number, accept_license=body.accept_license)


async def publish(tx: Transaction, item: UUID, number: Number) -> Version:
    """Approve a submission, or publish a draft directly."""
    return await publishing.publish(tx, item, number)


async def reject(tx: Transaction, item: UUID, number: Number, body: Reason) -> Version:
    """Send a submission back to its author. A reason is required."""
    return await publishing.reject(tx, item, number, body.reason)


async def withdraw(tx: Transaction, item: UUID, number: Number, body: Reason) -> Version:
    """Hide a version's files and leave a tombstone. A reason is required."""
    return await publishing.withdraw(tx, item, number, body.reason)


async def reinstate(tx: Transaction, item: UUID, number: Number) -> Version:
    """Undo a withdrawal."""
    return await publishing.reinstate(tx, item, number)


async def restore(tx: Transaction, item: UUID, number: Number, body: Summary) -> Version:
    """Start the next version as a draft copy of this one."""
    return await drafts.restore(tx, item, number, body.summary)


async def erase(tx: Transaction, item: UUID, number: Number, body: Erasing) -> Erasure:
    """Erase for good what a removed version left behind, or another's earlier readmes."""
    return await erasing.erase(tx, item, number, body.reason, body.files)


async def get_detail(tx: Transaction, item: UUID, number: Number) -> ImportedDetail:
    """Read what the version keeps of an imported DataCite record."""
    return {"datacite": clearing.detail_of(tx, await reading.get_version(tx, item, number))}


async def clear_detail(tx: Transaction, item: UUID, number: Number, body: Paths) -> Version:
    """Clear parts of the imported DataCite record. The metadata stays as it is."""
    return await clearing.clear(tx, item, number, body.paths)


OPERATIONS = [
    Operation("POST", "/items/{item}/versions", start_version, status=201),
    Operation("GET", VERSION, get_version, public=True),
    Operation("PATCH", VERSION, edit_version),
    Operation("DELETE", VERSION, delete_version),
    Operation("POST", f"{VERSION}/discard", discard),
    Operation("POST", f"{VERSION}/submit", submit),
    Operation("POST", f"{VERSION}/publish", publish),
    Operation("POST", f"{VERSION}/reject", reject),
    Operation("POST", f"{VERSION}/withdraw", withdraw),
    Operation("POST", f"{VERSION}/reinstate", reinstate),
    Operation("POST", f"{VERSION}/restore", restore, status=201),
    Operation("POST", f"{VERSION}/erase", erase),
    Operation("GET", f"{VERSION}/datacite", get_detail),
    Operation("POST", f"{VERSION}/datacite/clear", clear_detail),
]
