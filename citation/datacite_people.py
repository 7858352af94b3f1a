"""Creators and contributors, in DataCite's terms."""

from collections.abc import Sequence

from citation.authors import Author, read_author
from citation.datacite_source import Entry, Source, merged, qualified_values, same_text
from citation.record import Metadata, Value
from citation.text import plain

_NAME_TYPES = {"person": "Personal", "organization": "Organizational"}
_AUTHORITIES = {"orcid.org": "ORCID", "ror.org": "ROR", "isni.org": "ISNI"}
_FUNDER = "Funder"  # a kind of contributor until kernel 4


def creator_values(metadata: Metadata) -> list[Value]:
    """With those that only say that the creator is unknown, which DataCite has codes for."""
    for field in ("dc.contributor.author", "dc.creator"):
        if values := [v for v in metadata.get(field, ()) if plain(v["value"]).strip(", ")]:
            return values
    return []


def creators(metadata: Metadata, source: Source) -> list[Entry]:
    return merged(
        [("", value) for value in creator_values(metadata)],
        source.get("creators", ()),
        lambda entry: ("", _imported_name(entry)),
        lambda _, value, imported: _person(value, imported),
    )


def contributors(metadata: Metadata, source: Source) -> tuple[list[Entry], list[Entry]]:
    """The contributors, and as funding references those of them that are funders."""

    def write(role: str, value: Value, imported: Entry) -> Entry:
        kind = {"advisor": "Supervisor", "funder": _FUNDER}.get(role, role)
        return _person(value, imported) | {"contributorType": kind}

    everyone = merged(
        [pair for pair in qualified_values(metadata, "dc.contributor") if pair[0] != "author"],
        source.get("contributors", ()),
        lambda entry: (entry.get("contributorType", "").lower(), _imported_name(entry)),
        write,
    )
    return (
        [entry for entry in everyone if entry["contributorType"] != _FUNDER],
        [_grant(entry) for entry in everyone if entry["contributorType"] == _FUNDER],
    )


def _grant(funder: Entry) -> Entry:
    grant = {"funderName": funder["name"]}
    for identifier in funder.get("nameIdentifiers", ())[:1]:
        text, scheme = identifier["nameIdentifier"], identifier["nameIdentifierScheme"]
        if text.startswith("info:eu-repo/grantAgreement/"):  # OpenAIRE's name for the grant
            grant["awardNumber"] = text
        else:
            kind = "Crossref Funder ID" if scheme.lower() == "fundref" else scheme
            grant |= {"funderIdentifier": text, "funderIdentifierType": kind}
    return grant


def _imported_name(entry: Entry) -> str:
    name: str = entry["name"]
    family, given = entry.get("familyName"), entry.get("givenName")
    if not (family and given) or entry.get("nameType") == "Organizational":
        return name
    return name if name.startswith(f"{family},") and given in name else f"{family}, {given}"


def _person(value: Value, imported: Entry) -> Entry:
    if imported and _unedited(value, imported):
        return imported
    author = read_author(value) or Author(plain(value["value"]))
    person: Entry = imported | {"name": author.name}
    if author.kind:
        person["nameType"] = _NAME_TYPES.get(author.kind)
    if author.kind == "organization":
        person |= {"givenName": None, "familyName": None}
    elif author.family:
        person |= {"givenName": author.given, "familyName": author.surname}
    if author.authority:
        person["nameIdentifiers"] = _identifiers(
            author.authority, person.get("nameIdentifiers", ())
        )
    return person


def _unedited(value: Value, imported: Entry) -> bool:
    split = "familyName" in imported and "givenName" in imported
    name_type = imported.get("nameType", "Personal" if split else None)
    code = value.get("authority", "").rpartition("/")[2].lower()
    known = (each["nameIdentifier"].lower() for each in imported.get("nameIdentifiers", ()))
    return (
        same_text(value, _imported_name(imported))
        and _NAME_TYPES.get(value.get("kind", ""), name_type) == name_type
        and (not code or any(code in identifier for identifier in known))
    )


def _identifiers(authority: str, imported: Sequence[Entry]) -> list[Entry]:
    host = next((host for host in _AUTHORITIES if f"{host}/" in authority), None)
    scheme = _AUTHORITIES[host] if host else "URL"
    own = {
        "nameIdentifier": authority,
        "nameIdentifierScheme": scheme,
        "schemeUri": host and f"https://{host}",
    }
    others = [
        each
        for each in imported
        if each["nameIdentifierScheme"].upper() != scheme and each["nameIdentifier"] != authority
    ]
    return [own, *others]
