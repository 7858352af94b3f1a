"""What is left of an imported DataCite record once the metadata has been edited.

The record is kept for the detail that Dublin Core cannot hold. Each entry stands only while the
values that were read from it do. Going by the metadata as it is, and not by each edit, covers
every way in which a value can go: an edit, a copy rule, an update from another format.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import orjson

from citation.record import Metadata, Value
from resolver.errors import Invalid
from resolver.model.dates import respell
from resolver.model.metadata import is_address
from resolver.model.values import authority_url, plain, qualified

Detail = dict[str, Any]

# These are part of the citation, even if they look like an address.
_CITED = {("titles", "title"), ("creators", "name"), ("publisher",), ("publisher", "name")}
_PAGING = {
    "volume": "prism.volume",
    "issue": "prism.number",
    "firstPage": "prism.startingpage",
    "lastPage": "prism.endingpage",
}


class _Held:
    """A version's values, under each field and under its unqualified element."""

    def __init__(self, metadata: Metadata) -> None:
        self._values: dict[str, dict[str, list[Value]]] = defaultdict(lambda: defaultdict(list))
        for field, values in metadata.items():
            name = field.lower()
            element = ".".join(name.split(".")[:2])
            for value in values:
                text = _folded(value["value"])
                self._values[name][text].append(value)
                self._values[f"{element}.*"][text].append(value)

    def texts(self, field: str) -> Mapping[str, list[Value]]:
        return self._values[field]

    def has(self, field: str, text: object) -> bool:
        """True of no text at all, which nobody can have cleared."""
        return not plain(text) or _folded(plain(text)) in self._values[field]


def standing(source: Detail | None, metadata: Metadata) -> Detail | None:
    """The record without what the metadata no longer says. An unedited one comes back equal."""
    if not source:
        return source
    held, kept = _Held(metadata), dict(source)
    for member, trim in _MEMBERS.items():
        if given := source.get(member):
            trimmed = [t for entry in _listed(given) if (t := trim(held, entry)) is not None]
            if trimmed != _listed(given):
                _replace(kept, member, trimmed)
    _trim_places(held, kept)
    _trim_identifiers(held, kept)
    _trim_container(held, kept)
    _trim_related_items(source, kept)
    return kept


def without_addresses(source: Detail | None) -> Detail | None:
    """Affiliations, identifiers and notes have no field that could hide an e-mail address."""
    if not source or b"@" not in orjson.dumps(source):
        return source
    cleaned: Detail = _without_addresses(source, ())
    return cleaned


def _without_addresses(part: Any, path: tuple[str, ...]) -> Any:
    def hidden(inner: Any, *at: str) -> bool:
        return isinstance(inner, str) and is_address(inner) and at not in _CITED

    if isinstance(part, list):
        return [_without_addresses(inner, path) for inner in part if not hidden(inner, *path)]
    if isinstance(part, dict):
        return {
            key: _without_addresses(inner, (*path, key))
            for key, inner in part.items()
            if not hidden(inner, *path, key)
        }
    return part


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _listed(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [] if given is None else [given]


def _object(given: Any, main: str = "") -> Detail:
    """A bare string stands for an object's main member."""
    return given if isinstance(given, dict) else {main: given}


def _without(entry: Detail, *keys: str) -> Detail:
    return {key: value for key, value in entry.items() if key not in keys}


def _replace(kept: Detail, member: str, entries: list[Any]) -> None:
    if isinstance(kept[member], list):
        kept[member] = entries
    elif entries:
        kept[member] = entries[0]
    else:
        del kept[member]


_Trim = Callable[[_Held, Any], Any]
"""Gives what stands of an entry, or None."""


def _text_in(field: str, key: str = "") -> _Trim:
    return lambda held, entry: entry if held.has(field, _object(entry, key).get(key)) else None


def _creator(held: _Held, entry: Detail) -> Detail | None:
    return _agent(held, entry, "dc.contributor.author", "dc.creator")


def _contributor(held: _Held, entry: Detail) -> Detail | None:
    return _agent(held, entry, qualified("dc.contributor", entry.get("contributorType")))


def _agent(held: _Held, entry: Detail, *fields: str) -> Detail | None:
    name, family, given = (plain(entry.get(key)) for key in ("name", "familyName", "givenName"))
    if not (name or family or given):
        return entry
    spellings = {name or family or given, f"{family}, {given}"}
    values = [v for f in fields for s in spellings for v in held.texts(f).get(_folded(s), ())]
    if not values:
        return None
    identifiers = _listed(entry.get("nameIdentifiers"))
    authorities = [url for url in map(_authority, identifiers) if url]
    if not authorities or any(authority_url(v.get("authority", "")) in authorities for v in values):
        return entry
    return entry | {"nameIdentifiers": [each for each in identifiers if not _authority(each)]}


def _authority(identifier: Any) -> str | None:
    entry = _object(identifier, "nameIdentifier")
    key, scheme = plain(entry.get("nameIdentifier")), plain(entry.get("nameIdentifierScheme"))
    if scheme.upper() == "ISNI":
        return None
    return authority_url(f"ror.org/{key}" if scheme.upper() == "ROR" and "/" not in key else key)


def _publisher(held: _Held, given: Any) -> Any:
    entry = _object(given, "name")
    values = held.texts("dc.publisher").get(_folded(plain(entry.get("name"))))
    if not values:
        return None if plain(entry.get("name")) else given
    ror = authority_url(plain(entry.get("publisherIdentifier")))
    if ror and all(value.get("authority") != ror for value in values):
        return _without(entry, "publisherIdentifier", "publisherIdentifierScheme", "schemeUri")
    return given


def _year(held: _Held, year: Any) -> Any:
    stated = plain(year)[:4]
    stands = any(text.startswith(stated) for text in held.texts("dc.date.issued"))
    return year if stands or not (len(stated) == 4 and stated.isdecimal()) else None


def _date(held: _Held, entry: Detail) -> Detail | None:
    text, field = plain(entry.get("date")), qualified("dc.date", entry.get("dateType"))
    spellings = {text}
    for order in ("dmy", "mdy"):
        with suppress(Invalid):
            spellings.add(respell(text, order))
    stands = any(held.has(field, spelling) for spelling in spellings)
    if field == "dc.date.issued" and not stands:
        # Only the fullest date of issue was read as that, and without its time of day.
        stands = any(held.has("dc.date", spelling) for spelling in spellings) or any(
            issued.startswith(spelling[:10])
            for issued in held.texts(field)
            for spelling in spellings
        )
    return entry if stands else None


def _types(held: _Held, given: Any) -> Any:
    entry = _object(given)
    if not held.has("dc.type", entry.get("resourceTypeGeneral")):
        return None
    own = held.has("dc.type", entry.get("resourceType"))
    return given if own else _without(entry, "resourceType")


def _description(held: _Held, entry: Detail) -> Detail | None:
    text = "\n".join(map(plain, _listed(entry.get("description"))))
    return entry if held.has("dc.description.*", text) else None


def _grant(held: _Held, entry: Detail) -> Detail | None:
    parts = [_folded(plain(entry.get(k))) for k in ("funderName", "awardTitle", "awardNumber")]
    sponsors = held.texts("dc.description.sponsorship")
    if not any(parts) or ", ".join(filter(None, parts)) in sponsors:
        return entry
    return entry if any(all(part in text for part in parts) for text in sponsors) else None


def _rights(held: _Held, entry: Detail) -> Detail | None:
    url = entry.get("rightsUri") or entry.get("rightsURI")
    stands = held.has("dc.rights", entry.get("rights")) and held.has("dc.rights.uri", url)
    return entry if stands else None


def _relation(held: _Held, entry: Detail) -> Detail | None:
    field = qualified("dc.relation", entry.get("relationType"))
    return entry if held.has(field, entry.get("relatedIdentifier")) else None


_MEMBERS: Mapping[str, _Trim] = {
    "titles": _text_in("dc.title.*", "title"),
    "creators": _creator,
    "contributors": _contributor,
    "publisher": _publisher,
    "publicationYear": _year,
    "dates": _date,
    "types": _types,
    "subjects": _text_in("dc.subject.*", "subject"),
    "descriptions": _description,
    "fundingReferences": _grant,
    "rightsList": _rights,
    "relatedIdentifiers": _relation,
    "sizes": _text_in("dc.format.extent"),
    "formats": _text_in("dc.format.*"),
    "language": _text_in("dc.language.*"),
    "version": _text_in("datacite.version"),
}


def _trim_places(held: _Held, kept: Detail) -> None:
    """Coordinates often come in entries of their own, which may be those of the place that went."""
    places = kept.get("geoLocations") or []
    named = [place for place in places if plain(place.get("geoLocationPlace"))]
    stay = [place for place in named if held.has("dc.coverage.spatial", place["geoLocationPlace"])]
    if len(stay) < len(named):
        kept["geoLocations"] = stay


def _trim_identifiers(held: _Held, kept: Detail) -> None:
    """The record's own DOI was never a value."""
    own = plain(kept.get("doi")).lower()
    for key in ("identifier", "alternateIdentifier"):
        if entries := kept.get(f"{key}s"):
            kept[f"{key}s"] = [
                entry
                for entry in entries
                if held.has("dc.identifier.*", entry.get(key))
                or (own and plain(entry.get(key)).lower().endswith(own))
            ]


def _trim_container(held: _Held, kept: Detail) -> None:
    """The journal or book was read from the first IsPublishedIn item, or else from `container`."""
    items, container = kept.get("relatedItems") or [], _object(kept.get("container"))
    item = next((item for item in items if item.get("relationType") == "IsPublishedIn"), None)
    if item:
        titles = (
            plain(_object(each, "title").get("title")) for each in _listed(item.get("titles"))
        )
        named = _object(item.get("relatedItemIdentifier"))
        number = named.get("relatedItemIdentifierType"), named.get("relatedItemIdentifier")
        rest = _holder(held, item, next(filter(None, titles), ""), number, "relatedItemIdentifier")
        if rest != item:
            kept["relatedItems"] = [e for each in items if (e := rest if each is item else each)]
            kept.pop("container", None)  # DataCite derives it from that item
    elif kept.get("container") and container.get("type") != "DataRepository":
        number = container.get("identifierType"), container.get("identifier")
        rest = _holder(held, container, container.get("title"), number, "identifier")
        if rest != container:
            kept["container"] = rest


def _holder(held: _Held, entry: Detail, title: Any, number: tuple[Any, Any], key: str) -> Detail:
    if not held.has("prism.publicationname", title):
        return {}
    gone = [part for part, field in _PAGING.items() if not held.has(field, entry.get(part))]
    kind, text = number
    # Its number was read only if the record had none of its own.
    if kind in ("ISSN", "EISSN", "ISBN") and plain(text):
        gone += [] if held.texts(f"dc.identifier.{kind[-4:].lower()}") else [key, f"{key}Type"]
    return _without(entry, *gone)


def _trim_related_items(source: Detail, kept: Detail) -> None:
    """A related item that describes a related identifier goes with it."""
    before, after = (
        {plain(entry.get("relatedIdentifier")) for entry in each.get("relatedIdentifiers") or ()}
        for each in (source, kept)
    )
    if (gone := before - after) and kept.get("relatedItems"):
        kept["relatedItems"] = [
            item
            for item in kept["relatedItems"]
            if plain(_object(item.get("relatedItemIdentifier")).get("relatedItemIdentifier"))
            not in gone
        ]
