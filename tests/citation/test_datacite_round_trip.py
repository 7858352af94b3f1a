"""What nobody has edited goes out as it came. Both sides are read as plain XML or JSON."""

import json
from dataclasses import replace

import pytest
from lxml import etree

from citation import datacite_xml
from citation.datacite import attributes, missing
from citation.record import Lineage, Name
from tests.citation.corpus import imported, real_records
from tests.citation.samples import doi, write

KERNEL_3 = """<resource xmlns="http://datacite.org/schema/kernel-3">
<identifier identifierType="DOI">10.5555/fen</identifier>
<creators><creator><creatorName>(:unav)</creatorName></creator>
  <creator><creatorName>Lind, BC</creatorName></creator></creators>
<titles><title titleType="Subtitle">A survey</title><title>Fens</title>
  <title titleType="Other">Mires</title></titles>
<publisher>Fen Archive</publisher><publicationYear>2018</publicationYear>
<contributors>
  <contributor contributorType="Editor"><contributorName>Aho, Eva</contributorName></contributor>
  <contributor contributorType="Funder"><contributorName>Fen Fund</contributorName>
    <nameIdentifier nameIdentifierScheme="info">info:eu-repo/grantAgreement/F/1</nameIdentifier>
  </contributor></contributors>
<dates><date dateType="Issued">2017-05-08</date><date dateType="Created">2 May 2016</date></dates>
<language>English</language><resourceType resourceTypeGeneral="Dataset"/>
<relatedIdentifiers>
  <relatedIdentifier relatedIdentifierType="URL" relationType="HasMetadata"
    relatedMetadataScheme="One">https://example.org/m</relatedIdentifier>
  <relatedIdentifier relatedIdentifierType="URL" relationType="HasMetadata"
    relatedMetadataScheme="Two">https://example.org/m</relatedIdentifier>
</relatedIdentifiers>
<descriptions>
  <description descriptionType="Other">Peat.<br/>10&lt;sup&gt;3&lt;/sup&gt; m</description>
  <description descriptionType="Methods">Cores.</description></descriptions>
</resource>"""
UUID = Name("uuid", "1f", "https://gateway.example/resource/uuid:1f", True)
PROPERTIES = """creators titles publisher publicationYear subjects contributors dates language types
alternateIdentifiers relatedIdentifiers relatedItems sizes formats version rightsList descriptions
geoLocations fundingReferences"""


@pytest.fixture
def fen(tmp_path):
    (tmp_path / "fen.xml").write_text(KERNEL_3)
    (record,) = imported(tmp_path / "fen.xml")
    return replace(record, other_names=[UUID], lineage=Lineage(versions=[UUID]))


def edited(record, field, *texts):
    metadata = {**record.metadata, field: [{"value": text} for text in texts]}
    return attributes(replace(record, metadata=metadata))


def number_or_text(text):
    try:
        return float(text)
    except ValueError:
        return " ".join(text.split())


def tree(node):
    """An element's content, whatever the order of its different children."""
    children = {}
    for child in node.iterchildren("*"):
        if content := tree(child):
            children.setdefault(etree.QName(child).localname, []).append(content)
    text = number_or_text(" ".join(node.xpath("text()")))
    stated = {name: value for name, value in node.items() if "schemaLocation" not in name}
    return stated | children | ({"text": text} if text != "" else {})


def bare(value):
    """Without what is empty, and with the API's short forms spelt out."""
    if isinstance(value, list):
        return [each for each in map(bare, value) if each]
    if not isinstance(value, dict):
        return number_or_text(str(value)) if value is not None else ""
    members = {key.lower(): bare(each) for key, each in value.items()}
    members = {key: each for key, each in members.items() if each not in ("", [], {})}
    return members["name"] if list(members) == ["name"] else members


def test_real_xml_goes_out_as_it_came(shared, schemas):
    paths = sorted((shared / "corpus/datacite-xml/kernel-4.7").glob("*.xml"))
    assert len(paths) > 10
    for path in paths:
        (record,) = imported(path)
        written = datacite_xml.element(record)
        schemas["datacite"].assertValid(written)
        assert tree(written) == tree(etree.parse(path).getroot()), path.name


def test_real_json_goes_out_as_it_came(shared):
    sources = {}
    for path in (shared / "corpus/datacite-json").glob("*.json"):
        data = json.loads(path.read_bytes())["data"]
        for entry in data if isinstance(data, list) else [data]:
            sources[entry["attributes"]["doi"].lower()] = entry["attributes"]
    records = real_records(shared, "datacite-json")
    assert len(records) > 150
    for record in records:
        source, written = sources[record.name.value.lower()], attributes(record)
        for member, came in as_the_kernel_allows(source).items():
            assert (bare(written.get(member)) or "") == (bare(came) or ""), (record.name, member)


def as_the_kernel_allows(source):
    """Without entries that lack their text, and without what the API itself works out."""
    allowed = {member: source.get(member) or [] for member in PROPERTIES.split()}
    allowed["types"] = {k: v for k, v in source["types"].items() if k.startswith("resourceType")}
    allowed["alternateIdentifiers"] = allowed["alternateIdentifiers"] or [
        {f"alternateI{key[1:]}": text for key, text in entry.items()}
        for entry in source["identifiers"]
        if source["doi"].lower() not in str(entry.get("identifier")).lower()
    ]
    for member in ("descriptions", "relatedIdentifiers", "alternateIdentifiers"):
        allowed[member] = [entry for entry in allowed[member] if entry.get(member[:-1])]
    for person in (*allowed["creators"], *allowed["contributors"]):
        named = person.get("nameIdentifiers") or ()
        person["nameIdentifiers"] = [each for each in named if each.get("nameIdentifier")]
    for person in allowed["contributors"]:
        person["contributorType"] = person.get("contributorType") or "Other"
    for grant in allowed["fundingReferences"]:
        grant["awardUri"] = (grant.get("awardUri") or "").replace(" ", "%20")
    return allowed


def test_an_older_kernel_changes_only_where_it_must(fen, schemas):
    written = datacite_xml.element(fen)
    schemas["datacite"].assertValid(written)
    came = tree(etree.fromstring(KERNEL_3))
    came["contributors"][0]["contributor"].pop()
    grant = {
        "funderName": [{"text": "Fen Fund"}],
        "awardNumber": [{"text": "info:eu-repo/grantAgreement/F/1"}],
    }
    assert tree(written) == came | {"fundingReferences": [{"fundingReference": [grant]}]}
    assert written.find(".//{*}description/{*}br").tail == "10<sup>3</sup> m"
    assert missing(fen) == []


def test_an_edit_changes_its_own_entry_and_no_other(fen):
    before = attributes(fen)
    after = edited(fen, "dc.title", "Fens <i>and</i> CO<sub>2</sub>")
    assert after["titles"] == [{"title": "Fens and CO₂"}, *before["titles"][::2]]
    assert after | {"titles": None} == before | {"titles": None}


def test_a_new_order_of_authors_is_kept(fen):
    names = edited(fen, "dc.contributor.author", "Lind, BC", "Roe, AB", "(:unav)")["creators"]
    assert [person["name"] for person in names] == ["Lind, BC", "Roe, A. B.", "(:unav)"]


def test_a_new_date_of_issue_replaces_the_imported_one(fen):
    after = edited(fen, "dc.date.issued", "2021-03-04")
    assert after["publicationYear"] == 2021
    assert [d["date"] for d in after["dates"] if d["dateType"] == "Issued"] == ["2021-03-04"]
    assert {"date": "2 May 2016", "dateType": "Created"} in after["dates"]


def test_a_second_version_states_its_number(fen):
    assert attributes(replace(fen, version=2, numbered=True))["version"] == "2"


def test_a_derived_container_is_no_related_item_until_it_is_edited(tmp_path):
    source = {
        "doi": "10.5555/talk",
        "titles": [{"title": "Talk"}],
        "publicationYear": 0,
        "types": {"resourceTypeGeneral": "ConferencePaper"},
        "container": {"title": "Fen Days", "volume": "FD1", "firstPage": "Utopia"},
    }
    (tmp_path / "talk.json").write_text(json.dumps([source]))
    (talk,) = imported(tmp_path / "talk.json")
    assert (attributes(talk)["relatedItems"], attributes(talk)["publicationYear"]) == ([], 0)
    assert [item["volume"] for item in edited(talk, "prism.volume", "2")["relatedItems"]] == ["2"]


@pytest.mark.parametrize("name", ["datacite", "datacite-json", "jsonld", "dc"])
def test_no_relation_names_a_uuid(name):
    lineage = Lineage(UUID, [UUID], UUID, UUID, UUID, [UUID, doi("10.5555/part")])
    text = write(name, {"dc.relation.hasversion": UUID.url}, lineage=lineage)
    assert "10.5555/part" in text
    assert "uuid" not in text
