"""schema.org JSON-LD, as Google Dataset Search reads it."""

from collections.abc import Mapping
from typing import Any

import orjson

from citation.authors import Author
from citation.datacite_shapes import tidy
from citation.record import File, Lineage, Name, Record
from citation.suggested import suggested
from citation.text import one_line, plain
from citation.work import Work, read_work

# Google refuses a dataset whose description is outside these lengths.
_SHORTEST, _LONGEST = 50, 5000


def write(record: Record, options: Mapping[str, str]) -> str:
    """With `<` escaped, so that the text can stand in a `<script>` element as it is."""
    text = orjson.dumps(_describe(record), option=orjson.OPT_INDENT_2).decode()
    return text.replace("<", "\\u003c") + "\n"


def _describe(record: Record) -> dict[str, Any]:
    work = read_work(record)
    lineage = record.lineage or Lineage()
    kind = work.type.schema_org
    dataset = kind == "Dataset"
    names = [record.name, *record.other_names]
    files = [_download(file, dataset) for file in record.files]
    funding = tidy(record.datacite or {}).get("fundingReferences", ())
    funders = {entry["funderName"]: entry.get("funderIdentifier") for entry in funding}
    # Google checks whatever a dataset is part of as a dataset too, unless it is a bare URL.
    wholes: list[Any] = [one_line(lineage.part_of.url)] if lineage.part_of else []
    if work.container and not dataset:
        holder = "Periodical" if work.type.bibtex == "article" else "CreativeWork"
        wholes.append(_node(holder, name=work.container))
    return {"@context": "https://schema.org", "@id": work.url} | _node(
        kind,
        name=work.title,
        alternativeHeadline=work.subtitle,
        description=_description(record, work),
        identifier=[one_line(name.url) for name in names],
        url=one_line(record.page_url) or work.url,
        sameAs=[one_line(name.url) for name in names if not name.placeholder],
        version=work.version,
        creator=[_agent(author) for author in work.authors],
        editor=[_agent(editor) for editor in work.editors],
        publisher=work.publisher and _node("Organization", name=work.publisher),
        funder=[_node("Organization", name=name, identifier=id_) for name, id_ in funders.items()],
        datePublished=work.issued and work.issued.iso,
        keywords=work.keywords,
        inLanguage=work.language.replace("_", "-"),
        license=work.rights_url or (work.rights and _node("CreativeWork", name=work.rights)),
        creativeWorkStatus=work.note,
        spatialCoverage=_texts(record, "dc.coverage.spatial"),
        temporalCoverage=_texts(record, "dc.coverage.temporal"),
        isPartOf=wholes,
        hasPart=_urls(*lineage.parts),
        exampleOfWork=_urls(lineage.version_of),
        workExample=_urls(*lineage.versions),
        isBasedOn=_urls(lineage.replaces),
        includedInDataCatalog=dataset
        and record.publisher
        and _node("DataCatalog", name=one_line(record.publisher)),
        **{"distribution" if dataset else "associatedMedia": files},
    )


def _node(kind: str, **properties: object) -> dict[str, Any]:
    return {"@type": kind} | {name: value for name, value in properties.items() if value}


def _description(record: Record, work: Work) -> str:
    text = work.abstract
    if len(text) < _SHORTEST and work.type.schema_org == "Dataset":
        text = f"{text} Cite as: {suggested(record)}".lstrip()
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def _agent(author: Author) -> dict[str, Any]:
    return _node(
        "Organization" if author.kind == "organization" else "Person",
        name=author.natural,
        givenName=author.given,
        familyName=author.surname,
        sameAs=author.authority,
    )


def _download(file: File, dataset: bool) -> dict[str, Any]:
    return _node(
        "DataDownload" if dataset else "MediaObject",
        name=one_line(file.name),
        contentUrl=one_line(file.url),
        encodingFormat=one_line(file.media_type),
        contentSize=file.size is not None and f"{file.size} B",
        sha256=file.sha256,
    )


def _texts(record: Record, field: str) -> list[str]:
    return [text for value in record.metadata.get(field, ()) if (text := plain(value["value"]))]


def _urls(*names: Name | None) -> list[str]:
    return [one_line(name.url) for name in names if name]
