"""One run of `resolver export`."""

import tempfile
from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator
from contextlib import aclosing
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from citation import bibtex
from resolver.errors import Invalid, NotFound
from resolver.exchange.exporting.bags import Manifest
from resolver.exchange.exporting.citations import DATACITE, REFERENCES, citations
from resolver.exchange.exporting.described import given_files
from resolver.exchange.exporting.destinations import naming_disk_faults, staged, write_file
from resolver.exchange.exporting.members import Member
from resolver.exchange.exporting.packages import mets_members
from resolver.exchange.exporting.saf import saf_members
from resolver.exchange.exporting.selection import Selection, Summary, selected
from resolver.exchange.exporting.table import table
from resolver.exchange.exporting.zipping import zipped
from resolver.gateway import Gateway
from resolver.model.items import Version
from resolver.resolution.links import linked
from resolver.resolution.records import as_cited

PACKAGES = ("saf", "mets", "bagit")
FORMATS = ("csv", *PACKAGES, *REFERENCES, *DATACITE)
_MARK_TOMBSTONES = ("mets", "bagit", *REFERENCES)
_LOSE_ACCESS = ("csv", "saf", *DATACITE)


async def export(
    gateway: Gateway,
    format_name: str,
    selection: Selection,
    output: Path | IO[bytes],
    *,
    replace: bool = False,
) -> Summary:
    """Packages go into a folder, unless the output is a stream or its name ends in `.zip`."""
    job = _Export(gateway, known_format(format_name), selection)
    if not isinstance(output, Path):
        with naming_disk_faults("The output"):
            async with aclosing(job.stream()) as chunks:
                async for chunk in chunks:
                    output.write(chunk)
            output.flush()
        return job.summary
    folder = job.format in PACKAGES and output.suffix.lower() != ".zip"
    with staged(output, folder=folder, replace=replace, private=selection.restricted) as path:
        if folder:
            async with aclosing(job.members()) as members:
                async for member in members:
                    (path / member.path).parent.mkdir(parents=True, exist_ok=True)
                    await write_file(path / member.path, member.chunks())
        else:
            await write_file(path, job.stream())
    return job.summary


def known_format(name: str) -> str:
    known = "bib" if name.lower() == "bibtex" else name.lower()
    if known not in FORMATS:
        raise Invalid(f"There is no export format {name[:50]!r}. Choose from {', '.join(FORMATS)}.")
    return known


@dataclass
class _Export:
    gateway: Gateway
    format: str
    selection: Selection
    summary: Summary = field(default_factory=Summary)

    async def stream(self) -> AsyncGenerator[bytes, None]:
        if self.format in PACKAGES:
            async with aclosing(self.members()) as members, aclosing(zipped(members)) as chunks:
                async for chunk in chunks:
                    yield chunk
        else:
            async with aclosing(self._versions()) as versions:
                async for text in self._texts(versions):
                    yield text.encode()

    async def members(self) -> AsyncGenerator[Member, None]:
        with tempfile.TemporaryFile() as scratch:
            manifest = Manifest(scratch)
            async with self.gateway.blobs.pause_clean_up(), aclosing(self._versions()) as versions:
                async for version in versions:
                    self._count_files(version)
                    for member in self._package(version):
                        manifest.add(member.path, member.size, member.sha256)
                        yield member
            if self.format == "bagit":
                source = {"Source-Organization": self.gateway.settings.site_name}
                for member in manifest.tag_files(source):
                    yield member

    async def _versions(self) -> AsyncGenerator[Version, None]:
        summary, tombstones = self.summary, self.format in _MARK_TOMBSTONES
        chosen = selected(self.gateway, self.selection, summary, tombstones=tombstones)
        async with aclosing(chosen):
            async for version in chosen:
                if self.format in _LOSE_ACCESS and not version.item.access.open:
                    summary.notes["Closed versions that this format cannot mark as closed"] += 1
                yield version
        if not summary.versions and (self.selection.identifier or self.format in PACKAGES):
            raise NotFound(" ".join(["There is nothing to export.", *summary.lines()]))

    def _texts(self, versions: AsyncIterable[Version]) -> AsyncIterator[str]:
        settings, actor = self.gateway.settings, self.selection.actor
        if self.format == "csv":
            return table(versions, settings, actor, self.summary)
        return citations(versions, self.format, settings, actor)

    def _package(self, version: Version) -> list[Member]:
        gateway, actor = self.gateway, self.selection.actor
        folder = bibtex.key(linked("", as_cited(version).name))
        if self.format == "saf":
            members = saf_members(gateway, actor, version, self.summary)
        elif self.format == "bagit":
            # Tools disagree on whether a manifest escapes "%". The METS keeps the true name.
            members = mets_members(gateway, actor, version, lambda name: name.replace("%", "_"))
            folder = f"data/{folder}"
        else:
            members = mets_members(gateway, actor, version)
            if self.selection.is_one_version:
                return members  # as DSpace and SWORD expect a package
        return [member.under(folder) for member in members]

    def _count_files(self, version: Version) -> None:
        given = sum(bool(file.sha256) for file in given_files(self.selection.actor, version))
        held = sum(bool(file.sha256) for file in version.files)
        self.summary.files += given
        self.summary.notes["Files left out as not public (see --restricted)"] += held - given
