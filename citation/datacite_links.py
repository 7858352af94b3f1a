"""A record's other names and its relations, in DataCite's terms."""

import re
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import unquote

from citation.datacite_shapes import relation_type
from citation.lineage import is_internal, relations
from citation.placement import page
from citation.record import SCHEME_LABELS, Name, Record
from citation.text import one_line, plain
from citation.vocabulary import STANDARD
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
_IDENTIFYING = ("", "identifier", "published_doi", "issn", "isbn")


def identifier_type(name: Name) -> str:
    return SCHEME_LABELS.get(name.scheme, name.scheme)


def alternate_identifiers(record: Record, source: Mapping[str, Any]) -> list[Entry]:
    """The record's other names, the source's that the metadata still has, and its others."""
    typed = {text: qualifier for qualifier, text in _typed_identifiers(record)}
    imported = [
        (entry["alternateIdentifier"], entry["alternateIdentifierType"])
        for entry in source.get("alternateIdentifiers", ())
    ]
    # The API lists them twice. `identifiers` may also have the DOI itself.
    listed = set(imported)
    others = ((e["identifier"], e["identifierType"]) for e in source.get("identifiers", ()))
    imported += [pair for pair in others if pair not in listed and pair[0] in typed]
    own = record.name.value.lower()
    kept = [pair for pair in imported if pair[0] in typed or _bare(pair[0]) == own]
    found = {
        name.value.lower(): (name.value, identifier_type(name))
        for name in record.other_names
        if not (source and name.scheme == "uuid")
    }
    wholes = _numbers_of_wholes(source, record.datacite or {})
    for text, qualifier in typed.items():
        bare, kind = _recognise(text)
        fallback = "Local" if qualifier in ("", "other", "uri") else qualifier.upper()
        # An ISSN names the journal, not the work.
        if qualifier != "issn" and text not in wholes:
            found.setdefault(bare.lower(), (bare, kind or fallback))
    for bare in (own, *(_bare(text) for text, _ in kept)):
        found.pop(bare, None)
    return [
        {"alternateIdentifier": text, "alternateIdentifierType": kind}
        for text, kind in (*kept, *found.values())
    ]


def related_identifiers(record: Record, source: Mapping[str, Any]) -> list[Entry]:
    """Lineage and typed relations that are new, then the source's that still stand.

    Those of a type that has no field always do.
    """
    typed = [_related(relation, *_recognise(text)) for relation, text in _typed_relations(record)]
    held, kinds = set(map(_identity, typed)), {entry["relationType"] for entry in typed}
    kept = [
        entry
        for entry in source.get("relatedIdentifiers", ())
        if _identity(entry) in held or entry["relationType"] not in kinds
    ]
    added: dict[tuple[str, str], Entry] = {}
    for entry in (*(_derived(each.datacite, each.target) for each in relations(record)), *typed):
        added.setdefault(_identity(entry), entry)
    for entry in kept:
        added.pop(_identity(entry), None)
    return [e for e in (*added.values(), *kept) if not is_internal(e["relatedIdentifier"])]


def related_items(work: Work, source: Mapping[str, Any], raw: Mapping[str, Any]) -> list[Entry]:
    """The source's related items, with the journal or book as the metadata has it."""
    items = list(source.get("relatedItems", ()))
    if not work.container:
        return items
    holders = [item for item in items if item["relationType"] == "IsPublishedIn"]
    holder = next(
        (
            h
            for h in holders
            if any(plain(t["title"]) == work.container for t in h.get("titles", ()))
        ),
        None,
    )
    # DataCite works `container` out from the rest of a record, so that says nothing new.
    stated = holder or _container(raw)
    if (holder or plain(str(stated.get("title"))) == work.container) and _places(stated, work):
        return items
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


def _container(raw: Mapping[str, Any]) -> Entry:
    container = raw.get("container")
    return container if isinstance(container, dict) else {}


def _places(whole: Entry, work: Work) -> bool:
    """Whether the work's volume, issue, pages and ISSN are those that the source gave."""
    members = ("volume", "issue", "firstPage", "lastPage")
    volume, issue, *pages = (plain(str(whole.get(member) or "")) for member in members)
    number = whole.get("relatedItemIdentifier") or whole.get("identifier")
    return [volume, issue, *map(page, pages)] == [
        work.volume,
        work.issue,
        work.first_page,
        work.last_page,
    ] and (not number or work.issn in str(number))


def _numbers_of_wholes(source: Mapping[str, Any], raw: Mapping[str, Any]) -> list[Any]:
    """An import files the ISBN of the book that a work is in with the work's own identifiers."""
    named = (item.get("relatedItemIdentifier", {}) for item in source.get("relatedItems", ()))
    return [_container(raw).get("identifier"), *(n.get("relatedItemIdentifier") for n in named)]


def _typed_identifiers(record: Record) -> Iterator[tuple[str, str]]:
    vocabulary = record.vocabulary or STANDARD
    for field, values in record.metadata.items():
        # Sites also keep volumes, pages and whole citations under dc.identifier.
        if field.startswith("dc.identifier") and vocabulary.meaning(field) in _IDENTIFYING:
            qualifier = field.removeprefix("dc.identifier").lstrip(".")
            yield from ((qualifier, one_line(value["value"])) for value in values)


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
    return entry["relationType"], _bare(entry["relatedIdentifier"])


def _bare(text: str) -> str:
    return _recognise(text)[0].lower()


def _recognise(text: str) -> tuple[str, str]:
    """The bare identifier and its type, which is empty for free text."""
    for kind, spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            from_url = kind != "URL" and text.lower().startswith("http")
            return unquote(match[1]) if from_url else match[1], kind
    return text, ""
