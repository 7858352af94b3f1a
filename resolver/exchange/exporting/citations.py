"""Many records as one document: RIS, BibTeX, CSL-JSON and DataCite."""

from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Iterator

from citation.formats import formats
from citation.record import Record
from resolver.exchange.exporting.described import describe, given_files
from resolver.model.actor import Actor
from resolver.model.items import Version
from resolver.resolution.lookup import Resolved
from resolver.resolution.records import record_of
from resolver.settings import Settings

REFERENCES = ("ris", "bib", "biblatex", "csl")
DATACITE = ("datacite", "datacite-json")

_XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def citations(
    versions: AsyncIterable[Version], format_name: str, settings: Settings, actor: Actor
) -> AsyncIterator[str]:
    write = formats()[format_name].write

    async def entries() -> AsyncGenerator[str, None]:
        async for version in versions:
            record = describe(version, settings, actor)
            if format_name in REFERENCES:
                record.note = " ".join([*_relation_notes(record), record.note]).strip()
            yield write(record, {})
            if format_name in DATACITE:
                for part in _file_records(version, settings, actor):
                    yield write(part, {})

    if format_name in ("csl", "datacite-json"):
        return _json_array(entries())
    if format_name == "datacite":
        return _xml_document(entries())
    return _spaced(entries(), "\r\n" if format_name == "ris" else "\n")


def _relation_notes(record: Record) -> Iterator[str]:
    if lineage := record.lineage:
        for words, name in (
            (f"Version {record.version} of", lineage.version_of),
            ("Replaces", lineage.replaces),
            ("Replaced by", lineage.replaced_by),
        ):
            if name:
                yield f"{words} {name}."


def _file_records(version: Version, settings: Settings, actor: Actor) -> Iterator[Record]:
    """To DataCite, a file with a DOI is a record of its own."""
    for file in given_files(actor, version):
        names = [*file.names, *(file.base_names if version.latest else ())]
        if doi := next((name for name in names if name.scheme == "doi"), None):
            found = Resolved(doi, doi not in file.names, version, file)
            yield record_of(found, settings, detailed=True, actor=actor, cite=doi)


async def _spaced(entries: AsyncIterator[str], gap: str) -> AsyncGenerator[str, None]:
    async for entry in entries:
        yield entry + gap


async def _json_array(entries: AsyncIterator[str]) -> AsyncGenerator[str, None]:
    opening = "["
    async for entry in entries:
        yield f"{opening}\n{entry.rstrip()}"
        opening = ","
    yield "[]\n" if opening == "[" else "\n]\n"


async def _xml_document(entries: AsyncIterator[str]) -> AsyncGenerator[str, None]:
    """The schema knows only single records, so one alone gets no wrapper."""
    first, second = await anext(entries, ""), await anext(entries, "")
    if first and not second:
        yield first
        return
    yield f"{_XML_DECLARATION}<resources>\n"
    yield first.removeprefix(_XML_DECLARATION) + second.removeprefix(_XML_DECLARATION)
    async for entry in entries:
        yield entry.removeprefix(_XML_DECLARATION)
    yield "</resources>\n"
