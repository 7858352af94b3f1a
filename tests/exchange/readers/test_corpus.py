import base64
import csv
import json

import pytest

from resolver.exchange.readers.formats.fields import FIELD_NAME
from tests.exchange.readers.samples import one, read, values


@pytest.mark.parametrize(
    ("folder", "count"),
    [
        ("datacite-json", 162),
        ("datacite-xml", 28),
        ("oai-dc", 508),
        ("dspace-csv", 858),
        ("dspace-saf", 2),
        ("sword", 4),
    ],
)
def test_every_real_record_is_read(shared, folder, count):
    entries, problems = read(shared / "corpus" / folder)
    assert (len(entries), problems) == (count, [])
    for entry in entries:
        assert entry.source
        assert entry.deleted or values(entry, "dc.title")
        assert len(entry.names) == (folder not in ("dspace-saf", "sword"))
        assert all(FIELD_NAME.fullmatch(name) and found for name, found in entry.metadata.items())


def test_datacite_json_agrees_with_the_xml_that_was_registered(shared, tmp_path):
    compared = 0
    for path in (shared / "corpus/datacite-json").glob("10.*.json"):
        attributes = json.loads(path.read_bytes())["data"]["attributes"]
        xml = base64.b64decode(attributes["xml"])
        from_json = one(path)
        assert values(from_json, "dc.date.issued")[0][:4] == str(attributes["publicationYear"])
        if b"datacite.org/schema/kernel" in xml:
            from_xml = one(tmp_path / "record.xml", xml)
            assert from_xml.names[0].key == from_json.names[0].key
            assert (
                values(from_xml, "dc.title")[0].split() == values(from_json, "dc.title")[0].split()
            )
            compared += 1
    assert compared > 50


def test_a_dryad_version_does_not_own_the_handle_of_the_one_before(shared):
    entries, _ = read(shared / "corpus/oai-dc/dryad-page3.xml")
    (package,) = (entry for entry in entries if entry.source_id.endswith("dryad.87898"))
    assert list(map(str, package.names)) == ["hdl:10255/dryad.87898"]
    assert set(map(str, package.other_names)) == {
        "doi:10.5061/dryad.c7r8j.2",
        "hdl:10255/dryad.63780",
    }
    assert values(package, "dc.date.issued") == ["2011-06"]
    assert values(package, "dc.type") == ["Dataset", "Article"]
    assert "10.5061/dryad.c7r8j.2/3.2" in [relation.target.value for relation in package.relations]


def test_table_rows_agree_with_pythons_csv_reader(shared):
    path = shared / "corpus/dspace-csv/cornell-etds-reordered.csv"
    with path.open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    for entry, row in zip(read(path)[0], rows, strict=True):
        assert entry.row.id == row["id"]
        assert values(entry, "dc.title") == [
            cell.strip() for name, cell in row.items() if name.startswith("dc.title") and cell
        ]


def test_a_sword_package_gives_its_embargo_and_its_bytes(shared):
    entry = one(shared / "corpus/sword/example-embargo.zip")
    assert values(entry, "dc.title")[0].startswith(
        "Attempts to detect retrotransposition and de novo"
    )
    (file,) = entry.files
    assert file.access.until.date().isoformat() == "2025-02-15"
    with file.open() as stream:
        assert len(stream.read()) == file.size == 11056
