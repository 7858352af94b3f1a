import json

from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from citation import datacite_xml
from citation.datacite import attributes, missing
from tests.citation.samples import DETAILS, HANDLE, REFERENCE, awkward_text, record, write

ORCID = "https://orcid.org/0000-0002-1825-0097"
CORNERS = [{"polygonPoint": {"pointLongitude": n, "pointLatitude": "1"}} for n in (0, 1, 2, 0)]
SOURCE = {
    "creators": [
        {
            "familyName": "Roe",
            "givenName": "Ann",
            "affiliation": "Sample University",
            "nameIdentifiers": [{"nameIdentifier": "0000-0001", "nameIdentifierScheme": "ORCID"}],
        },
        {"name": "Gone, Bo", "affiliation": [{"name": "Elsewhere"}]},
    ],
    "subjects": [{"subject": "Soil", "subjectScheme": "LCSH"}, {"subject": "Gone"}],
    "rightsList": [
        {"rights": "CC0", "rightsURI": "https://example.org/cc0", "rightsIdentifier": "cc0-1.0"}
    ],
    "fundingReferences": [{"funderName": "Sample Fund", "awardNumber": 7, "funderIdentifier": "x"}],
    "geoLocations": [{"geoLocationPolygon": CORNERS}, {"geoLocationPoint": {"pointLatitude": 99}}],
    "relatedIdentifiers": [
        {"relatedIdentifier": "10.5555/x", "relatedIdentifierType": "doi", "relationType": "Cites"},
        {
            "relatedIdentifier": "1234-5679",
            "relatedIdentifierType": "ISSN",
            "relationType": "IsPartOf",
        },
    ],
}


def relations(data):
    return [(e["relationType"], e["relatedIdentifier"]) for e in data["relatedIdentifiers"]]


def test_a_bare_record_gets_stand_ins_and_is_told_what_it_lacks():
    data = attributes(record())
    assert (data["creators"], data["publisher"]) == ([{"name": "(:unav)"}], "(:unav)")
    assert missing(record()) == ["dc.contributor.author", "dc.publisher", "dc.date.issued"]
    assert missing(REFERENCE) == []


def test_the_repository_and_the_year_of_publication_stand_in():
    data = attributes(record(**DETAILS))
    assert (data["publisher"], data["publicationYear"]) == ("Sample Repository", 2021)
    assert missing(record(**DETAILS)) == ["dc.contributor.author"]


def test_a_handle_has_its_own_identifier_type():
    identifier = datacite_xml.element(record(name=HANDLE)).find("{*}identifier")
    assert (identifier.text, identifier.get("identifierType")) == (HANDLE.value, "Handle")


def test_lineage_becomes_related_identifiers():
    assert relations(attributes(record(**DETAILS))) == [
        ("IsVersionOf", "10.5555/abc"),
        ("IsNewVersionOf", "10.5555/abc.1"),
        ("IsPreviousVersionOf", "10.5555/abc.4"),
        ("HasPart", "10.5555/abc.2/1.1"),
    ]


def test_an_imported_record_regains_what_dublin_core_cannot_hold(schemas):
    fields = {
        "dc.creator": "Roe, Ann",
        "dc.subject": "Soil",
        "dc.rights": "CC0",
        "dc.rights.uri": "https://example.org/cc0",
    }
    xml = etree.fromstring(write("datacite", fields, datacite=SOURCE).encode())
    schemas["datacite"].assertValid(xml)
    assert [node.text for node in xml.iter("{*}affiliation")] == ["Sample University"]
    assert [node.get("subjectScheme") for node in xml.iter("{*}subject")] == ["LCSH"]
    assert [node.get("rightsIdentifier") for node in xml.iter("{*}rights")] == ["cc0-1.0"]
    assert xml.findtext(".//{*}awardNumber") == "7"
    assert len(xml.findall(".//{*}polygonPoint")) == 4
    assert len(xml.findall(".//{*}relatedIdentifier")) == 2


def test_edited_dublin_core_wins_over_the_imported_record():
    fields = {
        "dc.creator": {"value": "Roe, Ann", "authority": ORCID},
        "dc.rights": "All rights reserved",
        "dc.relation.cites": "https://doi.org/10.5555/y",
    }
    data = attributes(record(fields, datacite=SOURCE))
    assert [i["nameIdentifier"] for i in data["creators"][0]["nameIdentifiers"]] == [ORCID]
    assert data["rightsList"] == [{"rights": "All rights reserved"}]
    assert relations(data) == [("Cites", "10.5555/y"), ("IsPartOf", "1234-5679")]


def test_real_records_keep_their_funding_and_places_and_validate(shared, schemas):
    sources = []
    for path in (shared / "corpus/datacite-json").glob("*.json"):
        data = json.loads(path.read_bytes())["data"]
        sources += [entry["attributes"] for entry in (data if isinstance(data, list) else [data])]
    assert sources
    for source in sources:
        names = [creator.get("name") or "" for creator in source["creators"]]
        xml = datacite_xml.element(record({"dc.creator": names}, datacite=source))
        schemas["datacite"].assertValid(xml)
        funders = [
            grant for grant in source.get("fundingReferences") or [] if grant.get("funderName")
        ]
        assert len(xml.findall(".//{*}fundingReference")) == len(funders)
        assert len(xml.findall(".//{*}geoLocation")) == sum(
            map(bool, source.get("geoLocations") or [])
        )


def damaged(value):
    """The value, with any part of it replaced by something of another shape."""
    junk = st.sampled_from([None, 7, 1e999, [], {}, [[]]]) | awkward_text
    if isinstance(value, dict):
        intact = st.fixed_dictionaries({key: damaged(member) for key, member in value.items()})
    elif isinstance(value, list):
        intact = st.tuples(*map(damaged, value)).map(list)
    else:
        intact = st.just(value)
    return st.integers(0, 5).flatmap(lambda roll: junk if roll == 5 else intact)


@settings(max_examples=30)
@given(st.fixed_dictionaries({key: damaged(value) for key, value in SOURCE.items()}))
def test_a_damaged_source_still_gives_valid_xml(schemas, source):
    xml = datacite_xml.element(record({"dc.creator": "Roe, Ann"}, datacite=source))
    schemas["datacite"].assertValid(xml)
