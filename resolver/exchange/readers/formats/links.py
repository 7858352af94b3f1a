"""Find a record's own names, and its links to other records, in its metadata."""

import re
from collections.abc import Iterable, Iterator

from providers.syntax import Identifier, InvalidIdentifier, parse
from resolver.errors import Invalid
from resolver.exchange.entry import Entry, Fields, Relation, RelationKind
from resolver.exchange.readers.archives.places import natural_order
from resolver.exchange.readers.formats.fields import first, texts, web_address
from resolver.model.values import storable

RELATIONS: dict[str, RelationKind] = {
    "isversionof": "isVersionOf",
    "hasversion": "hasVersion",
    "replaces": "replaces",
    "isnewversionof": "replaces",
    "isreplacedby": "isReplacedBy",
    "ispreviousversionof": "isReplacedBy",
    "ispartof": "isPartOf",
    "haspart": "hasPart",
    "relation": "related",
    "uri": "related",
}

# The identifier parser takes any "a/b". In free text, only a numeric prefix makes a name.
_NUMERIC = re.compile(r"(?:10\.[0-9]{4,}|(?!10\.)[0-9]{2,})(?:\.\w+)*/\S+")
_HANDLE_MARK = re.compile(r"hdl[:.]|/handle/|info:hdl/", re.IGNORECASE)
_HANDLE_LABEL = re.compile(r"hdl:|info:hdl/|(?:https?://)?hdl\.handle\.net/", re.IGNORECASE)
_RESOLVER = re.compile(r"https?://((dx\.|www\.)?doi\.org|hdl\.handle\.net)/", re.IGNORECASE)


def name_in(text: str) -> Identifier | None:
    """The DOI or handle that the whole text is, if it is one."""
    if "/bitstream/" in text:
        return None
    try:
        name = parse(text)
    except InvalidIdentifier:
        return None
    labelled = _HANDLE_LABEL.match(text) and name.scheme == "hdl" and " " not in name.value
    return name if labelled or _NUMERIC.fullmatch(name.value) else None


def stated_name(text: str, what: str) -> Identifier:
    """A name from a place where nothing else may stand."""
    try:
        return parse(text)
    except InvalidIdentifier as error:
        raise Invalid(f"{what}: {error}") from None


def link(entry: Entry, own: Identifier | None = None) -> Entry:
    """Fill in the entry's names, relations and page. `own` is what the container calls it."""
    entry.source = storable(entry.source)
    relations = [*entry.relations, *_relations(entry.metadata)]
    own = own or next(iter(entry.names), None) or _own_handle(entry.metadata, relations)
    entry.names = _distinct([own, *entry.names] if own else [])
    keys = {name.key for name in entry.names}
    listed = _distinct([*entry.other_names, *_identifiers(entry.metadata)])
    entry.other_names = [name for name in listed if name.key not in keys]
    entry.relations = list(
        {(r.kind, r.target.key): r for r in relations if r.target.key not in keys}.values()
    )
    entry.url = entry.url or _page(entry.metadata, own)
    return entry


def _identifiers(fields: Fields) -> Iterator[Identifier]:
    for field, values in fields.items():
        if field.startswith(("dc.identifier", "dcterms.identifier")):
            yield from filter(None, (name_in(value["value"]) for value in values))


def _relations(fields: Fields) -> Iterator[Relation]:
    for field, values in fields.items():
        kind = RELATIONS.get(field.rpartition(".")[2].lower())
        if kind and field.startswith(("dc.relation", "dcterms.")):
            targets = filter(None, (name_in(value["value"]) for value in values))
            yield from (Relation(kind, target) for target in targets)


def _own_handle(fields: Fields, relations: list[Relation]) -> Identifier | None:
    """A record may list earlier handles too: its own has the last prefix and the top number."""
    others = {relation.target.key for relation in relations if relation.kind != "related"}
    marked = filter(_HANDLE_MARK.search, texts(fields, "dc.identifier"))
    names = filter(None, map(name_in, [*marked, *texts(fields, "dc.identifier.uri")]))
    handles = [name for name in names if name.scheme == "hdl" and name.key not in others]
    latest = (name for name in handles if name.prefix == handles[-1].prefix)
    return max(latest, key=lambda name: natural_order(name.key), default=None)


def _page(fields: Fields, own: Identifier | None) -> str | None:
    """Beside a record's own name, an address that does not spell it is a publisher's copy."""
    addresses = filter(None, map(web_address, texts(fields, "dc.identifier.uri")))
    return first(
        address
        for address in addresses
        if not _RESOLVER.match(address) and (own is None or name_in(address) == own)
    )


def _distinct(names: Iterable[Identifier]) -> list[Identifier]:
    found: dict[str, Identifier] = {}
    for name in names:
        found.setdefault(name.key, name)
    return list(found.values())
