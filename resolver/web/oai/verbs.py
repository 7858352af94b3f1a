"""The six verbs. Each returns the children of its element."""

import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from datetime import datetime

from citation import xmltools
from citation.namespaces import DC
from citation.xmltools import Element, add
from resolver.accounts.collections import list_collections
from resolver.gateway import Gateway
from resolver.harvesting.datestamps import earliest
from resolver.harvesting.headers import Header, find_header, list_headers
from resolver.model.actor import ANONYMOUS
from resolver.settings import Settings
from resolver.web.oai.arguments import Arguments, ProtocolError, span_of
from resolver.web.oai.identifiers import identifier_of, name_in, repository_of
from resolver.web.oai.records import FORMATS, MetadataFormat, write_header, write_records
from resolver.web.oai.replies import OAI, datestamp, element, written
from resolver.web.oai.tokens import Place, read_token, write_token

_DOMAIN = re.compile(r"[A-Za-z][A-Za-z0-9-]*(\.[A-Za-z][A-Za-z0-9-]*)+")


@dataclass(slots=True)
class Call:
    gateway: Gateway
    base_url: str
    arguments: Arguments
    response_date: datetime  # a harvest from here on gets all that this reply could not show


async def identify(call: Call) -> list[bytes]:
    settings, now = call.gateway.settings, call.response_date
    repository = repository_of(settings)
    is_domain = _DOMAIN.fullmatch(repository)
    postmaster = f"postmaster@{repository if is_domain else 'localhost.invalid'}"
    facts = {
        "repositoryName": settings.site_name,
        "baseURL": call.base_url,
        "protocolVersion": "2.0",
        "adminEmail": settings.oai_admin_email or postmaster,
        "earliestDatestamp": datestamp(min(await earliest(call.gateway.pool) or now, now)),
        "deletedRecord": "persistent",
        "granularity": "YYYY-MM-DDThh:mm:ssZ",
        "compression": "gzip",
    }
    parts = [element(tag, text) for tag, text in facts.items()]
    # The schema of this description takes a domain name, and no IP address or `localhost`.
    if is_domain:
        parts.append(_identifier_scheme(settings))
    return [written(part) for part in parts]


async def list_metadata_formats(call: Call) -> list[bytes]:
    if "identifier" in call.arguments:
        await _named_header(call)
    parts = []
    for prefix, offered in FORMATS.items():
        node = element("metadataFormat")
        add(node, "metadataPrefix", prefix)
        add(node, "schema", offered.schema)
        add(node, "metadataNamespace", offered.namespace)
        parts.append(written(node))
    return parts


async def list_sets(call: Call) -> list[bytes]:
    if "resumptionToken" in call.arguments:
        raise ProtocolError("badResumptionToken", "All sets come in one reply, without a token.")
    async with call.gateway.transaction(ANONYMOUS) as tx:
        collections = await list_collections(tx)
    parts, simple = [], FORMATS["oai_dc"]
    for collection in collections:
        node = element("set")
        add(node, "setSpec", collection.slug)
        add(node, "setName", collection.name)
        if collection.description:
            prefixes: dict[str | None, str] = {"oai_dc": simple.namespace, "dc": DC}
            dc = xmltools.root(f"{{{simple.namespace}}}dc", prefixes, simple.schema)
            add(dc, f"{{{DC}}}description", collection.description)
            add(node, "setDescription").append(dc)
        parts.append(written(node))
    return parts


async def get_record(call: Call) -> list[bytes]:
    chosen = _format(call.arguments["metadataPrefix"])
    return await write_records(call.gateway, [await _named_header(call)], chosen)


async def list_page(call: Call) -> list[bytes]:
    gateway, verb = call.gateway, call.arguments["verb"]
    if token := call.arguments.get("resumptionToken"):
        place = read_token(verb, token)
    else:
        place = Place(call.arguments["metadataPrefix"], span_of(call.arguments))
    # Some harvesters go on from the last page's date, so that must be as safe as the first's.
    call.response_date = min(call.response_date, place.unseen_from)
    chosen, size = _format(place.prefix), gateway.settings.oai_page_size
    headers = await list_headers(gateway, place.span, size + 1)
    if not headers:
        raise ProtocolError("noRecordsMatch", "No record is in that set and time.")
    if verb == "ListRecords":
        parts = await write_records(gateway, headers[:size], chosen)
    else:
        parts = [write_header(header, gateway.settings) for header in headers[:size]]
    following = None
    if len(parts) < len(headers):
        following = write_token(verb, _after(place, headers[: len(parts)], call.response_date))
    if token or following:
        parts.append(written(element("resumptionToken", following, {"cursor": str(place.cursor)})))
    return parts


VERBS: dict[str, Callable[[Call], Awaitable[list[bytes]]]] = {
    "Identify": identify,
    "ListMetadataFormats": list_metadata_formats,
    "ListSets": list_sets,
    "GetRecord": get_record,
    "ListIdentifiers": list_page,
    "ListRecords": list_page,
}


def _after(place: Place, sent: list[Header], horizon: datetime) -> Place:
    last = sent[-1]
    return Place(
        place.prefix,
        replace(place.span, after=last.changed_at, after_version=last.version),
        place.cursor + len(sent),
        horizon if last.changed_at >= horizon else place.unseen_from,
    )


def _format(prefix: str) -> MetadataFormat:
    if prefix not in FORMATS:
        raise ProtocolError("cannotDisseminateFormat", f"The formats are {', '.join(FORMATS)}.")
    return FORMATS[prefix]


async def _named_header(call: Call) -> Header:
    settings = call.gateway.settings
    header = await find_header(call.gateway, name_in(settings, call.arguments["identifier"]))
    if header is None:
        form = identifier_of(settings, "<handle, DOI or uuid: name>")
        raise ProtocolError("idDoesNotExist", f"There is no such record. Identifiers are {form}.")
    return header


def _identifier_scheme(settings: Settings) -> Element:
    namespace = f"{OAI}oai-identifier"
    scheme = xmltools.root(f"{{{namespace}}}oai-identifier", {None: namespace}, f"{namespace}.xsd")
    add(scheme, "scheme", "oai")
    add(scheme, "repositoryIdentifier", repository_of(settings))
    add(scheme, "delimiter", ":")
    add(scheme, "sampleIdentifier", identifier_of(settings, f"{settings.handle_prefix}/1.1"))
    description = element("description")
    description.append(scheme)
    return description
