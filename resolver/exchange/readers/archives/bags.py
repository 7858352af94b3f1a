"""Check a BagIt bag, so that nothing is read from it that its manifests do not vouch for."""

import hashlib
import posixpath
import re
import unicodedata
from collections.abc import Iterator

from resolver.errors import Invalid, Refusal
from resolver.exchange.entry import Problem
from resolver.exchange.readers.archives.places import Place, inner_path
from resolver.exchange.readers.encodings.decoding import CHUNK, text_chunks, text_lines
from resolver.exchange.readers.options import ReadOptions

_MANIFEST = re.compile(r"manifest-(sha512|sha384|sha256|sha224|sha1|md5)\.txt")
_LINE = re.compile(r"([0-9A-Fa-f]+)[ \t]+\*?(.+)")
_ESCAPE = re.compile(r"%(0A|0D|25)", re.IGNORECASE)


def check_bag(bag: Place, options: ReadOptions) -> Iterator[Problem]:
    """Report the files that are missing, and bar those that are changed or unlisted."""
    manifests = {found[1]: c for c in bag.children() if (found := _MANIFEST.fullmatch(c.name))}
    if not manifests:
        raise Invalid("The bag has no manifest, such as manifest-sha256.txt.")
    algorithm = max(manifests)  # the names happen to sort by strength
    listed = dict(_entries(manifests[algorithm], options))
    for place in _payload(bag):
        path = posixpath.relpath(place.path, bag.path or ".")
        expected = listed.pop(unicodedata.normalize("NFC", path), None)
        if expected is None:
            bag.tree.damaged[place.path] = f"{path!r} is not in the bag's manifest."
        elif _digest(place, algorithm) != expected:
            bag.tree.damaged[place.path] = f"{path!r} does not match its {algorithm} in the bag."
    for path in listed:
        if bag.file(path) is None:  # otherwise it is litter, which is never read
            yield Problem(bag.label, "", f"The bag lacks {path!r}, which its manifest lists.")


def _entries(manifest: Place, options: ReadOptions) -> Iterator[tuple[str, str]]:
    lines = text_lines(text_chunks(manifest.open, options), 8192)
    for number, line in enumerate(lines, start=1):
        if found := _LINE.match(line):
            path = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), found[2])
            yield unicodedata.normalize("NFC", inner_path(path)), found[1].lower()
        elif line.strip():
            raise Invalid(f"Line {number} of {manifest.name} is not '<checksum> <path>'.")


def _payload(bag: Place) -> Iterator[Place]:
    waiting = [child for child in bag.children() if child.name == "data"]
    while waiting:
        place = waiting.pop()
        if place.is_dir:
            waiting += place.children()
        else:
            yield place


def _digest(place: Place, algorithm: str) -> str | None:
    digest = hashlib.new(algorithm, usedforsecurity=False)
    try:
        with place.open() as stream:
            while block := stream.read(CHUNK):
                digest.update(block)
    except (Refusal, OSError):
        return None
    return digest.hexdigest()
