"""A record's other names and its relations, in DataCite's terms."""

import re
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import unquote

from citation.datacite_shapes import relation_type
from citation.lineage import relations
from citation.record import SCHEME_LABELS, Name, Record
from citation.text import one_line
from citation.work import Work

Entry = dict[str, Any]

_DUBLIN_CORE_RELATIONS = {
    "replaces": "IsNewVersionOf",
    "isreplacedby": "IsPreviousVersionOf",
    "isbasedon": "IsDerivedFrom",
    "isformatof": "IsVariantFormOf",
    "hasformat": "IsOriginalFormOf",
    "uri": "Other",
    "": "Other",
}
_SPELLINGS = [
    (kind, re.compile(pattern, re.IGNORECASE))
    for kind, pattern in (
        ("DOI", r"(?:doi: ?|info:doi/|https?://(?:dx\.|www\.)?doi\.org/)?(10\.\d{4,}[\d.]*/\S+)"),
        ("Handle", r"(?:hdl: ?|info:hdl/|https?://hdl\.handle\.net/)(\S+/\S+)"),
        ("arXiv", r"(arxiv:\S+)"),
        ("PMID", r"pmid: ?(\d+)"),
        ("ARK", r"(ark:\S+)"),
        ("URN", r"(urn:\S+)"),
        ("URL", r"((?:https?|ftp)://\S+)"),
    )
]
_NOT_IDENTIFIERS = ("dc.identifier.citation",)


def identifier_type(name: Name) -> str:
    return SCHEME_LABELS.get(name.scheme, name.scheme)


def alternate_identifiers(record: Record, source: Mapping[str, Any]) -> list[Entry]:
    known = {e["identifier"]: e["identifierType"] for e in source.get("identifiers", ())}
    for entry in source.get("alternateIdentifiers", ()):
        known[entry["alternateIdentifier"]] = entry["alternateIdentifierType"]
    found = {name.value.lower(): (name.value, identifier_type(name)) for name in record.other_names}
    for field, values in record.metadata.items():
        if field.startswith("dc.identifier") and field not in _NOT_IDENTIFIERS:
            qualifier = field.removeprefix("dc.identifier").lstrip(".")
            fallback = "Local" if qualifier in ("", "other", "uri") else qualifier.upper()
            for value in values:
                text = one_line(value["value"])
                bare, kind = _recognise(text)
                # An ISSN names the journal, not the work.
                if qualifier != "issn" or text in known:
                    pair = (text, known[text]) if text in known else (bare, kind or fallback)
                    found.setdefault(bare.lower(), pair)
    found.pop(record.name.value.lower(), None)
    return [
        {"alternateIdentifier": text, "alternateIdentifierType": kind}
        for text, kind in found.values()
    ]


def related_identifiers(record: Record, source: Mapping[str, Any]) -> list[Entry]:
    """Lineage, then typed relations, then the source's of any type that has no field."""
    imported = {_identity(entry): entry for entry in source.get("relatedIdentifiers", ())}
    entries = [_derived(relation.datacite, relation.target) for relation in relations(record)]
    typed = set()
    for relation, text in _typed_relations(record):
        typed.add(relation)
        entry = _related(relation, *_recognise(text))
        entries.append(imported.get(_identity(entry), entry))
    entries += [entry for entry in imported.values() if entry["relationType"] not in typed]
    unique: dict[tuple[str, str], Entry] = {}
    for entry in entries:
        unique.setdefault(_identity(entry), entry)
    return list(unique.values())


def related_items(work: Work, source: Mapping[str, Any]) -> list[Entry]:
    """The source's related items, with the journal or book as the metadata now has it."""
    items = list(source.get("relatedItems", ()))
    if not work.container:
        return items
    holders = [item for item in items if item["relationType"] == "IsPublishedIn"]
    holder = next(
        (h for h in holders if any(t["title"] == work.container for t in h.get("titles", ()))), None
    )
    if holder is None:
        in_book = {"incollection": "Book", "inproceedings": "ConferenceProceeding"}
        # A dataset names the journal of its article, without being published in it.
        holder = {
            "relatedItemType": in_book.get(work.type.bibtex, "Journal"),
            "relationType": "IsSupplementTo" if work.type.ris == "DATA" else "IsPublishedIn",
            "titles": [{"title": work.container}],
        }
        items = [holder, *(item for item in items if item not in holders)]
    edited = {
        "volume": work.volume,
        "issue": work.issue,
        "firstPage": work.first_page,
        "lastPage": work.last_page,
        "relatedItemIdentifier": work.issn
        and {"relatedItemIdentifier": work.issn, "relatedItemIdentifierType": "ISSN"},
    }
    current = holder | {member: value for member, value in edited.items() if value}
    return [current if item is holder else item for item in items]


def _typed_relations(record: Record) -> Iterator[tuple[str, str]]:
    for field, values in record.metadata.items():
        if field.startswith("dc.relation"):
            qualifier = field.removeprefix("dc.relation").lstrip(".").lower()
            if relation := _DUBLIN_CORE_RELATIONS.get(qualifier) or relation_type(qualifier):
                yield from ((relation, one_line(value["value"])) for value in values)


def _derived(relation: str, name: Name) -> Entry:
    if name.scheme in ("doi", "hdl") and not (name.placeholder and name.scheme == "hdl"):
        return _related(relation, name.value, identifier_type(name))
    return _related(relation, name.url, "URL")


def _related(relation: str, text: str, kind: str) -> Entry:
    return {"relatedIdentifier": text, "relatedIdentifierType": kind, "relationType": relation}


def _identity(entry: Entry) -> tuple[str, str]:
    return entry["relationType"], _recognise(entry["relatedIdentifier"])[0].lower()


def _recognise(text: str) -> tuple[str, str]:
    """The bare identifier and its type, which is empty for free text."""
    for kind, spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            from_url = kind != "URL" and text.lower().startswith("http")
            return unquote(match[1]) if from_url else match[1], kind
    return text, ""
