"""Operations on a version's files."""

from contextlib import AsyncExitStack
from typing import Annotated
from uuid import UUID

from pydantic import Field
from starlette.datastructures import Headers
from starlette.responses import Response

from resolver import audit
from resolver.errors import Invalid, Refusal
from resolver.gateway import Transaction
from resolver.model.items import FileRole, Version
from resolver.versions import files, reading
from resolver.versions.files import NewFile
from resolver.web.api.bodies import GivenMetadata
from resolver.web.api.calling import honour_if_match
from resolver.web.api.operation import Body, Call, Number, Operation
from resolver.web.api.versions import VERSION
from resolver.web.downloads import expected_checksums, send_file
from resolver.web.requests import read_body, require_length_within
from resolver.web.resource import download

FILE = VERSION + "/files/{name:path}"


class Description(Body):
    metadata: GivenMetadata


async def put_file(
    call: Call,
    item: UUID,
    number: Number,
    name: str,
    role: FileRole | None = None,
    url: str | None = None,
) -> Version:
    """Add or replace a file.

    Send its bytes, optionally with Content-Digest or Content-MD5, or give `url` and no body.
    """
    request, gateway = call.request, call.gateway
    _require_whole_file(request.headers)
    at = {"item": item, "number": number}
    # Refuse what can be refused before a long upload, and hold no connection during it.
    async with gateway.transaction(call.actor) as tx:
        files.require_may_put(tx, await reading.get_version(tx, item, number), name, role)
        await honour_if_match(call, tx, at)
    require_length_within(request, gateway.settings.max_upload_mb)
    async with AsyncExitStack() as held:
        if url is None:
            receiving = gateway.blobs.receive(
                request.stream(), expected=expected_checksums(request.headers)
            )
            blob = await held.enter_async_context(receiving)
            file = NewFile(name, blob.sha256, None, role, request.headers.get("content-type"))
        elif await read_body(request):
            raise Invalid("Send either bytes or a URL.", field="url")
        else:
            file = NewFile(name, None, url, role)
        async with gateway.transaction(call.actor) as tx:
            await honour_if_match(call, tx, at)
            return await files.put_files(tx, item, number, [file])


def _require_whole_file(headers: Headers) -> None:
    """Either would otherwise be stored as if it were the file, and then be frozen with it."""
    if "content-range" in headers:
        raise Refusal("Send the whole file in one request.", field="Content-Range")
    if headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise Invalid("Send the file's bytes, not a form: curl -T, not -F.", field="Content-Type")


async def get_file(call: Call, item: UUID, number: Number, name: str) -> Response:
    """Download a file, also from a draft."""
    async with call.gateway.transaction(call.actor) as tx:
        version = await reading.get_version(tx, item, number)
    return await download(call.request, call.actor, version, name)


async def get_superseded_file(
    call: Call, item: UUID, sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
) -> Response:
    """Download a readme or licence as it was before an edit, by its checksum in the trail."""
    async with call.gateway.transaction(call.actor) as tx:
        size = await audit.kept_size(tx, item, sha256)
    return await send_file(
        call.request,
        call.gateway.blobs,
        sha256=sha256,
        size=size,
        name=sha256,
        media_type="application/octet-stream",
        public=False,
    )


async def describe_file(
    tx: Transaction, item: UUID, number: Number, name: str, body: Description
) -> Version:
    """Replace the given fields of a file's own metadata."""
    return await files.describe_file(tx, item, number, name, body.metadata)


async def delete_file(tx: Transaction, item: UUID, number: Number, name: str) -> Version:
    """Delete a file."""
    return await files.delete_files(tx, item, number, [name])


OPERATIONS = [
    Operation("PUT", FILE, put_file),
    Operation("GET", FILE, get_file, public=True),
    Operation("PATCH", FILE, describe_file),
    Operation("DELETE", FILE, delete_file),
    Operation("GET", "/items/{item}/audit/files/{sha256}", get_superseded_file),
]
