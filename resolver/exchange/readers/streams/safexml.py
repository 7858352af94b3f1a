"""XML from users: parsed without entities or the network, and long files record by record."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias
from xml.sax.saxutils import quoteattr

from lxml import etree

from resolver.errors import Invalid, Refusal
from resolver.exchange.readers.encodings.decoding import intact
from resolver.exchange.readers.options import ReadOptions

Element: TypeAlias = etree._Element


_PROLOG = re.compile(
    r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*+(?:\[[^\]]*+\]\s*)?>)*+", re.DOTALL
)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([\w.-]+)")
# XML forbids these, but repositories send them all the time, pasted from PDFs into abstracts.
_CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_CONTROL_REFERENCE = re.compile(
    r"(<!\[CDATA\[.*?(?:\]\]>|\Z))"
    r"|&#(?:0*(?:[0-8]|1[124-9]|2[0-9]|3[01])|x0*(?i:[0-8bcef]|1[0-9a-f]));",
    re.DOTALL,
)
_NAMESPACE = re.compile(r"""\s(xmlns(?::[\w.-]+)?)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')""")
_DECLARATION = re.compile(r"\ufeff?<\?xml\s[^>]*>")
_LONGEST_TAG = 8192


def parse(text: str) -> Element:
    start = _body_start(text)
    # The prolog's lines are kept, so that errors name the right one.
    body = "\n" * text.count("\n", 0, start) + _CONTROL.sub(" ", intact(text)[start:])
    if "&#" in body:
        body = _CONTROL_REFERENCE.sub(lambda found: found[1] or " ", body)
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        return etree.fromstring(body.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise Invalid(f"The XML is not well-formed: {error.msg}.") from None


def root_name(head: str) -> str | None:
    """The local name of the first element, from the start of a text."""
    root = _ROOT.match(head, _body_start(head))
    return root[1] if root else None


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def text_of(element: Element | None) -> str:
    """The text, with that of any elements inside it."""
    if element is None:
        return ""
    return ("".join(element.itertext()) if len(element) else element.text or "").strip()


def _body_start(text: str) -> int:
    """Where the root element begins. The parser never sees a document type."""
    prolog = _PROLOG.match(text)
    end = prolog.end() if prolog else 0
    if text.startswith("<!DOCTYPE", end) or (
        "<!DOCTYPE" in text[:end] and "<!ENTITY" in text[:end]
    ):
        raise Invalid("The XML declares entities or a document type of its own, which is refused.")
    return end


@dataclass(slots=True)
class Piece:
    """One record's text, cut out of a longer document."""

    text: str
    namespaces: str  # the declarations that were in force around it
    fault: Refusal | None = None

    def parse(self) -> Element:
        if self.fault:
            raise self.fault
        return parse(f"<piece{self.namespaces}>{self.text}</piece>")[0]


class Splitter:
    """Cuts the elements of one name out of a text, so that a broken one spoils no other."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self._options = options
        # A tag with a `header` after it begins an OAI record even if the last one never ended.
        self._token = re.compile(
            rf"<(?:!--|!\[CDATA\[|(/?)(?:[\w.-]+:)?{name}(?=[\s/>])[^<>]{{0,{_LONGEST_TAG // 2}}}>"
            r"(?=(\s{0,200}<(?:[\w.-]+:)?header[\s>])?))"
        )
        self._frame: list[str] = []
        self._frame_size = 0
        self._namespaces: dict[str, str] = {}
        self._record: list[str] = []
        self._size = 0
        self._depth = 0

    def pieces(self, chunks: Iterable[str]) -> Iterator[Piece]:
        for text, tag in self._tokens(chunks):
            if tag is None:
                self._keep(text)
                continue
            closing, empty = bool(tag[1]), text.endswith("/>")
            if self._depth and not closing and tag[2]:
                yield self._finish(Invalid("The record has no end tag."))
            if not closing:
                self._depth += 1
            self._keep(text)
            if self._depth and (closing or empty):
                self._depth -= 1
                if not self._depth:
                    yield self._finish()
        if self._depth:
            raise Invalid("The file ends in the middle of a record: it was cut short.")

    def frame(self) -> Element:
        """Everything around the records, under one root, as a file may hold several documents."""
        text = "".join(self._frame)
        return parse(f"<frame>{_DECLARATION.sub('', text[_body_start(text) :])}</frame>")

    def _tokens(self, chunks: Iterable[str]) -> Iterator[tuple[str, re.Match[str] | None]]:
        """The whole text in order, with a match for each tag outside comments and CDATA."""
        text, until = "", ""
        pending = iter(chunks)
        more = True
        while more:
            chunk, fault = _next_chunk(pending)
            more = bool(chunk)
            text += chunk
            # The tail waits for the next chunk, since a tag may straddle the two.
            safe = len(text) - _LONGEST_TAG if more else len(text)
            at = 0
            while at < safe:
                if until:
                    found = text.find(until, at)
                    end, until = (safe, until) if found < 0 else (found + len(until), "")
                elif (tag := self._token.search(text, at)) is None or tag.start() >= safe:
                    end = safe
                elif tag[0].startswith("<!"):
                    end, until = tag.end(), "-->" if tag[0] == "<!--" else "]]>"
                else:
                    yield text[at : tag.start()], None
                    yield tag[0], tag
                    at = tag.end()
                    continue
                yield text[at:end], None
                at = end
            text = text[at:]
            if fault:
                raise fault

    def _keep(self, text: str) -> None:
        if self._depth:
            self._size += len(text)
            if self._size <= self._options.max_record:
                self._record.append(text)
        elif text.strip():
            self._frame_size += len(text)
            if self._frame_size > self._options.max_record:
                raise self._options.record_too_large()
            self._frame.append(text)
            for name, double, single in _NAMESPACE.findall("".join(self._frame[-2:])):
                self._namespaces[name] = double or single

    def _finish(self, fault: Refusal | None = None) -> Piece:
        if self._size > self._options.max_record:
            fault = self._options.record_too_large()
        declared = "".join(f" {name}={quoteattr(uri)}" for name, uri in self._namespaces.items())
        piece = Piece("".join(self._record), declared, fault)
        self._record, self._size, self._depth = [], 0, 0
        return piece


def _next_chunk(chunks: Iterator[str]) -> tuple[str, Refusal | None]:
    """A failure is held back, so that the records before it are still read."""
    try:
        return next(chunks, ""), None
    except Refusal as fault:
        return "", fault
