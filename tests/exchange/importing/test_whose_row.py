"""A row whose id is a name here is the operator's decision, and any other is a source's word."""

import pytest

from tests.exchange.importing.sources import imported, saf_item, title_of
from tests.support.site import base_of

OLD_SITE = "id,dc.identifier.uri,{}\n77,http://hdl.handle.net/1/1,{}\n"


@pytest.fixture
def sheet(site, tmp_path):
    async def run(text, **options):
        (tmp_path / "sheet.csv").write_text(text)
        return await imported(site, tmp_path / "sheet.csv", **options)

    return run


@pytest.fixture
async def opened(admin, bring):
    await bring("1/1", {"a": b"1"}, closed=True)
    document = await admin.resolve("hdl:1/1")
    await admin.restrict(document, 1, policy="public")
    return document


@pytest.mark.parametrize("new_version", [False, True])
async def test_an_own_rows_embargo_replaces_a_curators_choice(opened, sheet, answer, new_version):
    report = await sheet("id,dc.embargo.liftdate\n1/1,2099-01-01\n", new_version=new_version)
    assert "1 file is closed" in report.said
    assert await answer("hdl:1/1", "a") == 401


async def test_an_own_row_extends_an_embargo(admin, opened, sheet):
    await admin.restrict(opened, 1, policy="public", embargo_until="2090-01-01")
    await sheet("id,dc.embargo.liftdate\n1/1,2099-01-01\n")
    (file,) = (await admin.resolve("hdl:1/1"))["files"]
    assert file["access"]["embargo_until"].startswith("2099")


async def test_the_old_sites_embargo_does_not_and_says_so(opened, sheet, answer):
    report = await sheet(OLD_SITE.format("dc.embargo.liftdate", "2099-01-01"))
    assert "A curator's choice of access stands" in report.said
    assert await answer("hdl:1/1", "a") == b"1"


@pytest.mark.parametrize("title", ["Peat", "Peat, corrected"])
async def test_a_row_that_repeats_a_closing_field_closes_nothing(admin, sheet, answer, title):
    metadata = {"dc.title": ["Peat"], "dc.embargo.terms": ["6 months"]}
    made = await admin.published(metadata=metadata, files={"a": b"1"})
    await sheet(f'id,dc.title,dc.embargo.terms\n{made["item"]},"{title}",6 months\n')
    assert title_of(await admin.resolve(base_of(made))) == title
    assert await answer(base_of(made), "a") == b"1"


async def test_a_package_that_repeats_a_closing_field_is_unchanged(site, admin, answer, tmp_path):
    metadata = {"dc.title": ["Peat"], "dc.embargo.terms": ["6 months"]}
    draft = await admin.draft(metadata=metadata, files={"a": b"1"}, identifiers=["hdl:1/1"])
    held = (await admin.act(draft, "publish"))["metadata"]
    fields = {name[3:].replace(".", "_"): values[0]["value"] for name, values in held.items()}
    title = fields.pop("title")
    same = saf_item(tmp_path / "same", title, {"a": b"1"}, "1/1", **fields)
    assert (await imported(site, same)).counts["unchanged"] == 1
    assert await answer("hdl:1/1", "a") == b"1"
    stricter = saf_item(tmp_path / "b", title, {"a": b"1"}, "1/1", "\tpermissions:-r 'S'", **fields)
    assert (await imported(site, stricter)).counts["refused"] == 1


@pytest.mark.parametrize("new_version", [False, True])
async def test_the_old_sites_row_leaves_a_cleared_field_cleared(admin, sheet, new_version):
    await sheet(OLD_SITE.format("dc.title,dc.coverage.spatial", "Owls,Nest"))
    await admin.edit(await admin.resolve("hdl:1/1"), metadata={"dc.coverage.spatial": []})
    again = OLD_SITE.format("dc.title,dc.coverage.spatial", "Barn owls,Nest")
    assert "edits stay: dc.coverage.spatial" in (await sheet(again, new_version=new_version)).said
    found = await admin.resolve("hdl:1/1")
    assert title_of(found) == "Barn owls" and "dc.coverage.spatial" not in found["metadata"]
    await sheet("id,dc.coverage.spatial\n1/1,Wood\n", new_version=new_version)
    assert "dc.coverage.spatial" in (await admin.resolve("hdl:1/1"))["metadata"]


async def test_the_old_sites_row_undoes_no_withdrawal_and_no_move(admin, sheet, answer):
    await sheet(OLD_SITE.format("dc.title,collection", "Owls,1/90"))
    await sheet("id,collection,action\n1/1,1/91,withdraw\n")
    report = await sheet(OLD_SITE.format("dc.title,collection,action", "Owls,1/90,reinstate"))
    assert "has withdrawn it" in report.said and "has moved or mapped it" in report.said
    assert (report.counts["unchanged"], await answer("hdl:1/1")) == (1, 410)
