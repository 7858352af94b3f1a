"""CSL-JSON, JSON-LD, Dublin Core and METS, and what holds for every format."""

import json
from types import SimpleNamespace

import jsonschema
import pytest
import rdflib
from hypothesis import given, settings
from lxml import etree
from rdflib.namespace import DCTERMS

from citation import formats as table
from citation import mets
from citation.lineage import with_lineage
from tests.citation.samples import DETAILS, HANDLE, awkward_fields, record, write


@pytest.fixture(scope="module")
def csl_schema(shared):
    return jsonschema.Draft7Validator(
        json.loads((shared / "schemas/csl/csl-data.json").read_text())
    )


@settings(max_examples=60)
@given(awkward_fields)
def test_any_record_is_valid_in_every_schema(schemas, csl_schema, fields):
    for name, schema in schemas.items():
        schema.assertValid(etree.fromstring(write(name, fields, **DETAILS).encode()))
    csl_schema.validate([json.loads(write("csl", fields))])
    assert json.loads(write("jsonld", fields, **DETAILS))["name"]


def test_every_type_is_valid_in_csl_and_datacite(schemas, csl_schema):
    from citation.types import _TYPES

    for spelling in {work_type: spelling for spelling, work_type in _TYPES.items()}.values():
        csl_schema.validate([json.loads(write("csl", {"dc.type": spelling}))])
        schemas["datacite"].assertValid(
            etree.fromstring(write("datacite", {"dc.type": spelling}).encode())
        )


@pytest.mark.parametrize("name", list(table.formats()))
def test_provenance_is_never_written(name):
    assert "@example" not in write(name, {"dc.description.provenance": "By ann@example.org"})


def test_a_plug_in_adds_a_format_under_its_name_and_alias(monkeypatch):
    added = table.Format("id", "Name", "text/plain", "txt", lambda r, _: str(r.name), ("name",))
    monkeypatch.setattr(table, "entry_points", lambda group: [SimpleNamespace(load=lambda: added)])
    found = table.formats.__wrapped__()
    assert found["id"] is found["name"] is added


def test_derived_relations_come_before_typed_ones_and_are_not_repeated():
    typed = {"dc.identifier.uri": ["urn:x:1", HANDLE.url], "dc.relation.replaces": "Old survey"}
    metadata = with_lineage(record(typed, **DETAILS))
    texts = {field: [value["value"] for value in values] for field, values in metadata.items()}
    assert texts["dc.identifier.uri"] == ["https://doi.org/10.5555/abc.2", HANDLE.url, "urn:x:1"]
    assert texts["dc.relation.replaces"] == ["https://doi.org/10.5555/abc.1", "Old survey"]
    assert texts["dc.relation.isVersionOf"] == ["https://doi.org/10.5555/abc"]


def test_simple_dublin_core_has_authors_as_creators_and_the_date_of_issue_first():
    fields = {
        "dc.date.accessioned": "2021",
        "dc.date.issued": "1999",
        "dc.contributor.author": "Roe, Ann",
    }
    dc = etree.fromstring(write("dc", fields).encode())
    assert (dc.findtext("{*}creator"), dc.findtext("{*}date")) == ("Roe, Ann", "1999")


def test_mets_has_the_history_as_rdf():
    rdf = mets.element(record(**DETAILS)).find("{*}amdSec//{*}RDF")
    graph = rdflib.Graph().parse(data=etree.tostring(rdf), format="xml")
    first, second, fourth = (rdflib.URIRef(entry.name.url) for entry in DETAILS["history"])
    assert graph.value(second, DCTERMS.replaces) == first
    assert graph.value(second, DCTERMS.isReplacedBy) == fourth
    assert str(graph.value(second, DCTERMS.description)) == "Fix units"
    assert list(graph.subjects(DCTERMS.contributor)) == [second]


def test_a_package_can_point_mets_at_its_own_entries():
    element = mets.element(record(**DETAILS), lambda file: f"data/{file.index}")
    assert element.xpath("//@*[local-name()='href']") == ["data/1", "data/2"]


def test_json_ld_suits_dataset_search_and_a_script_element():
    text = write("jsonld", {"dc.title": "</script>", "dc.type": "Dataset"}, **DETAILS)
    data = json.loads(text)
    assert "<" not in text
    assert (data["@type"], data["name"]) == ("Dataset", "</script>")
    assert 50 <= len(data["description"]) <= 5000
    assert data["distribution"][0]["contentUrl"] == "https://example.org/a%20b.csv"
