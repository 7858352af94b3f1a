"""What curators decided holds in new versions, and in new records of the same work."""

import hashlib

import pytest

from tests.exchange.importing.sources import datacite, everything, imported, saf_item, title_of
from tests.support.site import path_of

PHONE = b"phone 555"


@pytest.fixture
def send(site, tmp_path_factory):
    """`await send("1/1", data, title=..., **fields_and_options)`: a package with a readme."""

    async def run(handle, data=b"1", *, title="Soil", readme="README", **given):
        options = {name: given.pop(name) for name in ("update", "new_version") if name in given}
        folder = tmp_path_factory.mktemp("package")
        saf_item(folder, title, {"d.csv": data, readme: PHONE}, handle, **given)
        (folder / "contents").write_text(f"d.csv\tdescription:Ann's\n{readme}\tbundle:README\n")
        return await imported(site, folder, **options)

    return run


async def take_down(admin, document, how):
    if how == "withdraw":
        await admin.act(document, "withdraw", reason="Wrong")
        return
    removal = await admin.request("DELETE", path_of(document), json={"reason": "Wrong"})
    assert removal.status_code == 200
    if how == "erase":
        await admin.act(document, "erase")


async def tables_with(site, text):
    return [name for name, rows in (await everything(site)).items() if text in "".join(rows)]


async def test_edits_outlast_every_new_version(site, admin, send, answer):
    await send("1/1", coverage_spatial="Nest 4")
    first = await admin.resolve("hdl:1/1")
    await admin.upload(first, {"README": b"clean", "NOTES": b"added"}, role="readme")
    await admin.edit(first, metadata={"dc.coverage.spatial": []})
    cleared = {"metadata": {"dc.description": []}}
    assert (await admin.patch(f"{path_of(first)}/files/d.csv", json=cleared)).status_code == 200
    for data in (b"2", b"3"):
        report = await send("1/1", data, coverage_spatial="Nest 4", new_version=True)
        kept = "NOTES, README, dc.coverage.spatial, dc.description of d.csv"
        assert f"A curator's edits stay: {kept}." in report.said
        files = [await answer("hdl:1/1", name) for name in ("d.csv", "README", "NOTES")]
        assert files == [data, b"clean", b"added"]
        shown = str(await site.public.resolve("hdl:1/1"))
        assert "Nest 4" not in shown and "Ann's" not in shown


async def test_a_package_that_only_undoes_edits_makes_no_version(admin, send):
    await send("1/1")
    await admin.upload(await admin.resolve("hdl:1/1"), {"README": b"clean"}, role="readme")
    report = await send("1/1", description_provenance="Sent again", new_version=True)
    assert report.counts["unchanged"] == 1


async def test_a_deleted_readme_stays_out_under_any_name(admin, send, answer):
    await send("1/1")
    await admin.delete(f"{path_of(await admin.resolve('hdl:1/1'))}/files/README")
    assert (await send("1/1", b"2", new_version=True)).counts["new versions"] == 1
    assert await answer("hdl:1/1", "README") == 404
    assert "taken down" in (await send("1/1", b"3", readme="INFO", new_version=True)).said
    assert await answer("hdl:1/1", "INFO") == 404


async def test_a_replaced_readme_does_not_stop_an_update(admin, send, answer):
    await send("1/1")
    await admin.upload(await admin.resolve("hdl:1/1"), {"README": b"clean"}, role="readme")
    assert "edits stay: README" in (await send("1/1", title="Peat", update=True)).said
    assert title_of(await admin.resolve("hdl:1/1")) == "Peat"
    assert await answer("hdl:1/1", "README") == b"clean"
    assert "Its files differ" in (await send("1/1", b"2", update=True)).said


@pytest.mark.parametrize("how", ["withdraw", "remove"])
@pytest.mark.parametrize("told_by", ["successor", "predecessor"])
async def test_a_successor_does_not_publish_what_was_taken_down(admin, bring, answer, how, told_by):
    forward = {"relation_isreplacedby": "hdl:1/2"} if told_by == "predecessor" else {}
    await bring("1/1", {"a": b"bad"}, **forward)
    await take_down(admin, await admin.resolve("hdl:1/1"), how)
    back = {} if forward else {"relation_replaces": "hdl:1/1"}
    report = await bring("1/2", {"b": b"bad", "c": b"good"}, **back)
    assert "'b' is restricted" in report.said
    assert [await answer("hdl:1/2", name) for name in "bc"] == [401, b"good"]
    await bring("1/3", {"d": b"bad"}, relation_replaces="hdl:1/2")
    assert await answer("hdl:1/3", "d") == 401


async def test_erased_bytes_are_not_stored_again_however_far_the_link(site, admin, bring, answer):
    await bring("1/1", {"a": b"bad"})
    await take_down(admin, await admin.resolve("hdl:1/1"), "erase")
    await bring("1/2", {"c": b"good"}, relation_replaces="hdl:1/1")
    report = await bring("1/3", {"a": b"bad", "c": b"good"}, relation_replaces="hdl:1/2")
    assert "'a' was erased" in report.said
    assert await answer("hdl:1/3", "a") != b"bad" and await answer("hdl:1/3", "c") == b"good"
    assert set(await tables_with(site, hashlib.sha256(b"bad").hexdigest())) <= {"blobs"}


async def test_a_successor_does_not_bring_an_erased_readme_back(admin, send, answer):
    await send("1/1")
    first = await admin.resolve("hdl:1/1")
    await admin.upload(first, {"README": b"clean"}, role="readme")
    await admin.act(first, "erase")
    assert "was erased" in (await send("1/2", b"2", relation_replaces="hdl:1/1")).said
    assert (await admin.resolve("hdl:1/2"))["item"] == first["item"]
    assert await answer("hdl:1/2", "README") != PHONE


async def test_a_successor_of_an_item_made_here_is_held_back_too(admin, bring, answer):
    draft = await admin.draft(files={"a": b"bad"}, identifiers=["hdl:1/1"])
    await take_down(admin, await admin.act(draft, "publish"), "withdraw")
    await bring("1/2", {"a": b"bad"}, relation_replaces="hdl:1/1")
    assert await answer("hdl:1/2", "a") == 401


async def test_another_work_in_the_same_import_keeps_its_files(
    site, admin, bring, answer, tmp_path
):
    await bring("1/1", {"a": b"terms"}, relation_ispartof="hdl:1/99")
    await take_down(admin, await admin.resolve("hdl:1/1"), "withdraw")
    saf_item(tmp_path / "2", "Soil", {"a": b"terms"}, "1/2", relation_replaces="hdl:1/1")
    saf_item(tmp_path / "3", "Peat", {"a": b"terms"}, "1/3", relation_ispartof="hdl:1/99")
    await imported(site, tmp_path)
    assert [await answer(name, "a") for name in ("hdl:1/2", "hdl:1/3")] == [401, b"terms"]


@pytest.mark.parametrize("by_source", [False, True])
async def test_closed_bytes_stay_closed_under_a_new_name(admin, bring, answer, by_source):
    await bring("1/1", {"a": b"secret"}, closed=by_source)
    if not by_source:
        await admin.restrict(await admin.resolve("hdl:1/1"), 1)
    await bring("1/1", {"k": b"k"}, new_version=True)
    report = await bring("1/1", {"k": b"k", "b": b"secret"}, new_version=True)
    assert "Closed as the same content is here: 1 file." in report.said
    assert [await answer("hdl:1/1", name) for name in "bk"] == [401, b"k"]


async def test_a_changed_concept_does_not_store_erased_text_again(site, admin, load):
    def record(suffix, title, year, **relations):
        abstract = [{"description": "Zebra nests", "descriptionType": "Abstract"}]
        extra = {"descriptions": abstract, "updated": f"{year}-01-01T00:00:00Z"}
        return datacite(suffix, title, extra=extra, **relations)

    await load(record("c", "T", 2020, HasVersion="v"), record("v", "T", 2020, IsVersionOf="c"))
    await take_down(admin, await admin.resolve("doi:10.1234/v"), "erase")
    assert "not kept" in (await load(record("c", "New", 2021, HasVersion="v"))).said
    assert await tables_with(site, "Zebra") == []
