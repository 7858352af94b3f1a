"""What DataCite's schema 4.7 allows, as a filter over the attributes of its REST API.

Real records have numbers as strings, one object for a list, terms in the wrong case and missing
parts. `tidy` mends what it can and drops the rest, so that what is left is always valid. It
leaves the wording alone, markup included.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from citation.text import one_line, visible
from citation.types import DATACITE_TYPES
from citation.xmltools import uri

Shape = Callable[[Any], Any]
"""Gives the valid form of a value, or None."""


def _string(clean: Callable[[str], str]) -> Shape:
    return lambda raw: (clean(str(raw)) or None) if isinstance(raw, str | int | float) else None


def _term(terms: str | Iterable[str], fallback: str | None = None) -> Shape:
    words = terms.split() if isinstance(terms, str) else terms
    by_folded = {word.lower(): word for word in words}
    return lambda raw: by_folded.get(str(raw).strip().lower(), fallback)


def _degrees(limit: int) -> Shape:
    def shape(raw: Any) -> float | None:
        try:
            number = float(raw)
        except (TypeError, ValueError, OverflowError):
            return None
        return number if -limit <= number <= limit else None

    return shape


def _object(required: int, **members: Shape) -> Shape:
    """The first `required` members must be present. A bare string stands for the first."""
    names = list(members)
    by_folded = {name.lower(): name for name in names}  # `schemeURI` and `schemeUri` both occur

    def shape(raw: Any) -> dict[str, Any] | None:
        if not isinstance(raw, Mapping):
            raw = {names[0]: raw}
        given = {by_folded.get(name.lower()): value for name, value in raw.items()}
        kept = {
            name: value
            for position, (name, member) in enumerate(members.items())
            if (position < required or given.get(name) is not None)
            and (value := member(given.get(name))) is not None
        }
        return kept if kept and all(name in kept for name in names[:required]) else None

    return shape


def _list(member: Shape) -> Shape:
    def shape(raw: Any) -> list[Any] | None:
        values = map(member, raw if isinstance(raw, list | tuple) else [raw])
        return [value for value in values if value is not None] or None

    return shape


_LANGUAGE = re.compile(r"[A-Za-z]{2,8}(?:-[A-Za-z0-9]{1,8})*")
_text = _string(lambda text: visible(text).strip())
_code = _string(one_line)
_uri = _string(uri)
_language = _string(
    lambda text: tag if _LANGUAGE.fullmatch(tag := text.strip().replace("_", "-")) else ""
)
_year = _string(lambda text: text if re.fullmatch("[0-9]{4}", text) else "")
_resource_type = _term(DATACITE_TYPES)
relation_type = _term(
    "IsCitedBy Cites IsSupplementTo IsSupplementedBy IsContinuedBy Continues IsNewVersionOf "
    "IsPreviousVersionOf IsPartOf HasPart IsPublishedIn IsReferencedBy References IsDocumentedBy "
    "Documents IsCompiledBy Compiles IsVariantFormOf IsOriginalFormOf IsIdenticalTo HasMetadata "
    "IsMetadataFor Reviews IsReviewedBy IsDerivedFrom IsSourceOf Describes IsDescribedBy "
    "HasVersion IsVersionOf Requires IsRequiredBy Obsoletes IsObsoletedBy Collects IsCollectedBy "
    "HasTranslation IsTranslationOf Other"
)
_identifier_type = _term(
    "ARK arXiv bibcode CSTR DOI EAN13 EISSN Handle IGSN ISBN ISSN ISTC LISSN LSID PMID PURL RAiD "
    "RRID SWHID UPC URL URN w3id"
)
_contributor_type = _term(
    "ContactPerson DataCollector DataCurator DataManager Distributor Editor HostingInstitution "
    "Producer ProjectLeader ProjectManager ProjectMember RegistrationAgency RegistrationAuthority "
    "RelatedPerson ResearchGroup RightsHolder Researcher Sponsor Supervisor Translator "
    "WorkPackageLeader",
    "Other",
)
date_type = _term(
    "Accepted Available Collected Copyrighted Coverage Created Issued Submitted Updated Valid "
    "Withdrawn",
    "Other",
)
_description_type = _term(
    "Abstract Methods SeriesInformation TableOfContents TechnicalInfo", "Other"
)


def _lines(raw: Any) -> Any:
    """DataCite's API gives a description that had `<br/>` in it as a list."""
    return _text("\n".join(filter(None, map(_text, raw))) if isinstance(raw, list) else raw)


_NAME = {
    "nameType": _term(["Personal", "Organizational"]),
    "givenName": _text,
    "familyName": _text,
    "lang": _language,
}
_IDENTITY = {
    "nameIdentifiers": _list(
        _object(
            2,
            nameIdentifier=_code,
            nameIdentifierScheme=lambda raw: _code(raw) or "Other",
            schemeUri=_uri,
        )
    ),
    "affiliation": _list(
        _object(
            1,
            name=_text,
            affiliationIdentifier=_code,
            affiliationIdentifierScheme=_code,
            schemeUri=_uri,
        )
    ),
}


def _people(person: Shape) -> Shape:
    def named(raw: Any) -> Any:
        if isinstance(raw, Mapping) and not raw.get("name"):
            parts = (_text(raw.get("familyName")), _text(raw.get("givenName")))
            raw = {**raw, "name": ", ".join(filter(None, parts))}
        return person(raw)

    return _list(named)


_titles = _list(
    _object(
        1,
        title=_text,
        titleType=_term(["AlternativeTitle", "Subtitle", "TranslatedTitle", "Other"]),
        lang=_language,
    )
)
_point = _object(2, pointLongitude=_degrees(180), pointLatitude=_degrees(90))
_corners = _list(_object(0, polygonPoint=_point, inPolygonPoint=_point))


def _polygon(raw: Any) -> list[Any] | None:
    points = _corners(raw) or []
    outline = [{"polygonPoint": p["polygonPoint"]} for p in points if "polygonPoint" in p]
    inside = [{"inPolygonPoint": p["inPolygonPoint"]} for p in points if "inPolygonPoint" in p]
    return outline + inside[:1] if len(outline) >= 4 else None


def _polygons(raw: Any) -> list[Any] | None:
    """One polygon is a list of points; several are a list of such lists."""
    several = isinstance(raw, list) and raw and isinstance(raw[0], list)
    found: list[Any] | None = (_list(_polygon) if several else _polygon)(raw)
    return found


_METADATA_SCHEME = {"relatedMetadataScheme": _code, "schemeUri": _uri, "schemeType": _code}
_attributes = _object(
    0,
    creators=_people(_object(1, name=_text, **_NAME, **_IDENTITY)),
    titles=_titles,
    publisher=_object(
        1,
        name=_text,
        publisherIdentifier=_code,
        publisherIdentifierScheme=_code,
        schemeUri=_uri,
        lang=_language,
    ),
    publicationYear=_year,
    types=_object(1, resourceTypeGeneral=_resource_type, resourceType=_text),
    subjects=_list(
        _object(
            1,
            subject=_text,
            subjectScheme=_code,
            schemeUri=_uri,
            valueUri=_uri,
            classificationCode=_uri,
            lang=_language,
        )
    ),
    contributors=_people(
        _object(2, name=_text, contributorType=_contributor_type, **_NAME, **_IDENTITY)
    ),
    dates=_list(_object(2, date=_code, dateType=date_type, dateInformation=_text)),
    language=_language,
    alternateIdentifiers=_list(
        _object(2, alternateIdentifier=_code, alternateIdentifierType=_code)
    ),
    identifiers=_list(_object(2, identifier=_code, identifierType=_code)),
    relatedIdentifiers=_list(
        _object(
            3,
            relatedIdentifier=_code,
            relatedIdentifierType=_identifier_type,
            relationType=relation_type,
            resourceTypeGeneral=_resource_type,
            relationTypeInformation=_text,
            **_METADATA_SCHEME,
        )
    ),
    sizes=_list(_text),
    formats=_list(_text),
    version=_text,
    rightsList=_list(
        _object(
            0,
            rights=_text,
            rightsUri=_uri,
            rightsIdentifier=_code,
            rightsIdentifierScheme=_code,
            schemeUri=_uri,
            lang=_language,
        )
    ),
    descriptions=_list(
        _object(2, description=_lines, descriptionType=_description_type, lang=_language)
    ),
    geoLocations=_list(
        _object(
            0,
            geoLocationPlace=_text,
            geoLocationPoint=_point,
            geoLocationBox=_object(
                4,
                westBoundLongitude=_degrees(180),
                eastBoundLongitude=_degrees(180),
                southBoundLatitude=_degrees(90),
                northBoundLatitude=_degrees(90),
            ),
            geoLocationPolygon=_polygons,
        )
    ),
    fundingReferences=_list(
        _object(
            1,
            funderName=_text,
            funderIdentifier=_code,
            funderIdentifierType=_term(["ISNI", "GRID", "ROR", "Crossref Funder ID"], "Other"),
            schemeUri=_uri,
            awardNumber=_code,
            awardUri=_uri,
            awardTitle=_text,
        )
    ),
    relatedItems=_list(
        _object(
            2,
            relatedItemType=_term(DATACITE_TYPES, "Other"),
            relationType=relation_type,
            relationTypeInformation=_text,
            relatedItemIdentifier=_object(
                1,
                relatedItemIdentifier=_code,
                relatedItemIdentifierType=_identifier_type,
                **_METADATA_SCHEME,
            ),
            creators=_people(_object(1, name=_text, **_NAME)),
            titles=_titles,
            publicationYear=_year,
            volume=_text,
            issue=_text,
            number=_text,
            numberType=_term(["Article", "Chapter", "Report", "Other"]),
            firstPage=_text,
            lastPage=_text,
            publisher=_text,
            edition=_text,
            contributors=_people(
                _object(2, name=_text, contributorType=_contributor_type, **_NAME)
            ),
        )
    ),
)


def tidy(attributes: Mapping[str, Any]) -> dict[str, Any]:
    return _attributes(attributes) or {}


_source_contributors = _people(_object(1, name=_text, contributorType=_code, **_NAME, **_IDENTITY))


def tidy_source(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """As `tidy`, but keeping what older kernels allowed and the writer finds a new place for."""
    source = tidy({**attributes, "contributors": None})
    if found := _source_contributors(attributes.get("contributors")):
        source["contributors"] = found
    if attributes.get("publicationYear") in (0, "0"):  # the API's number for `0000`
        source["publicationYear"] = "0000"
    return source


def has_term(field: str) -> bool:
    """Whether a field's qualifier is DataCite's name for a relation, a date or a description."""
    element, _, qualifier = field.rpartition(".")
    terms = {
        "dc.relation": relation_type,
        "dc.date": date_type,
        "dc.description": _description_type,
    }
    return element in terms and str(terms[element](qualifier)).lower() == qualifier.lower()
