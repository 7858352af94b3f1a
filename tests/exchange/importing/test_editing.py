"""Edited tables and changed packages."""

import hashlib

import pytest

from tests.exchange.importing.sources import imported, saf_item, title_of
from tests.support.site import base_of, resource


@pytest.fixture
def table(site, tmp_path):
    async def run(*lines, **options):
        (tmp_path / "table.csv").write_text("\n".join(lines))
        return await imported(site, tmp_path / "table.csv", **options)

    return run


async def test_a_row_edits_only_its_columns_and_is_audited(admin, table):
    titles = ["Soil", {"value": "Boden", "language": "de"}]
    item = await admin.published(
        metadata={"dc.title": titles, "dc.subject": ["a"], "dc.type": ["b"]}
    )
    own_url = f"https://doi.org/{base_of(item)[4:]}"
    lines = "id,dc.title,dc.subject,dc.identifier.uri", f"{item['item']},Peat,,{own_url}"
    assert (await table(*lines)).counts == {"updated": 1}
    assert (await table(*lines)).counts == {"unchanged": 1}
    assert (await admin.resolve(base_of(item)))["metadata"] == {
        "dc.title": [{"value": "Peat"}, titles[1]],
        "dc.type": [{"value": "b"}],
        "dc.date.issued": item["metadata"]["dc.date.issued"],
    }
    before = (await admin.get(f"/api/v1/items/{item['item']}/audit")).text
    assert '"edit"' in before


async def test_dspaces_own_table_can_be_edited_and_imported_again(site, table):
    header = "id,collection,dc.title,dc.identifier.uri,action"
    await table(header, "41,1813/47,Tpyo,http://hdl.handle.net/1813/9,")
    await table(header, "41,1813/48,Typo,http://hdl.handle.net/1813/9,")
    document = await site.public.resolve("1813/9")
    assert (title_of(document), document["number"]) == ("Typo", 1)
    assert await site.pool.fetchval(
        "SELECT slug = '1813-48' FROM collections c JOIN items i ON i.collection_id = c.id"
    )
    for action, status in (("withdraw", 410), ("reinstate", 200), ("expunge", 200)):
        report = await table("id,action", f"hdl:1813/9,{action}")
        assert (await site.public.get(resource("1813/9"))).status_code == status
    assert "An import erases nothing" in report.said


async def test_a_bad_row_changes_nothing_and_the_others_go_in(admin, table):
    item = await admin.published()
    unknown = "00000000-0000-4000-8000-000000000000"
    report = await table(
        "id,dc.title,dc.subject", f"{item['item']},,peat", f"{unknown},,peat", "+,New,peat"
    )
    assert report.counts == {"refused": 2, "imported": 1}
    assert "line 2: metadata.dc.title" in report.said
    assert f"line 3: No item has the id {unknown}" in report.said
    assert "dc.subject" not in (await admin.resolve(base_of(item)))["metadata"]


async def test_a_changed_package_becomes_one_new_version(site, tmp_path):
    old = saf_item(tmp_path / "old", "Cores", {"a": b"1", "b": b"2", "c": b"3"}, "1721.1/7")
    new = saf_item(tmp_path / "new", "Cores", {"a": b"1", "b": b"two", "d": b"4"}, "1721.1/7")
    await imported(site, old)
    assert "--new-version" in (await imported(site, new)).said
    assert "Its files differ" in (await imported(site, new, update=True)).said
    for dry_run in (True, False):
        report = await imported(site, old, new, new_version=True, dry_run=dry_run)
        assert report.counts == {"unchanged": 1, "new versions": 1}
    assert (await imported(site, new, old, new_version=True)).counts == {"unchanged": 2}
    document = await site.public.resolve("1721.1/7")
    files = [(file["index"], file["name"], file["version"]) for file in document["files"]]
    assert (document["number"], files) == (2, [(1, "a", 1), (2, "b", 2), (4, "d", 1)])


async def test_a_package_can_be_the_next_version_of_an_item_made_here(site, admin, tmp_path):
    await admin.published("Cores", files={"a": b"1"})
    same = saf_item(tmp_path / "same", "Cores", {"a": b"1"}, "123456789/1")
    changed = saf_item(tmp_path / "changed", "Cores", {"a": b"2"}, "123456789/1")
    report = await imported(site, same, changed, new_version=True)
    assert report.counts == {"unchanged": 1, "new versions": 1}
    assert (await site.public.get(resource("123456789/1.2", "/files/a"))).content == b"2"


@pytest.mark.parametrize("content", [b"sound", b"rotten"])
async def test_a_packages_checksum_and_embargo_are_kept_to(site, admin, tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content)
    (tmp_path / "mets.xml").write_text(f"""
        <mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"
            OBJID="hdl:1721.1/7">
        <dmdSec ID="d"><mdWrap><xmlData><dim><field mdschema="dc" element="title">Cores</field>
        </dim></xmlData></mdWrap></dmdSec>
        <amdSec ID="r"><Context CONTEXTCLASS="GENERAL PUBLIC" start-date="2999-01-01">
        <Permissions DISPLAY="true"/></Context></amdSec>
        <fileSec><fileGrp USE="ORIGINAL"><file ID="f" ADMID="r" SEQ="5" CHECKSUMTYPE="MD5"
            CHECKSUM="{hashlib.md5(b"sound").hexdigest()}"><FLocat x:href="a.csv"/></file>
        </fileGrp></fileSec></mets>""")
    report = await imported(site, tmp_path)
    if content == b"rotten":
        assert "a.csv does not match its md5 checksum" in report.said
    else:
        assert (await admin.resolve("1721.1/7"))["files"][0]["index"] == 5
        assert (await site.public.get(resource("1721.1/7", "/files/a.csv"))).status_code == 401


async def test_a_mistyped_id_makes_no_item_unnoticed(site, tmp_path):
    table = tmp_path / "edit.csv"
    table.write_text("id,dc.title\n1721.1/999,Typo\n0b9c2a52-6d0e-4b0a-9d57-3f1f4f0c8a11,Moved\n")
    report = await imported(site, table)
    assert report.counts == {"refused": 1, "imported": 1}
    assert "1721.1/999. A new item has +" in report.said
    assert "8a11, so it is new" in report.said
