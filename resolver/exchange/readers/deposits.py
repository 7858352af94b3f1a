"""The readers for a deposit over HTTP. Each raises a `Refusal` for what it cannot read.

They block, so call them from a thread. A file that is passed in must stay in place, or open,
for as long as the entry's files are read.
"""

import io
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import IO

from citation.namespaces import ATOM, XML_LANG
from resolver.errors import Invalid
from resolver.exchange.entry import Entry, EntryFile, Fields, Opener
from resolver.exchange.readers.archives.places import Place, is_litter
from resolver.exchange.readers.archives.zips import Zip
from resolver.exchange.readers.encodings.decoding import read_text
from resolver.exchange.readers.formats.dublin_core import read_simple
from resolver.exchange.readers.formats.fields import add
from resolver.exchange.readers.formats.mets import Package, read_mets
from resolver.exchange.readers.options import ReadOptions
from resolver.exchange.readers.streams.safexml import Element, parse, text_of
from resolver.model.dates import moment

_ATOM = f"{{{ATOM}}}"


def read_mets_zip(package: Path | IO[bytes], options: ReadOptions) -> Entry:
    folder = Place(Zip("package", _opener(package), options))
    # Zipping a folder, rather than what is in it, puts everything one level down.
    if len(children := folder.children()) == 1 and children[0].is_dir:
        folder = children[0]
    document = folder.file("mets.xml") or folder.file("METS.xml")
    if document is None:
        raise Invalid("The package has no mets.xml at its top.")
    return read_mets(document, Package(folder, complete=True), options)


def list_zip(package: Path | IO[bytes], options: ReadOptions) -> list[EntryFile]:
    """The files of a plain zip, named by their paths in it, less hidden ones and litter."""
    archive = Zip("package", _opener(package), options)
    return [
        EntryFile(path, size=info.file_size, open=partial(archive.open, path))
        for path, info in archive.members.items()
        if not any(map(is_litter, path.split("/")))
    ]


def parse_xml(body: bytes, options: ReadOptions) -> Element:
    return parse(read_text(lambda: io.BytesIO(body), options))


def read_atom(body: bytes, options: ReadOptions) -> Fields:
    return atom_fields(parse_xml(body, options), options)


def atom_fields(entry: Element, options: ReadOptions) -> Fields:
    """Dublin Core terms, with Atom's own title, authors and summary where those are absent."""
    if entry.tag != f"{_ATOM}entry":
        raise Invalid("This is not an Atom entry.")
    fields = read_simple(entry, options)
    for path, name, *alike in (
        ("title", "dc.title"),
        (f"author/{_ATOM}name", "dc.creator"),
        ("summary", "dc.description.abstract", "dc.description"),
        ("rights", "dc.rights"),
    ):
        if not fields.keys() & {name, *alike}:
            for element in entry.iterfind(_ATOM + path):
                add(fields, name, text_of(element), element.get(XML_LANG))
    published = text_of(entry.find(f"{_ATOM}published"))
    if "dc.date.issued" not in fields and moment(published):
        add(fields, "dc.date.issued", published[:10])
    return fields


def _opener(package: Path | IO[bytes]) -> Opener:
    if isinstance(package, Path):
        return lambda: package.open("rb")
    return lambda: nullcontext(package)
