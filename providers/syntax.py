"""The one parser for every spelling of a DOI, a handle or a UUID name."""

import re
import string
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import quote, unquote

# A PostgreSQL index entry holds about 2,700 bytes.
MAX_BYTES = 2000
PLACEHOLDER_PREFIXES = frozenset({"123456789", "10.5072"})

_PLACEHOLDER_STARTS = tuple(f"{prefix}/" for prefix in PLACEHOLDER_PREFIXES)
_FLAGS = re.ASCII | re.IGNORECASE | re.DOTALL
_FOLD = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_PREFIX = r"[a-z0-9][a-z0-9_-]*(?:\.[a-z0-9_-]+)*"
_NAME = re.compile(_PREFIX + r"/[^\x00-\x1f\x7f-\x9f\ud800-\udfff]+", _FLAGS)
_UUID = re.compile(r"(?:(?:urn:)?uuid:)?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})", _FLAGS)
_LABEL = re.compile(r"(?:(?:doi|hdl): *|info:(?:doi|hdl)/|urn:(?:doi|hdl):|doi +)+", _FLAGS)
_URN_WITH_COLON = re.compile(r"urn:doi:(10\.[0-9.]+):(.+)", _FLAGS)
# One slash after the scheme is enough: proxies collapse the pair.
_URL = re.compile(
    r"(?:(?:https?:/+)?(?:(?:www\.|dx\.)?doi\.org|hdl\.handle\.net)/+)+"
    r"|https?:/++[^?#]*?/(?:handle|resource)/(?=[0-9]|(?:doi|hdl|uuid)(?::|%3a))",
    _FLAGS,
)
_QUERY_OR_FRAGMENT = re.compile(r"[?#].+", re.DOTALL)
_DOT_SEGMENT = re.compile(r"/(\.\.?)(?=/|$)")
_URL_SAFE = re.compile(r"[A-Za-z0-9._/:-]*")
_OPENING = "([{<\"'“‘«"
_CLOSING = ".,;:!?)]}>\"'”’»…。，、/"
_MOST_TRIMMED = 4


class InvalidIdentifier(ValueError):
    """The text is no identifier; the message says why."""


@dataclass(frozen=True, slots=True)
class Identifier:
    """A name in the spelling it was given. Compare two by `key`."""

    scheme: str  # "doi", "hdl" or "uuid"
    value: str

    def __str__(self) -> str:
        return f"{self.scheme}:{self.value}"

    @property
    def key(self) -> str:
        """DOIs and handles share one namespace, in which only ASCII letters are folded."""
        return f"uuid:{self.value}" if self.scheme == "uuid" else fold(self.value)

    @property
    def prefix(self) -> str:
        return "" if self.scheme == "uuid" else self.value.partition("/")[0]

    @property
    def placeholder(self) -> bool:
        """Whether the name resolves on this gateway alone."""
        return self.scheme == "uuid" or self.value.startswith(_PLACEHOLDER_STARTS)

    @property
    def path(self) -> str:
        """The name as it stands in a URL after `/resource/`."""
        return f"{self.scheme}:{quote_name(self.value)}"

    @property
    def outside_url(self) -> str | None:
        """Its address at doi.org or hdl.handle.net, unless it is a placeholder."""
        if self.placeholder:
            return None
        host = "doi.org" if self.scheme == "doi" else "hdl.handle.net"
        return f"https://{host}/{quote_name(self.value)}"

    @classmethod
    def stored(cls, text: str) -> "Identifier":
        """Undo `str()`, with no checks."""
        scheme, _, value = text.partition(":")
        return cls(scheme, value)


def fold(text: str) -> str:
    return text.lower() if text.isascii() else text.translate(_FOLD)


def is_prefix(text: str) -> bool:
    return re.fullmatch(_PREFIX, text, _FLAGS) is not None


def quote_name(value: str) -> str:
    """Percent-encode a bare name for a URL path, so that no client rewrites it."""
    # Not the semicolon: RIS readers split a link there, and servlets take it for a parameter.
    quoted = value if _URL_SAFE.fullmatch(value) else quote(value, safe="/:(),=@$*!")
    # Clients collapse "/./" and "/../", and also their percent-encoded dots.
    return _DOT_SEGMENT.sub(r"%2F\1", quoted) if "/." in quoted else quoted


def parse(text: str) -> Identifier:
    """Read a name to be stored: a URL is decoded once, any other form is kept as typed."""
    _check_length(text)
    text = text.strip()
    if url := _url_in(text):
        found = _read(_decode(_QUERY_OR_FRAGMENT.sub("", text[url.end() :])))
    else:
        found = _read(text)
    if found is None and "/" not in text and (decoded := _decode(text)) != text:
        # Encoded as a whole, slash included, so it cannot be meant as typed.
        url = _URL.match(decoded)
        found = _read(decoded[url.end() :] if url else decoded)
    if found is None:
        raise _not_an_identifier(text)
    return found


def readings(text: str, *, decoded: bool = False) -> list[Identifier]:
    """Every name that the text may stand for in a look-up, the most literal first.

    `decoded` says that the text is from a URL path whose escapes are already undone.
    """
    _check_length(text)
    found: dict[str, Identifier] = {}
    for spelling in _tidied(text):
        for candidate in _unwrapped(spelling, decoded):
            if name := _read(candidate):
                found.setdefault(name.key, name)
    if not found:
        raise _not_an_identifier(text)
    return list(found.values())


def _read(text: str) -> Identifier | None:
    if label := _LABEL.match(text):
        urn = _URN_WITH_COLON.fullmatch(text)
        text = f"{urn[1]}/{_decode(urn[2])}" if urn else text[label.end() :]
    if _NAME.fullmatch(text):
        return Identifier("doi" if text.startswith("10.") else "hdl", text)
    uuid = _UUID.fullmatch(text)
    return Identifier("uuid", uuid[1].lower()) if uuid else None


def _url_in(text: str) -> re.Match[str] | None:
    """A resolver's address at the start, which may itself follow a label."""
    label = _LABEL.match(text)
    return _URL.match(text, label.end() if label else 0)


def _unwrapped(text: str, decoded: bool) -> list[str]:
    """The text without a resolver's address, with and without its escapes."""
    url = _url_in(text)
    if url is None:
        if decoded or "%" not in text:
            return [text]
        return [text, *_unwrapped(_decode(text), decoded=True)]
    whole = text[url.end() :]
    path = _QUERY_OR_FRAGMENT.sub("", whole)
    literal, unescaped = [whole, path], [_decode(whole), _decode(path)]
    return literal + unescaped if decoded else unescaped + literal


def _tidied(text: str) -> Iterator[str]:
    """The text, then with less and less of what a sentence or a PDF puts around a name."""
    yield text
    if text.isascii() and text[:1].isalnum() and text[-1].isalnum():
        return
    yield text.strip()
    text = "".join(c for c in text if unicodedata.category(c) != "Cf").strip().lstrip(_OPENING)
    yield text
    for _ in range(_MOST_TRIMMED):
        if not text or text[-1] not in _CLOSING:
            return
        text = text[:-1].rstrip()
        yield text


def _decode(text: str) -> str:
    try:
        return unquote(text, errors="strict")
    except UnicodeDecodeError:
        return text


def _check_length(text: str) -> None:
    if len(text) > MAX_BYTES // 4 and len(text.encode(errors="replace")) > MAX_BYTES:
        raise InvalidIdentifier(f"An identifier may have at most {MAX_BYTES} bytes.")


def _not_an_identifier(text: str) -> InvalidIdentifier:
    shown = text if len(text) <= 100 else text[:100] + "…"
    return InvalidIdentifier(
        f"{shown!r} is not an identifier. Give a DOI (10.5061/dryad.r460n), "
        "a handle (1234.5/1) or a uuid: name."
    )
