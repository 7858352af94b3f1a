"""Headers and records as XML, in the formats on offer."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from uuid import UUID

from lxml import etree

from citation import datacite_xml, dublin_core, mets
from citation.datacite import KERNEL
from citation.record import Record
from citation.xmltools import Element, add
from resolver.gateway import Gateway
from resolver.harvesting.headers import Header
from resolver.harvesting.records import harvested_record, load_offered
from resolver.model.items import Version
from resolver.settings import Settings
from resolver.web.oai.identifiers import identifier_of
from resolver.web.oai.replies import OAI, datestamp, element, enclosed, written

# A page ends with the record that takes it past this size.
PAGE_BYTES = 1_000_000
_MOST_LOADED = 25
# One thread, so that harvesters wait for each other and readers do not wait for them.
_writer = ThreadPoolExecutor(1, thread_name_prefix="oai")


@dataclass(frozen=True, slots=True)
class MetadataFormat:
    namespace: str
    schema: str
    element: Callable[[Record, UUID], Element]


FORMATS = {
    "oai_dc": MetadataFormat(
        f"{OAI}oai_dc/", f"{OAI}oai_dc.xsd", lambda record, _: dublin_core.element(record)
    ),
    "oai_datacite": MetadataFormat(
        KERNEL, datacite_xml.SCHEMA, lambda record, _: datacite_xml.element(record)
    ),
    # An XML ID must be unique in the whole reply.
    "mets": MetadataFormat(
        mets.NAMESPACE,
        mets.SCHEMA,
        lambda record, version: mets.element(record, id_prefix=f"v{version.hex}-"),
    ),
}


def write_header(header: Header, settings: Settings) -> bytes:
    node = element("header", None, {"status": "deleted"} if header.deleted else None)
    add(node, "identifier", identifier_of(settings, header.name))
    add(node, "datestamp", datestamp(header.changed_at))
    for slug in header.sets:
        add(node, "setSpec", slug)
    return written(node)


async def write_records(
    gateway: Gateway, headers: Sequence[Header], chosen: MetadataFormat
) -> list[bytes]:
    """The records of the first headers: as many as fill a page, and at least one."""
    records: list[bytes] = []
    size, step = 0, 2
    while size < PAGE_BYTES and (some := headers[len(records) : len(records) + step]):
        versions = await load_offered(gateway, [h.version for h in some if not h.deleted])
        records += await asyncio.get_running_loop().run_in_executor(
            _writer, _write_some, some, versions, chosen, gateway.settings, PAGE_BYTES - size
        )
        size = sum(map(len, records))
        # Load no more than is likely to fit, to judge by the records so far.
        step = max(1, min(_MOST_LOADED, (PAGE_BYTES - size) * len(records) // size))
    return records


def _write_some(
    headers: Sequence[Header],
    versions: Mapping[UUID, Version],
    chosen: MetadataFormat,
    settings: Settings,
    room: int,
) -> list[bytes]:
    records = []
    for header in headers:
        # A version may have been closed since its header was read.
        version = versions.get(header.version)
        parts = [write_header(replace(header, deleted=version is None), settings)]
        if version:
            payload = chosen.element(harvested_record(version, settings), version.id)
            parts.append(enclosed("metadata", [etree.tostring(payload, encoding="UTF-8")]))
        records.append(enclosed("record", parts))
        if (room := room - len(records[-1])) <= 0:
            break
    return records
