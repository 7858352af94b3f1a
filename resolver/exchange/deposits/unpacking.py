"""From a stream of bytes to stored files, with flat memory."""

import asyncio
import hashlib
from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Iterator, Mapping
from contextlib import AsyncExitStack, aclosing, contextmanager
from dataclasses import dataclass
from itertools import count
from typing import cast

from resolver.errors import Invalid, TooLarge
from resolver.exchange.deposits.model import Deposit, Packaging, WrongContent
from resolver.exchange.deposits.restrictions import with_statements
from resolver.exchange.entry import Entry, EntryFile, Opener
from resolver.exchange.readers.deposits import list_zip, read_mets_zip
from resolver.exchange.readers.formats.bundles import show_plain_groups
from resolver.exchange.readers.formats.fields import add
from resolver.exchange.readers.formats.links import name_in
from resolver.exchange.readers.options import MIB, ReadOptions
from resolver.exchange.stated_access.restrictions import for_item
from resolver.files.disk import to_the_end
from resolver.files.spool import Spool
from resolver.files.store import CHUNK
from resolver.gateway import Gateway
from resolver.model.items import FileRole
from resolver.versions.files import NewFile, checked_file_name


@dataclass(frozen=True, slots=True)
class Upload:
    """A file or a package that is still arriving."""

    chunks: AsyncIterable[bytes]
    packaging: Packaging
    name: str
    media_type: str | None
    checksums: Mapping[str, str]


async def unpack(gateway: Gateway, held: AsyncExitStack, upload: Upload) -> Deposit:
    """Store the upload's files. Unless a commit names them, they go when `held` closes."""
    if upload.packaging == "binary":
        checked_file_name(upload.name)
        receiving = gateway.blobs.receive(upload.chunks, expected=upload.checksums)
        blob = await held.enter_async_context(receiving)
        file = NewFile(upload.name, blob.sha256, media_type=upload.media_type)
        return Deposit(files=[file], label=upload.name)
    # A zip is read from its end.
    async with gateway.blobs.spooled(upload.chunks, upload.checksums) as spool:
        with _as_content_faults():
            return await _store_package(gateway, held, upload, spool)


async def verified(
    chunks: AsyncIterable[bytes], checksums: Mapping[str, str], what: str
) -> AsyncIterator[bytes]:
    """The chunks, and after the last a refusal if they are not what the sender declared."""
    states = {name: hashlib.new(name, usedforsecurity=False) for name in checksums}
    async for chunk in chunks:
        for state in states.values():
            state.update(chunk)
        yield chunk
    for name, state in states.items():
        if state.hexdigest() != checksums[name]:
            raise Invalid(
                f"{what} has the {name} checksum {state.hexdigest()}, not {checksums[name]}.",
                code="checksum_mismatch",
            )


@contextmanager
def _as_content_faults() -> Iterator[None]:
    try:
        yield
    except Invalid as error:
        if error.code == "checksum_mismatch":
            raise
        raise WrongContent(error.message) from None


async def _store_package(
    gateway: Gateway, held: AsyncExitStack, upload: Upload, spool: Spool
) -> Deposit:
    options = ReadOptions(limits=gateway.settings)
    deposit = Deposit(label=upload.name.replace("\\", "/").rpartition("/")[2])
    if upload.packaging == "mets":
        entry = await to_the_end(asyncio.to_thread(read_mets_zip, spool.path, options))
        if entry.collection_title:
            raise Invalid("The package is of a collection, and only an item can be deposited.")
        if entry.withdrawn or entry.deleted:
            raise Invalid("The package is of a withdrawn item, which a deposit would publish.")
        _keep_names_as_metadata(entry)
        show_plain_groups(entry)
        deposit.metadata = with_statements(entry.metadata, entry.asides)
        deposit.item, deposit.permissions = for_item(entry), entry.access
        members = [file for file in entry.files if not file.described_only]
    else:
        members = await to_the_end(asyncio.to_thread(list_zip, spool.path, options))
        if not members:
            raise Invalid("The zip archive holds no files.")
    most_mb = gateway.settings.max_upload_mb
    if sum(member.size or 0 for member in members if member.open) > most_mb * MIB:
        raise TooLarge(f"Unpacked, a package may have at most {most_mb:,} MB.")
    named = deposit.members
    for member in members:
        named[checked_file_name(_free_name(member.name, named))] = member
    for name, member in named.items():
        sha256 = await _store(gateway, held, member, member.open) if member.open else None
        # A plain zip states no roles, so a readme that it replaces stays one.
        role = cast(FileRole, member.role) if upload.packaging == "mets" else None
        file = NewFile(name, sha256, member.url, role, member.media_type, member.metadata)
        deposit.files.append(file)
    return deposit


def _keep_names_as_metadata(entry: Entry) -> None:
    """A depositor cannot claim a DOI or a handle by writing it into a package."""
    stated = (
        name_in(value["value"])
        for field, values in entry.metadata.items()
        if field.startswith("dc.identifier")
        for value in values
    )
    keys = {name.key for name in stated if name}
    for name in entry.names:
        if name.key not in keys:
            add(entry.metadata, "dc.identifier", str(name))


def _free_name(name: str, taken: Mapping[str, EntryFile]) -> str:
    """DSpace lets two files share a name, and numbers them like this when it exports."""
    if name not in taken:
        return name
    return next(free for n in count(1) if (free := f"{n}_{name}") not in taken)


async def _store(gateway: Gateway, held: AsyncExitStack, member: EntryFile, opener: Opener) -> str:
    checksums = dict([member.checksum]) if member.checksum else {}
    async with aclosing(_chunks_of(opener)) as chunks:
        receiving = gateway.blobs.receive(verified(chunks, checksums, f"The file {member.name!r}"))
        return (await held.enter_async_context(receiving)).sha256


async def _chunks_of(opener: Opener) -> AsyncGenerator[bytes, None]:
    with opener() as stream:
        while chunk := await to_the_end(asyncio.to_thread(stream.read, CHUNK)):
            yield chunk
