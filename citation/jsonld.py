"""schema.org JSON-LD, as Google Dataset Search reads it."""

from collections.abc import Mapping, Sequence
from typing import Any

import orjson

from citation.authors import Author
from citation.datacite_shapes import tidy
from citation.lineage import citable
from citation.record import File, Name, Record
from citation.suggested import suggested
from citation.text import one_line, plain, prose
from citation.vocabulary import STANDARD
from citation.work import Work, read_work

# Google refuses a dataset whose description is outside these lengths.
_SHORTEST, _LONGEST = 50, 5000
_MOST_FILES_ON_A_PAGE = 100


def write(record: Record, options: Mapping[str, str]) -> str:
    return _spelt(_describe(record, read_work(record)), orjson.OPT_INDENT_2) + "\n"


def embedded(record: Record, work: Work) -> str:
    """For a page: on one line, without the list of versions, and with only so many files."""
    node = _describe(record, work, _MOST_FILES_ON_A_PAGE)
    node.pop("workExample", None)
    node.pop("isBasedOn", None)
    return _spelt(node, 0)


def _spelt(node: dict[str, Any], option: int) -> str:
    """With `<` escaped, so that the text can stand in a `<script>` element as it is."""
    return orjson.dumps(node, option=option).decode().replace("<", "\\u003c")


def _describe(record: Record, work: Work, most_files: int | None = None) -> dict[str, Any]:
    lineage = citable(record.lineage)
    kind = work.type.schema_org
    dataset = kind == "Dataset"
    names = [record.name, *record.other_names]
    # Google checks whatever a dataset is part of as a dataset too, unless it is a bare URL.
    wholes: list[Any] = [one_line(lineage.part_of.url)] if lineage.part_of else []
    if work.container and not dataset:
        holder = "Periodical" if work.type.bibtex == "article" else "CreativeWork"
        wholes.append({"@type": holder, "name": work.container})
    catalogue = dataset and one_line(record.publisher)
    node = {
        "@context": "https://schema.org",
        "@id": work.url,
        "@type": kind,
        "name": work.title,
        "alternativeHeadline": work.subtitle,
        "description": _description(record, work),
        "identifier": _urls(names),
        "url": one_line(record.page_url) or work.url,
        "sameAs": [one_line(name.url) for name in names if not name.placeholder],
        "version": work.version,
        "creator": list(map(_agent, work.authors)),
        "editor": list(map(_agent, work.editors)),
        "publisher": work.publisher and {"@type": "Organization", "name": work.publisher},
        "funder": record.datacite and _funders(record.datacite),
        "datePublished": work.issued and work.issued.iso,
        "keywords": work.keywords,
        "inLanguage": work.language,
        "license": work.rights_url
        or (work.rights and {"@type": "CreativeWork", "name": work.rights}),
        "creativeWorkStatus": work.note,
        "spatialCoverage": _texts(record, "spatial"),
        "temporalCoverage": _texts(record, "temporal"),
        "isPartOf": wholes,
        "hasPart": _urls(lineage.parts[:most_files]),
        "exampleOfWork": lineage.version_of and _urls([lineage.version_of]),
        "workExample": _urls(lineage.versions),
        "isBasedOn": lineage.replaces and _urls([lineage.replaces]),
        "includedInDataCatalog": catalogue and {"@type": "DataCatalog", "name": catalogue},
        "distribution" if dataset else "associatedMedia": [
            _download(file, dataset) for file in record.files[:most_files]
        ],
    }
    return _filled(node)


def _filled(node: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in node.items() if value}


def _funders(datacite: Mapping[str, Any]) -> list[dict[str, Any]]:
    # Tidying the whole of an imported record would cost more than all the rest.
    given = {"fundingReferences": datacite.get("fundingReferences")}
    funding = tidy(given).get("fundingReferences", ()) if any(given.values()) else ()
    funders = {plain(entry["funderName"]): entry.get("funderIdentifier") for entry in funding}
    return [
        _filled({"@type": "Organization", "name": name, "identifier": identifier})
        for name, identifier in funders.items()
    ]


def _description(record: Record, work: Work) -> str:
    text = prose(work.stored_abstract["value"]) if work.stored_abstract else ""
    if len(text) < _SHORTEST and work.type.schema_org == "Dataset":
        text = f"{text} Cite as: {suggested(record, work)}".lstrip()
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def _agent(author: Author) -> dict[str, Any]:
    kind = "Organization" if author.kind == "organization" else "Person"
    node = {"@type": kind, "name": author.natural}
    if author.given:
        node["givenName"] = author.given
    if author.family:
        node["familyName"] = author.surname
    if author.authority:
        node["sameAs"] = author.authority
    return node


def _download(file: File, dataset: bool) -> dict[str, Any]:
    node = {
        "@type": "DataDownload" if dataset else "MediaObject",
        "name": one_line(file.name),
        "contentUrl": one_line(file.url),
        "encodingFormat": one_line(file.media_type),
        "contentSize": file.size is not None and f"{file.size} B",
        "sha256": file.sha256,
    }
    return node if all(node.values()) else _filled(node)


def _texts(record: Record, meaning: str) -> list[str]:
    values = (record.vocabulary or STANDARD).values(record.metadata, meaning)
    return [text for value in values if (text := plain(value["value"]))]


def _urls(names: Sequence[Name]) -> list[str]:
    return [one_line(name.url) for name in names]
