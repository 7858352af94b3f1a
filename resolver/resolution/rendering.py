"""Writing a resolved name in a format, for the server and the command line alike."""

import asyncio
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import orjson

from citation.formats import BadOption, Format, formats
from resolver.accounts.actor import Actor
from resolver.errors import NotFound, Refusal, TooMany
from resolver.gateway import Gateway
from resolver.resolution.lookup import Resolved
from resolver.resolution.records import record_of
from resolver.versions.documents import version_document

# The version document comes from the version and not from its citation record, so `render`
# writes it; the entry is here to be negotiated and listed with the rest.
JSON = Format(
    "json",
    "JSON",
    "application/json",
    "json",
    lambda record, options: "",
    accepts=("application/json",),
    detailed=True,
)

_slow_thread = ThreadPoolExecutor(1, thread_name_prefix="styles")
_MOST_WAITING = 32
_waiting: set[asyncio.Future[str]] = set()


@cache
def all_formats() -> Mapping[str, Format]:
    return {**formats(), JSON.name: JSON}


def format_named(name: str) -> Format:
    if chosen := all_formats().get(name.lower()):
        return chosen
    known = ", ".join(all_formats())
    raise NotFound(f"There is no format {name[:50]!r}. There are: {known}.", code="unknown_format")


async def render(
    gateway: Gateway, actor: Actor, found: Resolved, chosen: Format, options: Mapping[str, str]
) -> bytes:
    if chosen is JSON:
        return orjson.dumps(version_document(gateway, actor, found.version))
    record = record_of(found, gateway.settings, detailed=chosen.detailed, actor=actor)
    try:
        if not chosen.slow:
            return chosen.write(record, options).encode()
        if len(_waiting) >= _MOST_WAITING:
            raise TooMany("Too many styled citations are being made. Try again in a moment.")
        job = asyncio.get_running_loop().run_in_executor(
            _slow_thread, chosen.write, record, options
        )
        _waiting.add(job)
        job.add_done_callback(_waiting.discard)
        return (await job).encode()
    except BadOption as error:
        raise Refusal(str(error), code="bad_option") from None
