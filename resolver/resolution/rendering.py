"""Writing a resolved name in a format, for the server and the command line alike."""

from collections.abc import Mapping
from functools import cache

import orjson

from citation.formats import BadOption, Format, formats
from citation.record import Record
from resolver.errors import Gone, NotFound, Refusal
from resolver.gateway import Gateway
from resolver.model.actor import Actor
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


@cache
def all_formats() -> Mapping[str, Format]:
    return {**formats(), JSON.name: JSON}


def format_named(name: str) -> Format:
    if chosen := all_formats().get(name.lower()):
        return chosen
    known = ", ".join(all_formats())
    raise NotFound(f"There is no format {name[:50]!r}. There are: {known}.", code="unknown_format")


def render(
    gateway: Gateway, actor: Actor, found: Resolved, chosen: Format, options: Mapping[str, str]
) -> bytes:
    if chosen is JSON:
        return orjson.dumps(version_document(gateway, actor, found.version))
    record = record_for(gateway, actor, found, chosen)
    try:
        return chosen.write(record, options).encode()
    except BadOption as error:
        raise bad_option(error) from None


def record_for(gateway: Gateway, actor: Actor, found: Resolved, chosen: Format) -> Record:
    require_citable(found)
    return record_of(found, gateway.settings, detailed=chosen.detailed, actor=actor)


def require_citable(found: Resolved) -> None:
    """A citation of a lost record would be made up, and might be imported in the record's place."""
    if found.version.lost:
        raise Gone(f"{found.name} cannot be cited. {found.version.reason}", code="lost")


def bad_option(error: BadOption) -> Refusal:
    return Refusal(str(error), code="bad_option")
