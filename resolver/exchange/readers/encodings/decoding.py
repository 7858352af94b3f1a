"""The one place where users' bytes become text."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import cast

from resolver.errors import Invalid
from resolver.exchange.entry import Opener
from resolver.exchange.readers.encodings.codepages import detect_code_page
from resolver.exchange.readers.options import ReadOptions

CHUNK = 1 << 18

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Without a mark, the zero bytes of the first ASCII characters tell.
_UNMARKED = (
    (re.compile(rb"(?:[^\0]\0\0\0){2}"), "utf-32-le"),
    (re.compile(rb"(?:\0\0\0[^\0]){2}"), "utf-32-be"),
    (re.compile(rb"(?:[^\0]\0){2}"), "utf-16-le"),
    (re.compile(rb"(?:\0[^\0]){2}"), "utf-16-be"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.-]+)")
_BINARY = re.compile(rb"[\0-\x08\x0e-\x19]")

# Stands for bytes that did not decode, so that only the record they are in is refused.
_DAMAGE = "\udcff"
_MARK_DAMAGE = "resolver-mark-damage"
codecs.register_error(_MARK_DAMAGE, lambda error: (_DAMAGE, getattr(error, "end", 0)))


def text_chunks(opener: Opener, options: ReadOptions) -> Iterator[str]:
    """The text piece by piece, without a byte-order mark and with `\\n` for every line end."""
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    pieces = _decoded(opener, options)
    # Some tools add a mark to text that has one already.
    for piece in chain([next(pieces, "").lstrip("\ufeff")], pieces):
        # Old Windows tools end a file with Ctrl-Z.
        if text := newlines.decode(piece.removesuffix("\x1a")):
            yield text
    if text := newlines.decode("", final=True):
        yield text


def whole_text(chunks: Iterable[str], options: ReadOptions) -> str:
    """A text that is one record, and so has that limit."""
    pieces, size = [], 0
    for chunk in chunks:
        size += len(chunk)
        if size > options.max_record:
            raise options.record_too_large()
        pieces.append(chunk)
    return intact("".join(pieces))


def read_text(opener: Opener, options: ReadOptions) -> str:
    return whole_text(text_chunks(opener, options), options)


def text_lines(chunks: Iterable[str], longest: int) -> Iterator[str]:
    """Lines with their ends. A line that is too long is cut just past `longest`."""
    start = ""
    for chunk in chunks:
        *lines, rest = chunk.split("\n")
        for line in lines:
            yield (start + line)[:longest] + "\n"
            start = ""
        if len(start) <= longest:
            start += rest
    if start:
        yield start


def intact(text: str) -> str:
    """Refuse a record in which some bytes did not decode."""
    at = text.find(_DAMAGE)
    if at >= 0:
        before = text[max(0, at - 30) : at]
        raise Invalid(
            f"The bytes after {before!r} are not in the encoding of the rest of the file. "
            "Retype them, or name the file's code page with --encoding."
        )
    return text


def _decoded(opener: Opener, options: ReadOptions) -> Iterator[str]:
    with opener() as stream:
        # One read at a time, so that a damaged archive gives all that it has before it fails.
        blocks = iter(partial(cast(io.BufferedIOBase, stream).read1, CHUNK), b"")
        head = next(blocks, b"")
        marked = _marked_encoding(head)
        if not marked and len(_BINARY.findall(head[:1024])) > 16:
            raise Invalid("The format is not recognised: this is not a text file.")
        decoder = _decoder(marked or "utf-8")
        # ASCII reads the same in every code page, so the choice waits for the first other byte.
        undecided = not marked
        for block in chain([head], blocks):
            if undecided and not block.isascii():
                undecided = False
                block += stream.read(4)  # so that a character at the very end is seen whole
                if not _is_utf8(block):
                    decoder = _decoder(_code_page(head, opener, options))
            yield decoder.decode(block)
        yield decoder.decode(b"", final=True)


def _marked_encoding(head: bytes) -> str | None:
    marked = (name for mark, name in _MARKS if head.startswith(mark))
    wide = (name for pattern, name in _UNMARKED if pattern.match(head))
    return next(chain(marked, wide), None)


def _is_utf8(block: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(block)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(head: bytes, opener: Opener, options: ReadOptions) -> str:
    if options.encoding:
        return options.encoding
    declared = _DECLARED.match(head)
    # Editors re-save a file and leave its declaration, so one that cannot be true is ignored.
    if declared and not declared[1].lower().startswith((b"utf", b"us-ascii", b"ascii")):
        return declared[1].decode()
    with opener() as stream:
        return detect_code_page(iter(lambda: stream.read(CHUNK) + stream.readline(CHUNK), b""))


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "".encode(encoding)  # refuses codecs that are not for text, such as zlib
        name = codecs.lookup(encoding).name
        # What is called Latin-1 has Windows' quotation marks in it, as browsers also assume.
        decoder = codecs.getincrementaldecoder("cp1252" if name == "iso8859-1" else name)
        decoder(_MARK_DAMAGE).decode(b"<a/>")
    except (LookupError, ValueError):
        raise Invalid(
            f"The encoding {encoding!r} cannot be used. Give one such as --encoding cp1252."
        ) from None
    return decoder(_MARK_DAMAGE)
