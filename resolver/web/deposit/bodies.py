"""The body of a deposit: a file or package, an Atom entry, or both as multipart."""

import asyncio
import base64
from collections.abc import AsyncIterable, AsyncIterator, Mapping
from contextlib import AsyncExitStack, suppress
from typing import Literal

from resolver.errors import Invalid, TooLarge
from resolver.exchange.deposits.model import Deposit, Packaging
from resolver.exchange.deposits.restrictions import with_statements
from resolver.exchange.deposits.unpacking import Upload, unpack, verified
from resolver.exchange.entry import Fields
from resolver.exchange.readers.deposits import parse_xml, read_atom
from resolver.exchange.readers.formats.asides import read_asides
from resolver.exchange.readers.options import ReadOptions
from resolver.web.deposit import headers as header
from resolver.web.deposit.calling import Call
from resolver.web.deposit.mime import Parts
from resolver.web.downloads import expected_checksums
from resolver.web.requests import MB, require_length_within

Kind = Literal["entry", "multipart", "file"]

_XML = ("application/atom+xml", "application/xml", "text/xml")


def kind_of(headers: Mapping[str, str]) -> Kind:
    """XML that comes under a file name is a file, unless it is declared to be an entry."""
    media_type = header.media_type(headers)
    if media_type in ("multipart/related", "multipart/form-data"):
        return "multipart"
    declared = header.parameter(headers, "content-type", "type").lower() == "entry"
    if media_type in _XML and (declared or not header.file_name(headers)):
        return "entry"
    return "file"


async def is_empty(call: Call) -> bool:
    """Whether the request brings nothing, not even a file without content."""
    headers = call.request.headers
    if header.file_name(headers):
        return False
    if "transfer-encoding" not in headers:
        return not headers.get("content-length", "").strip("0")
    if kind_of(headers) != "file" or "packaging" in headers:
        return False
    # Nothing says what these bytes could be, so if there are any, they are refused anyway.
    async for chunk in call.request.stream():
        if chunk:
            raise _nameless()
    return True


async def receive(call: Call, held: AsyncExitStack, kind: Kind) -> Deposit:
    """A body as SWORD v2 describes it."""
    request, settings = call.request, call.gateway.settings
    if kind == "file":
        packaging = header.packaging_named(request.headers.get("packaging") or header.BINARY)
        return await receive_file(call, held, packaging)
    chunks = verified(request.stream(), expected_checksums(request.headers), "The body")
    if kind == "entry":
        require_length_within(request, settings.max_body_mb)
        return Deposit(await _read_entry(call, chunks))
    # In base64, with its line breaks, three bytes become a little more than four.
    most_mb = (settings.max_upload_mb + settings.max_body_mb) * 7 // 5 + 1
    require_length_within(request, most_mb)
    boundary = header.parameter(request.headers, "content-type", "boundary")
    return await _read_parts(call, held, Parts(_at_most(chunks, most_mb, "The body"), boundary))


async def receive_file(
    call: Call, held: AsyncExitStack, packaging: Packaging, name: str | None = None
) -> Deposit:
    """A body that is one file or package."""
    request = call.request
    require_length_within(request, call.gateway.settings.max_upload_mb)
    upload = _upload(request.stream(), request.headers, packaging, name)
    return await unpack(call.gateway, held, upload)


def _upload(
    chunks: AsyncIterable[bytes],
    headers: Mapping[str, str],
    packaging: Packaging,
    name: str | None = None,
) -> Upload:
    name = name or header.file_name(headers)
    if not name and packaging == "binary":
        raise _nameless()
    return Upload(chunks, packaging, name, headers.get("content-type"), expected_checksums(headers))


def _nameless() -> Invalid:
    return Invalid('Name the file with a header Content-Disposition: attachment; filename="...".')


async def _read_parts(call: Call, held: AsyncExitStack, parts: Parts) -> Deposit:
    metadata = deposit = None
    while (headers := await parts.next_headers()) is not None:
        name = header.parameter(headers, "content-disposition", "name")
        is_entry = name == "atom" or (name != "payload" and kind_of(headers) == "entry")
        if is_entry and metadata is None:
            chunks = verified(parts.content(headers), expected_checksums(headers), "The entry")
            metadata = await _read_entry(call, chunks)
        elif not is_entry and deposit is None:
            uri = headers.get("packaging") or call.request.headers.get("packaging") or header.BINARY
            upload = _upload(parts.content(headers), headers, header.packaging_named(uri))
            deposit = await unpack(call.gateway, held, upload)
        else:
            raise _wrong_parts()
    if metadata is None or deposit is None:
        raise _wrong_parts()
    # The entry wins field by field, and these two fields are both the authors.
    if "dc.creator" in metadata:
        deposit.metadata.pop("dc.contributor.author", None)
    deposit.metadata = with_statements(deposit.metadata | metadata, deposit.metadata)
    return deposit


def _wrong_parts() -> Invalid:
    return Invalid('A multipart deposit has two parts, named "atom" and "payload".')


async def _read_entry(call: Call, chunks: AsyncIterable[bytes]) -> Fields:
    settings = call.gateway.settings
    gathered = bytearray()
    async for chunk in _at_most(chunks, settings.max_body_mb, "An Atom entry"):
        gathered += chunk
        call.request.app.limits.hold(call.request.scope, len(gathered))
    body = bytes(gathered)
    # The sword2 client encodes this part without saying so. XML is never valid base64.
    with suppress(ValueError):
        body = base64.b64decode(body, validate=True)
    return await asyncio.to_thread(_entry_fields, body, ReadOptions(limits=settings))


def _entry_fields(body: bytes, options: ReadOptions) -> Fields:
    return with_statements(read_atom(body, options), read_asides([parse_xml(body, options)]))


async def _at_most(chunks: AsyncIterable[bytes], most_mb: int, what: str) -> AsyncIterator[bytes]:
    size = 0
    async for chunk in chunks:
        size += len(chunk)
        if size > most_mb * MB:
            raise TooLarge(f"{what} may have at most {most_mb:,} MB.")
        yield chunk
