"""Resumption tokens. Each holds all that its page needs, so none is stored or expires."""

import hashlib
import re
from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from resolver.harvesting.headers import BEGINNING, END, Span
from resolver.web.oai.arguments import ProtocolError

_TICK = datetime.resolution
_FIELDS = re.compile(r"(\w+),([a-z0-9._-]*),([0-9a-f]{32})((?:,[0-9a-f]{1,15}){4})", re.ASCII)
_CHECK_BYTES = 6


@dataclass(frozen=True, slots=True)
class Place:
    """Where a list goes on."""

    prefix: str
    span: Span
    cursor: int = 0
    # The earliest datestamp that the list may have gone past while its commit was under way.
    unseen_from: datetime = END


def write_token(verb: str, place: Place) -> str:
    span = place.span
    ticks = ((time - BEGINNING) // _TICK for time in (span.after, span.until, place.unseen_from))
    numbers = (f"{number:x}" for number in (place.cursor, *ticks))
    text = ",".join([place.prefix, span.collection, span.after_version.hex, *numbers]).encode()
    # The check catches damage. It needs no key: a made-up token shows nothing that is not public.
    check = hashlib.blake2b(verb.encode() + text, digest_size=_CHECK_BYTES).digest()
    return urlsafe_b64encode(check + text).decode().rstrip("=")


def read_token(verb: str, token: str) -> Place:
    with suppress(ValueError, OverflowError):
        text = urlsafe_b64decode(token + "==")[_CHECK_BYTES:].decode()
        if fields := _FIELDS.fullmatch(text):
            cursor, *ticks = (int(number, 16) for number in fields[4].split(",")[1:])
            after, until, unseen_from = (BEGINNING + count * _TICK for count in ticks)
            span = Span(fields[2], after, UUID(fields[3]), until)
            place = Place(fields[1], span, cursor, unseen_from)
            if write_token(verb, place) == token:
                return place
    raise ProtocolError("badResumptionToken", f"This token was not given out for {verb}.")
