"""One version as a package, holding only what the actor may read."""

from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterable, Mapping

from resolver.access import rules
from resolver.exchange.exporting.described import given_files
from resolver.exchange.exporting.members import Member, safe_paths, stored_member, text_member
from resolver.exchange.exporting.mets import mets_document
from resolver.exchange.exporting.zipping import zipped
from resolver.gateway import Gateway
from resolver.model.actor import Actor
from resolver.model.items import File, Version

# Beside mets.xml, the others would make a reader take the package for something else.
_RESERVED = ("mets.xml", "bagit.txt", "dublin_core.xml", "mimetype", "[Content_Types].xml")


def mets_package(gateway: Gateway, actor: Actor, version: Version) -> AsyncGenerator[bytes, None]:
    """A zip of `mets.xml` and the files. Load the version with its history."""
    rules.require_readable(actor, version, "There is no such version.")
    return zipped(_each(mets_members(gateway, actor, version)))


def files_zip(gateway: Gateway, actor: Actor, version: Version) -> AsyncGenerator[bytes, None]:
    """A zip of the stored files alone."""
    rules.require_readable(actor, version, "There is no such version.")
    files = given_files(actor, version)
    paths = safe_paths(file.name for file in files if file.sha256)
    return zipped(_each(file_members(gateway, files, paths)))


def mets_members(
    gateway: Gateway, actor: Actor, version: Version, respell: Callable[[str], str] = str
) -> list[Member]:
    files = given_files(actor, version)
    paths = safe_paths((file.name for file in files if file.sha256), _RESERVED, respell)
    document = mets_document(version, gateway.settings, actor, paths)
    return [text_member("mets.xml", document), *file_members(gateway, files, paths)]


def file_members(gateway: Gateway, files: Iterable[File], paths: Mapping[str, str]) -> list[Member]:
    return [
        stored_member(paths[file.name], gateway.blobs, file.sha256, file.size or 0)
        for file in files
        if file.sha256
    ]


async def _each(members: Iterable[Member]) -> AsyncIterator[Member]:
    for member in members:
        yield member
