import gzip
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resolver.exchange.entry import Entry
from resolver.exchange.readers import ReadOptions
from resolver.exchange.readers.formats.datacite import read_json
from resolver.exchange.readers.streams.jsonstream import JsonRecords
from tests.exchange.readers.samples import datacite, limited, one, read, titles, values

A, B, C = map(datacite, (1, 2, 3))
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["title", "name", "date", "type", "nameIdentifiers", "relationType"]),
            inner,
        )
    ),
    max_leaves=6,
)


@pytest.mark.parametrize(
    "content",
    [
        f"[{A},{B}]",
        f'{{"meta": {{"total": 2}}, "data": [{A}, {B}], "links": {{}}}}',
        f"{A}\r\n\r\n{B}",
        f"{A}{B}",
        f'{{"data": {A}}}\n{{"data": [{B}]}}',
        f"// exported\n```json\n[{A},\n{B},]\n```\n",
        gzip.compress(f"{A}\n{B}\n".encode()),
        f"[{A},{B}]".encode("utf-16"),
    ],
    ids=range(8),
)
def test_every_wrapping_gives_the_same_records(tmp_path, content):
    entries, problems = read(tmp_path / "dump", content)
    assert ([entry.source for entry in entries], problems) == ([A, B], [])


@pytest.mark.parametrize(
    "bad", [B[:40], B[:-1], "nonsense", '{"a": 1}', "[" * 5000, '{"doi": "x"}'], ids=range(6)
)
def test_a_bad_line_stops_no_other(tmp_path, bad):
    entries, (problem,) = read(tmp_path / "a.jsonl", f"{A}\n{bad}\n{C}\n")
    assert titles(entries) == ["T1", "T3"]
    assert not problem.unusable


def test_a_bad_member_of_a_list_stops_no_other(tmp_path):
    entries, (problem,) = read(tmp_path / "a.json", f'[{A},{{"doi": oops, "a": "}}"}},{C}]')
    assert (titles(entries), problem.position) == (["T1", "T3"], "record 2")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_truncated_file_gives_its_good_records_first(tmp_path, pack):
    whole = pack(f"[{','.join(map(datacite, range(300)))}]".encode())
    entries, (problem,) = read(tmp_path / "a", whole[: len(whole) // 2])
    assert len(entries) > 100
    assert "cut short" in problem.cause


@pytest.mark.parametrize("layout", ["{}\n{}\n{}", "[{},{},{}]"])
def test_a_record_past_the_limit_is_refused_alone(tmp_path, layout):
    content = layout.format(A, datacite(2, version="x" * 1_500_000), C)
    entries, (problem,) = read(tmp_path / "a", content, limited(import_max_record_mb=1))
    assert titles(entries) == ["T1", "T3"]
    assert "import_max_record_mb" in problem.cause


@given(
    st.lists(ANY_JSON.filter(lambda v: "NaN" not in json.dumps(v)), max_size=3),
    st.integers(1, 9),
    st.booleans(),
)
@settings(max_examples=25)
def test_records_do_not_depend_on_where_the_chunks_end(members, size, wrapped):
    records = [{"x": member} for member in members]
    text = (
        json.dumps({"n": 12345, "data": records})
        if wrapped
        else "\n".join(map(json.dumps, records))
    )
    chunks = (text[at : at + size] for at in range(0, len(text), size))
    assert [found.value for found in JsonRecords(chunks, ReadOptions())] == records


@given(
    st.dictionaries(
        st.sampled_from(
            [
                "titles",
                "creators",
                "dates",
                "types",
                "publisher",
                "container",
                "relatedItems",
                "url",
            ]
        ),
        ANY_JSON,
    )
)
def test_any_shape_of_attributes_gives_an_entry_that_can_be_stored(attributes):
    (entry,) = read_json([json.dumps({"doi": "10.5555/x", **attributes})], "f", ReadOptions())
    if not isinstance(entry, Entry):
        assert "no title or creator can be read" in entry.cause
        return
    stored = json.dumps([entry.metadata, entry.datacite], ensure_ascii=False, allow_nan=False)
    assert b"\\u0000" not in stored.encode().replace(b"\\\\", b"")


@pytest.mark.parametrize(
    ("issued", "expected"),
    [("2019-03-04", "2019-03-04"), ("2021-03-04", "2019"), ("03/04/2019", "2019")],
)
def test_the_date_of_issue_agrees_with_the_publication_year(tmp_path, issued, expected):
    content = datacite(1, publicationYear=2019, dates=[{"date": issued, "dateType": "Issued"}])
    assert values(one(tmp_path / "a", content), "dc.date.issued") == [expected]


def test_people_are_written_family_name_first(tmp_path):
    ann = {"name": "Ann Roe", "givenName": "Ann", "familyName": "Roe"}
    ann["nameIdentifiers"] = [{"nameIdentifier": "0000-0002-1825-0097"}]
    lab = {"name": "Lab, Inc.", "nameType": "Organizational"}
    assert one(tmp_path / "a", datacite(1, creators=[ann, lab])).metadata[
        "dc.contributor.author"
    ] == [
        {
            "value": "Roe, Ann",
            "kind": "person",
            "authority": "https://orcid.org/0000-0002-1825-0097",
        },
        {"value": "Lab, Inc.", "kind": "organization"},
    ]


def test_kernel_3_xml_gets_the_shape_of_the_rest_api(tmp_path):
    entry = one(
        tmp_path / "a",
        """<resource xmlns="http://datacite.org/schema/kernel-3">
        <identifier identifierType="DOI">10.5555/x.2</identifier>
        <titles><title titleType="Subtitle">Sub</title><title xml:lang="de">Main</title></titles>
        <relatedIdentifiers><relatedIdentifier relatedIdentifierType="DOI"
          relationType="IsNewVersionOf">10.5555/x.1</relatedIdentifier></relatedIdentifiers>
        <descriptions><description descriptionType="Abstract">a<br/>b</description></descriptions>
        <geoLocations><geoLocation><geoLocationPoint>31.2 -67.3</geoLocationPoint></geoLocation>
        </geoLocations></resource>""",
    )
    assert entry.metadata["dc.title"] == [{"value": "Main", "language": "de"}]
    assert values(entry, "dc.description.abstract") == ["a\nb"]
    assert [(r.kind, r.target.value) for r in entry.relations] == [("replaces", "10.5555/x.1")]
    assert entry.datacite["geoLocations"] == [
        {"geoLocationPoint": {"pointLatitude": 31.2, "pointLongitude": -67.3}}
    ]
