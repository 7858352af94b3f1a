import pytest
from hypothesis import given
from hypothesis import strategies as st

from resolver.exchange.readers import ReadOptions
from resolver.exchange.readers.streams.safexml import Splitter
from tests.exchange.readers.samples import DC, limited, one, read, record, reply, titles, values

PAYLOADS = {
    "dim": '<dim xmlns="http://www.dspace.org/xmlns/dspace/dim">'
    '<field mdschema="dc" element="title">T</field></dim>',
    "datacite-xml": "<oai_datacite><payload><resource><identifier>10.5555/a</identifier>"
    "<titles><title>T</title></titles></resource></payload></oai_datacite>",
    "mets": '<mets xmlns="http://www.loc.gov/METS/"><dmdSec><mdWrap><xmlData>'
    '<titleInfo xmlns="http://www.loc.gov/mods/v3">T</titleInfo></xmlData></mdWrap></dmdSec></mets>',
    "oai_dc": DC.format("<dc:title>T</dc:title>"),
}


@pytest.mark.parametrize("kind", PAYLOADS)
def test_each_metadata_format_is_read_under_the_headers_handle(tmp_path, kind):
    sets = "<setSpec>com_1234_1</setSpec><setSpec>col_1234_2</setSpec>"
    entry = one(tmp_path / "a", reply(record(7, payload=PAYLOADS[kind], header=sets), "GetRecord"))
    assert (entry.format, titles([entry]), entry.collections) == (kind, ["T"], ["1234/2"])
    assert "hdl:1234/7" in map(str, entry.names)
    assert entry.datestamp.isoformat() == "2020-01-02T03:04:05+00:00"


@pytest.mark.parametrize("kind", ["dim", "mets", "oai_dc"])
def test_a_bare_document_is_read(tmp_path, kind):
    assert titles([one(tmp_path / "a", PAYLOADS[kind])]) == ["T"]


def test_a_deleted_header_keeps_its_name(tmp_path):
    gone = (
        '<record><header status="deleted"><identifier>oai:x:1234/9</identifier></header></record>'
    )
    entry = one(tmp_path / "a", reply(gone))
    assert (entry.deleted, list(map(str, entry.names))) == (True, ["hdl:1234/9"])


@pytest.mark.parametrize(
    "bad",
    [
        record(2, "<dc:title>R & D</dc:title>"),
        record(2).removesuffix("</record>"),
        record(2, payload="<marc/>"),
        record(2, f"<dc:title>{'x' * 1_100_000}</dc:title>"),
    ],
    ids=["ampersand", "unclosed", "format", "size"],
)
def test_a_bad_record_stops_no_other(tmp_path, bad):
    content = reply(record(1) + bad + record(3))
    entries, (problem,) = read(tmp_path / "a", content, limited(import_max_record_mb=1))
    assert titles(entries) == ["T1", "T3"]
    assert problem.position == "record 2 (oai:example.org:1234/2)"


@pytest.mark.parametrize("lost", [12, 40])
def test_a_truncated_reply_gives_its_records_and_says_so(tmp_path, lost):
    entries, (problem,) = read(tmp_path / "a", reply(record(1) + record(2))[:-lost])
    assert titles(entries)[0] == "T1"
    assert not problem.unusable


def test_joined_replies_are_read_as_one(tmp_path):
    entries, problems = read(tmp_path / "a", reply(record(1)) + "\n" + reply(record(2)))
    assert (titles(entries), problems) == (["T1", "T2"], [])


def test_control_characters_do_not_cost_the_record(tmp_path):
    assert titles([one(tmp_path / "a", reply(record(1, "<dc:title>a\x0cb&#11;c</dc:title>")))]) == [
        "a b c"
    ]


def test_an_error_reply_is_reported_but_an_empty_result_is_not(tmp_path):
    _, (problem,) = read(tmp_path / "a", reply('<error code="badVerb">No.</error>', None))
    assert problem.unusable and "badVerb" in problem.cause
    assert read(tmp_path / "a", reply('<error code="noRecordsMatch"/>', None)) == ([], [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entity_declarations_are_refused(tmp_path, encoding):
    content = '<!-- x --><!DOCTYPE dc [<!ENTITY a "b">]>' + DC.format("<dc:title>&a;</dc:title>")
    entries, (problem,) = read(tmp_path / "a", content.encode(encoding))
    assert entries == [] and "entities" in problem.cause


@pytest.mark.parametrize(
    ("dates", "issued"),
    [
        (["2015-05-15T21:05:50Z", "2015-05-15T21:05:50Z", "2011-06", "2016-01-01"], ["2011-06"]),
        (["9999-01-01", "2015-05-15T21:05:50Z"], ["2015-05-15"]),
        (["1920-1940", "2007-01-03T08:09:09Z"], ["1920"]),
        (["undated", "2007-01-03T08:09:09Z"], []),
    ],
)
def test_the_date_of_issue_is_told_from_accession_dates(tmp_path, dates, issued):
    entry = one(tmp_path / "a", reply(record(1, "".join(f"<dc:date>{d}</dc:date>" for d in dates))))
    assert values(entry, "dc.date.issued") == issued


def test_notes_with_addresses_are_filed_as_provenance(tmp_path):
    notes = ["Submitted by Ann Roe (ann@example.org) on 2020-01-01", "Submitted by the committee."]
    elements = "".join(f"<dc:description>{note}</dc:description>" for note in notes)
    entry = one(tmp_path / "a", reply(record(1, elements)))
    assert values(entry, "dc.description.provenance") == notes[:1]
    assert values(entry, "dc.description") == notes[1:]


@given(st.integers(100, 9000))
def test_records_do_not_depend_on_where_the_chunks_end(size):
    records = [
        record(n, f"<dc:title><![CDATA[</record>{'x' * 37 * n}]]></dc:title>") for n in range(30)
    ]
    text = reply("<!-- <record> -->".join(records))
    chunks = (text[at : at + size] for at in range(0, len(text), size))
    assert [piece.text for piece in Splitter("record", ReadOptions()).pieces(chunks)] == records
