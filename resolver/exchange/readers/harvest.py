"""Harvest a repository over OAI-PMH, page by page, so that the caller can stop and resume."""

import io
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx

from resolver.errors import Invalid, TooLarge, Unavailable
from resolver.exchange.entry import Entry, Problem
from resolver.exchange.readers.encodings.decoding import text_chunks
from resolver.exchange.readers.formats.oai import Envelope, Reply, collection_of
from resolver.exchange.readers.options import MIB, ReadOptions
from resolver.exchange.readers.streams.safexml import Element, parse, root_name, text_of

_RICHEST_FIRST = ("dim", "oai_datacite", "datacite", "mets", "mods", "oai_dc")
_ARGUMENTS = ("verb", "metadataPrefix", "set", "from", "until", "resumptionToken", "identifier")
_ATTEMPTS = 6
_LONGEST_WAIT = 600
_LONGEST_REPLY = 900  # seconds, against a reply that trickles
_RESTARTS = 2
_MOST_REDIRECTS = 5
_MOST_EMPTY_PAGES = 1000
_MOST_PAGES_OF_SETS = 1000
_TIMEOUT = httpx.Timeout(120, connect=20)


@dataclass(frozen=True, slots=True)
class Page:
    """Store `token` and `prefix` once the page's entries are in, and pass them back to resume.

    For the next harvest, pass the first page's `response_date` as `since`.
    """

    entries: list[Entry | Problem]
    token: str | None  # None on the last page
    response_date: datetime | None
    prefix: str
    total: int | None = None  # the repository's estimate of all its records


def harvest(
    url: str,
    options: ReadOptions | None = None,
    *,
    prefix: str | None = None,
    set_spec: str | None = None,
    since: datetime | None = None,
    token: str | None = None,
    sleep: Callable[[float], None] = time.sleep,
) -> Iterator[Page]:
    """Raises a `Refusal` when the repository cannot be harvested any further.

    If a token has expired, the list is asked for anew: records come in no fixed order, so
    only the start is a safe place to go on from. Pages may therefore repeat.
    """
    with httpx.Client(timeout=_TIMEOUT) as client:
        repository = _Repository(client, url, options or ReadOptions(), sleep)
        given = repository.given
        prefix = prefix or given.get("metadataPrefix") or repository.richest_prefix()
        start = {
            "metadataPrefix": prefix,
            "set": set_spec or given.get("set"),
            "from": _day(since) if since else given.get("from"),
            "until": given.get("until"),
        }
        yield from _pages(repository, {key: value for key, value in start.items() if value}, token)


def set_titles(url: str, options: ReadOptions, sleep: Callable[[float], None]) -> dict[str, str]:
    """What the repository calls its collections, by the keys that its records give them."""
    with httpx.Client(timeout=_TIMEOUT) as client:
        return {
            collection_of(text_of(found.find("{*}setSpec"))): text_of(found.find("{*}setName"))
            for found in _Repository(client, url, options, sleep).sets()
        }


def _pages(repository: "_Repository", start: dict[str, str], token: str | None) -> Iterator[Page]:
    seen: set[str] = set()
    restarts = empty = 0
    while True:
        entries, envelope = repository.records({"resumptionToken": token} if token else start)
        if token and "badResumptionToken" in envelope.errors and restarts < _RESTARTS:
            restarts, token, seen = restarts + 1, None, set()
            continue
        if envelope.errors:
            raise Invalid(envelope.complaint())
        seen.add(token or "")
        token = envelope.token
        yield Page(entries, token, envelope.response_date, start["metadataPrefix"], envelope.total)
        if token is None:
            return
        empty = 0 if entries else empty + 1
        if token in seen or empty > _MOST_EMPTY_PAGES:
            raise Invalid(
                f"The repository's resumption tokens run in a loop, at {token[:200]!r}. "
                "The pages until then were read."
            )


class _Repository:
    def __init__(
        self, client: httpx.Client, url: str, options: ReadOptions, sleep: Callable[[float], None]
    ) -> None:
        try:
            address = httpx.URL(url.strip())
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise Invalid("An OAI-PMH address must begin with https:// or http:// and a host.")
        self._client = client
        self._options = options
        self._sleep = sleep
        self._answered = False
        # People paste a whole request from their browser.
        self.given = dict(address.params)
        self._other = {key: value for key, value in self.given.items() if key not in _ARGUMENTS}
        self._url = address.copy_with(query=None, fragment=None)
        self._label = str(self._url.copy_with(username=None, password=None))

    def richest_prefix(self) -> str:
        reply = parse("".join(self._ask({"verb": "ListMetadataFormats"})))
        offered = {text_of(prefix) for prefix in reply.iter("{*}metadataPrefix")}
        return next((prefix for prefix in _RICHEST_FIRST if prefix in offered), "oai_dc")

    def records(self, arguments: dict[str, str]) -> tuple[list[Entry | Problem], Envelope]:
        chunks = self._ask({"verb": "ListRecords", **arguments})
        reply = Reply(chunks, str(httpx.URL(self._label, params=arguments)), self._options)
        entries = list(reply)
        for entry in entries:
            if isinstance(entry, Entry):
                entry.current = True
        return entries, reply.envelope()

    def sets(self) -> Iterator[Element]:
        arguments: dict[str, str] = {}
        for _ in range(_MOST_PAGES_OF_SETS):
            reply = parse("".join(self._ask({"verb": "ListSets", **arguments})))
            yield from reply.iterfind("{*}ListSets/{*}set")
            token = text_of(reply.find("{*}ListSets/{*}resumptionToken"))
            if token in ("", arguments.get("resumptionToken")):
                return
            arguments = {"resumptionToken": token}

    def _ask(self, arguments: dict[str, str]) -> list[str]:
        body = self._fetch({**self._other, **arguments})
        chunks = list(text_chunks(lambda: io.BytesIO(body), self._options))
        if not chunks or root_name(chunks[0]) != "OAI-PMH":
            raise Invalid(
                f"{self._label} did not answer in OAI-PMH. DSpace's address ends in /oai/request."
            )
        return chunks

    def _fetch(self, arguments: dict[str, str]) -> bytes:
        for attempt in range(1, _ATTEMPTS + 1):
            wait = 2.0**attempt
            try:
                response, body = self._get(arguments)
            except httpx.TransportError as error:
                trouble = f"cannot be reached ({type(error).__name__})"
                # A mistyped address should not take a minute to show.
                if isinstance(error, httpx.ConnectError) and not self._answered:
                    raise Unavailable(f"{self._label} cannot be reached: {error}") from None
            else:
                self._answered = True
                # Some repositories give their protocol errors a 4xx status.
                if response.is_success or (response.is_client_error and b"<OAI-PMH" in body[:2000]):
                    return body
                trouble = f"answered HTTP {response.status_code}"
                if response.status_code not in (429, 500, 502, 503, 504):
                    raise Invalid(f"{self._label} {trouble}.")
                wait = _retry_after(response.headers.get("Retry-After", ""), wait)
            if wait > _LONGEST_WAIT:
                raise Unavailable(f"{self._label} asks for a pause of {wait:.0f} s. Resume later.")
            if attempt < _ATTEMPTS:
                self._sleep(wait)
        raise Unavailable(f"{self._label} {trouble}, {_ATTEMPTS} times. Resume later.")

    def _get(self, arguments: dict[str, str]) -> tuple[httpx.Response, bytes]:
        headers = {"User-Agent": "resolver-gateway", "Accept-Encoding": "gzip"}
        request = self._client.build_request("GET", self._url, params=arguments, headers=headers)
        # Redirects are followed by hand, since httpx would read their bodies without a limit.
        for _ in range(_MOST_REDIRECTS + 1):
            response = self._client.send(request, stream=True)
            try:
                if response.next_request is None:
                    return response, self._body(response)
            finally:
                response.close()
            request = response.next_request
            if request.url.host != self._url.host:
                raise Invalid(
                    f"{self._label} redirects to another host, {request.url.host}. "
                    "Give that address if it is the one you mean."
                )
        raise Invalid(f"{self._label} redirects in a loop.")

    def _body(self, response: httpx.Response) -> bytes:
        most = self._options.limits.harvest_max_reply_mb
        packed = response.headers.get("Content-Encoding", "").lower() == "gzip"
        expander = zlib.decompressobj(wbits=31)
        deadline = time.monotonic() + _LONGEST_REPLY
        body = bytearray()
        for block in response.iter_raw():
            try:
                body += expander.decompress(block, most * MIB + 1 - len(body)) if packed else block
            except zlib.error as error:
                raise httpx.ReadError(str(error)) from None
            if len(body) + len(expander.unused_data) > most * MIB:
                raise TooLarge(f"A reply is larger than {most} MiB (setting harvest_max_reply_mb).")
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout("The reply takes too long.")
        return bytes(body)


def _day(since: datetime) -> str:
    """Whole days: every repository takes them, and the overlap catches late commits."""
    return (since.astimezone(UTC) if since.tzinfo else since).date().isoformat()


def _retry_after(header: str, otherwise: float) -> float:
    if header.strip().isdecimal():
        return float(header)
    with suppress(ValueError, TypeError):
        return max(0.0, (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds())
    return otherwise
