"""Tell what a path holds from its content, and hand it to the right reader."""

import re
from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import chain
from pathlib import Path

from resolver.errors import Invalid, Refusal
from resolver.exchange.entry import Entry, Problem, handles_in
from resolver.exchange.readers.archives.bags import check_bag
from resolver.exchange.readers.archives.places import Place, locate, printable
from resolver.exchange.readers.archives.zips import GZIP_MAGIC, ZIP_MAGIC, Gzip, Zip, seekable
from resolver.exchange.readers.deposits import atom_fields
from resolver.exchange.readers.encodings.decoding import CHUNK, text_chunks, whole_text
from resolver.exchange.readers.formats import mapfiles, saf
from resolver.exchange.readers.formats.datacite import read_json
from resolver.exchange.readers.formats.datacite_xml import read_resources
from resolver.exchange.readers.formats.delimited import read_csv
from resolver.exchange.readers.formats.links import link
from resolver.exchange.readers.formats.mets import Package, describe_mets, read_mets
from resolver.exchange.readers.formats.oai import describe_payload, read_reply
from resolver.exchange.readers.formats.workbooks import is_workbook, read_workbook
from resolver.exchange.readers.options import ReadOptions
from resolver.exchange.readers.streams.safexml import parse, root_name

Results = Iterator[Entry | Problem]

_MOST_NESTED = 64
_FIRST_LINES = 1 << 15
_DATACITE_JSON = re.compile(r'"(?:doi|titles|creators|data|attributes)"\s*:|\A\s*\[\s*\]\s*\Z')
_JSON_START = re.compile(r'(?:\A\s*|\n)(?:\[\s*)?\{\s*["}]|\A\s*\[\s*\]')
_OAI_RECORD = re.compile(r"<(?:\w+:)?record[\s>][^<]*<(?:\w+:)?header[\s>]")
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file. Save it as xlsx or CSV",
    b"%PDF": "a PDF file",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"Rar!": "a RAR archive. Unpack it first",
    b"\xfd7zX": "an xz archive. Unpack it first",
    b"BZh9": "a bzip2 archive. Unpack it first",
}


def read_path(path: Path, options: ReadOptions | None = None) -> Results:
    """Every record in a file, a folder or an archive. Bad input is yielded, never raised."""
    label = printable(str(path))
    return _guarded(label, _read_given(path, options or ReadOptions()))


def _read_given(path: Path, options: ReadOptions) -> Results:
    path.stat()  # so that a missing file is reported as such
    place = locate(path)
    if not place.is_dir and place.name.lower() == saf.MAIN_FILE:
        place = locate(path.parent)
    if place.is_dir and _holds(place, saf.MAIN_FILE):
        archive = place.parent or place
        yield saf.read_item(place, mapfiles.handles_for(archive, options), options)
    elif place.is_dir:
        yield from _read_folder(place, options, set())
    else:
        yield from _read_file(place, options)


def _guarded(label: str, results: Results) -> Results:
    """Report a failure of the file itself, after whatever it gave until then."""
    read = records = 0
    try:
        for result in results:
            read += 1
            records += isinstance(result, Entry)
            yield result
    except (Refusal, OSError) as error:
        cause = error.message if isinstance(error, Refusal) else f"{error.strerror or error}."
        position = f"after record {read}" if read else ""
        yield Problem(label, position, printable(cause), not records, handles_in(error))


def _holds(folder: Place, name: str) -> Place | None:
    return next((child for child in folder.children() if child.name.lower() == name), None)


def _read_folder(folder: Place, options: ReadOptions, used: set[Place]) -> Results:
    """`used` has the files that belong to a package further up."""
    if folder.path.count("/") > _MOST_NESTED:
        raise Invalid(f"Folders are nested more than {_MOST_NESTED} deep.")
    children = [child for child in folder.children() if child not in used]
    if not children and not folder.path:
        raise Invalid("There are no files in it.")
    if _holds(folder, "bagit.txt") in children:
        yield from check_bag(folder, options)
        children = [child for child in children if child.name in ("data", "mets.xml")]
    if document := next((child for child in children if child.name.lower() == "mets.xml"), None):
        # Alone in its folder it is a saved description, not a package that lost its files.
        package = Package(folder, complete=len(children) > 1 or isinstance(folder.tree, Zip))
        try:
            yield read_mets(document, package, options)
        except Refusal as refusal:
            rest = " The files beside it were not read." if len(children) > 1 else ""
            cause = printable(refusal.message + rest)
            yield Problem(document.label, "", cause, unusable=True, handles=handles_in(refusal))
            children = [child for child in children if _is_package(child)]
        used = used | package.used | {document}
    yield from _read_children(folder, [c for c in children if c not in used], options, used)


def _is_package(place: Place) -> bool:
    return place.is_dir and _holds(place, "mets.xml") is not None


def _read_children(
    folder: Place, children: list[Place], options: ReadOptions, used: set[Place]
) -> Results:
    handles = cache(partial(mapfiles.handles_for, folder, options))

    def read(child: Place) -> Results:
        if not child.is_dir:
            if not mapfiles.is_map_file(child, options):
                yield from _read_file(child, options)
        elif (main := _holds(child, saf.MAIN_FILE)) and main not in used:
            yield saf.read_item(child, handles(), options)
        else:
            yield from _read_folder(child, options, used)

    for child in children:
        yield from _guarded(child.label, read(child))


def _read_file(place: Place, options: ReadOptions) -> Results:
    with place.open() as stream:
        magic = stream.read(262)
    if magic.startswith(GZIP_MAGIC):
        yield from _read_file(Place(Gzip(place, options)), options)
    elif magic.startswith(ZIP_MAGIC):
        yield from _read_zip(place, options)
    elif magic[257:] == b"ustar":
        raise Invalid("The format is not recognised: this is a tar archive. Unpack it first.")
    elif magic[:4] in _UNREAD:
        raise Invalid(f"The format is not recognised: this is {_UNREAD[magic[:4]]}.")
    else:
        yield from _read_text(place, options)


def _read_zip(place: Place, options: ReadOptions) -> Results:
    opener = seekable(place)
    archive = Zip(place.label, opener, options, home=place)
    top = Place(archive)
    if is_workbook(archive):
        yield from read_workbook(archive, opener, options)
    elif "[Content_Types].xml" in archive.members or "mimetype" in archive.members:
        raise Invalid("The format is not recognised. Save a spreadsheet as xlsx or CSV.")
    elif _holds(top, saf.MAIN_FILE):
        yield saf.read_item(top, {}, options)
    else:
        yield from _read_folder(top, options, set())


def _read_text(place: Place, options: ReadOptions) -> Results:
    head, chunks = _peeked(text_chunks(place.open, options))
    if not head.strip():
        raise Invalid("The file is empty.")
    if head.lstrip().startswith("<"):
        yield from _read_xml(place, head, chunks, options)
    elif _JSON_START.search(head[:_FIRST_LINES]) and _DATACITE_JSON.search(head):
        yield from read_json(chunks, place.label, options)
    elif _JSON_START.match(head):
        raise Invalid("The format is not recognised: this JSON holds no DataCite record.")
    else:
        yield from read_csv(chunks, place.label, options)


def _peeked(chunks: Iterator[str]) -> tuple[str, Iterator[str]]:
    """The start of a text, and the whole. A failure in the start is met again in its turn."""
    head = ""
    try:
        while len(head) < CHUNK // 4 and (chunk := next(chunks, "")):
            head += chunk
    except Refusal as refusal:
        if not head:
            raise
        chunks = _failing(refusal)
    return head, chain([head], chunks)


def _failing(refusal: Refusal) -> Iterator[str]:
    yield from ()
    raise refusal


def _read_xml(place: Place, head: str, chunks: Iterable[str], options: ReadOptions) -> Results:
    root = root_name(head)
    if root in ("mets", "dc", "dim", "mods", "entry"):
        yield _read_document(place, root, whole_text(chunks, options), options)
    elif root == "OAI-PMH" or _OAI_RECORD.search(head):
        yield from read_reply(chunks, place.label, options)
    elif root == "resource" or re.search(r"<(\w+:)?resource\s[^>]*datacite\.org/schema", head):
        yield from read_resources(chunks, place.label, options)
    else:
        raise Invalid(f"The format is not recognised: XML whose root element is <{root or '?'}>.")


def _read_document(place: Place, kind: str, text: str, options: ReadOptions) -> Entry:
    entry, root = Entry(place.label, "", "oai_dc", text), parse(text)
    if kind == "entry":
        entry.format, entry.metadata = "atom", atom_fields(root, options)
        if not entry.metadata:
            raise Invalid("The Atom entry has no title, author or Dublin Core terms.")
        return link(entry)
    if kind == "mets" and place.parent:
        return describe_mets(entry, root, Package(place.parent, complete=False), options)
    return describe_payload(entry, root, options)
