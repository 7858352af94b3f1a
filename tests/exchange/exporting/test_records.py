import asyncio
import csv
import io
import json
import stat

import pytest
import rispy
from lxml import etree
from pybtex.database import parse_string
from typer.testing import CliRunner

from resolver.cli.main import app
from resolver.errors import Conflict, Invalid, NotFound
from resolver.exchange.exporting import selection
from resolver.exchange.exporting.run import FORMATS, PACKAGES, export
from resolver.exchange.exporting.selection import Selection, Summary, selected
from tests.exchange.exporting.exports import export_to, exported, imported, unzipped
from tests.support.site import base_of, body_of, revision_of

AWKWARD = {
    "dc.subject": ["=1+1", "a||b", " padded ", "x::y::600", {"value": "Böden", "language": "de"}],
    "dc.description": ['@SUM(A1);"two\r\nlines"'],
    "dc.contributor.author": [
        {"value": "Doe, Jo", "authority": "https://orcid.org/0000-0002-1825-0097"},
        {"value": "-Lab", "kind": "organization"},
    ],
    "dc.date.issued": ["03/04/2020"],
    "dc.identifier.uri": ["https://example.org/copy"],
    "dc.description.provenance": ["Submitted by jo@example.org"],
    "local.odd": [{"value": "any language", "language": "*"}],
}


def rows_in(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


async def test_an_unedited_table_holds_no_formula_and_changes_nothing(site, admin, tmp_path):
    first = await admin.published("+One", AWKWARD, {"a.csv": b"1"})
    await admin.next_version(first, metadata={"dc.title": ["Two"]})
    content, summary = await exported(site, "csv", all_versions=True)
    old, new = rows_in(content)
    assert content.startswith(b'\xef\xbb\xbf"id","collection",')
    assert (new["id"], new["collection"], new["dc.subject[de]"]) == (
        first["item"],
        "default",
        "Böden",
    )
    assert revision_of(first).removeprefix("doi:") in new["dc.relation.replaces"]
    assert not [cell for cell in old.values() if cell.startswith(tuple("=+-@"))]
    assert summary.lines() == [
        "Values left out since a column 'local.odd[*]' would be read as another: 2"
    ]
    trail = await site.pool.fetchval("SELECT count(*) FROM audit")
    for everything in (False, True):
        path = tmp_path / f"{everything}.csv"
        await export_to(site, "csv", path, all_versions=everything, restricted=everything)
        assert await imported(site, path) == {"unchanged": 1 + everything}
    assert await site.pool.fetchval("SELECT count(*) FROM audit") == trail


async def test_an_edit_reaches_the_version_of_its_row(site, admin, tmp_path):
    first = await admin.published("One")
    await admin.next_version(first, metadata={"dc.title": ["Two"]})
    content, _ = await exported(site, "csv", all_versions=True)
    (tmp_path / "edited.csv").write_bytes(content.replace(b'"One"', b'"Uno"'))
    assert await imported(site, tmp_path / "edited.csv") == {"updated": 1, "unchanged": 1}
    content, _ = await exported(site, "csv", all_versions=True)
    assert [row["dc.title"] for row in rows_in(content)] == ["Uno", "Two"]


async def test_references_show_their_relations_and_withdrawals(site, admin):
    first = await admin.published()
    second = await admin.next_version(first)
    await admin.act(first, "withdraw", reason="Miscounted")

    async def text(name):
        return (await exported(site, name, all_versions=True))[0].decode()

    notes = [
        f"Version 1 of {base_of(first)}. Replaced by {revision_of(second)}. "
        "This version was withdrawn: Miscounted",
        f"Version 2 of {base_of(first)}. Replaces {revision_of(first)}.",
    ]
    assert [entry["notes"][0] for entry in rispy.loads(await text("ris"))] == notes
    assert [item["note"] for item in json.loads(await text("csl"))] == notes
    for name in ("bibtex", "biblatex"):
        entries = parse_string(await text(name), "bibtex").entries.values()
        assert [entry.fields["note"] for entry in entries] == notes
    _, summary = await exported(site, "csv", all_versions=True)
    assert summary.lines() == ["Versions left out as withdrawn or removed: 1"]


async def test_only_the_flag_lets_out_what_is_not_public(site, admin):
    metadata = {"dc.description.provenance": ["secret-note"]}
    version = await admin.published("Open", metadata, {"secret-name": b"secret-bytes", "a": b"a"})
    await admin.restrict(version, 1)
    await admin.restrict(await admin.published("secret-title"))
    await admin.next_draft(version, "unpublished", {"dc.title": ["unpublished"]})
    for name in FORMATS:
        for restricted in (False, True):
            content, summary = await exported(site, name, all_versions=True, restricted=restricted)
            text = str(unzipped(content) if name in PACKAGES else content)
            assert ("secret" in text, "unpublished" in text) == (restricted, False), name
            left_out = sum(count for note, count in summary.notes.items() if "not public" in note)
            assert left_out == (0 if restricted else 1 + (name in PACKAGES))


async def test_a_selection_is_an_item_a_collection_or_everything(site, admin):
    body_of(await admin.post("/api/v1/collections", json={"slug": "theses"}), 201)
    first = await admin.published("One")
    await admin.next_version(first, metadata={"dc.title": ["Two"]})
    await admin.published("Thesis", collection="theses")
    await site.pool.execute(
        "INSERT INTO mappings SELECT $1, id FROM collections WHERE slug = 'theses'",
        (await admin.published("Mapped"))["item"],
    )

    async def titles(*arguments, **options):
        content, _ = await exported(site, "csl", *arguments, **options)
        return [item["title"] for item in json.loads(content)]

    assert await titles() == ["Two", "Thesis", "Mapped"]
    assert await titles(collection="theses") == ["Thesis", "Mapped"]
    assert await titles(first["item"]) == await titles(base_of(first).upper()) == ["Two"]
    assert await titles(revision_of(first)) == ["One"]
    assert await titles(revision_of(first), all_versions=True) == ["One", "Two"]
    await admin.restrict(first)
    for error, words, options in (
        (NotFound, "not known", {"identifier": "10.5072/none"}),
        (NotFound, "--restricted", {"identifier": first["item"]}),
        (NotFound, "collection", {"collection": "none"}),
        (Invalid, "either", {"identifier": first["item"], "collection": "theses"}),
    ):
        with pytest.raises(error, match=words):
            await titles(**options)


async def test_all_batches_come_from_one_snapshot(site, admin, monkeypatch):
    monkeypatch.setattr(selection, "BATCH", 1)
    await admin.published("One")
    later = await admin.published("Two")
    versions = selected(site.gateway, Selection(), Summary(), tombstones=False)
    await anext(versions)
    await admin.edit(later, metadata={"dc.title": ["Edited"]})
    assert [version.title async for version in versions] == ["Two"]


async def test_nothing_is_overwritten_unasked(site, admin, tmp_path):
    await admin.published()
    path = tmp_path / "mine.ris"
    path.write_text("mine")
    for name, target in (("ris", path), ("saf", path), ("saf", tmp_path), ("ris", tmp_path)):
        with pytest.raises(Conflict, match="already there"):
            await export_to(site, name, target)
    with pytest.raises(NotFound):
        await export(site.gateway, "ris", Selection("10.5072/none"), path, replace=True)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "mine")
    await export(site.gateway, "ris", Selection(restricted=True), path, replace=True)
    assert path.read_text().startswith("TY  - ")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


async def test_a_datacite_record_goes_out_whole(site, shared, tmp_path):
    record = {
        "doi": "10.1234/cores",
        "titles": [{"title": "Cores"}],
        "creators": [{"name": "Doe, Jo", "affiliation": [{"name": "Soil Institute"}]}],
        "publisher": "Elsewhere",
        "publicationYear": 2020,
        "types": {"resourceTypeGeneral": "Dataset"},
        "fundingReferences": [{"funderName": "A fund", "awardNumber": "7"}],
        "geoLocations": [{"geoLocationPlace": "A bog"}],
        "relatedIdentifiers": [
            {"relatedIdentifier": "10.1/a", "relatedIdentifierType": "DOI", "relationType": "Cites"}
        ],
    }
    (tmp_path / "record.json").write_text(json.dumps(record))
    await imported(site, tmp_path / "record.json")
    [again] = json.loads((await exported(site, "datacite-json"))[0])
    for member in ("doi", "fundingReferences", "geoLocations", "relatedIdentifiers"):
        assert again[member] == record[member]
    assert again["creators"][0]["affiliation"] == [{"name": "Soil Institute"}]
    schema = etree.XMLSchema(file=str(shared / "schemas/datacite-4.7/metadata.xsd"))
    schema.assertValid(etree.fromstring((await exported(site, "datacite"))[0]))

    await (await site.user("admin")).published(files={"a.csv": b"1"})
    resources = etree.fromstring((await exported(site, "datacite"))[0])
    assert [schema.validate(resource) for resource in resources] == [True] * 3


async def test_the_command_keeps_its_report_off_standard_output(make_site, environment):
    admin = await (await make_site(environment["RESOLVER_DATABASE_URL"])).user("admin")
    await admin.published("Open")
    await admin.restrict(await admin.published("Closed"))
    arguments = ["export", "--format", "csl"]
    result = await asyncio.to_thread(CliRunner().invoke, app, arguments, env=environment)
    assert [item["title"] for item in json.loads(result.stdout)] == ["Open"]
    assert "not public (see --restricted): 1" in result.stderr
