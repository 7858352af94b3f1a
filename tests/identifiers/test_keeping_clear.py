"""New names keep clear of numbers and addresses that are in use, and of prefixes that are not."""

import pytest

from tests.exchange.importing.sources import datacite, imported, saf_item, saved
from tests.support.site import base_of, body_of, resource, revision_of


async def test_a_draft_loses_the_names_of_a_mistyped_prefix(make_site, database_url, tmp_path):
    mistyped = await make_site(
        database_url, data_dir=tmp_path, doi_prefix="10.5556", handle_prefix="4312"
    )
    author = await mistyped.user("admin")
    draft = await author.draft(files={"a.csv": b"1"})
    given = await author.draft(identifiers=["10.5556/given"])
    site = await make_site(
        database_url, data_dir=tmp_path, doi_prefix="10.5555", handle_prefix="4321"
    )
    admin = await site.user("admin", email="second@example.org")

    published = await admin.act(draft, "publish")
    assert base_of(published["files"][0]).startswith("doi:10.5555/")
    assert base_of(await admin.act(given, "publish")) == "doi:10.5556/given"
    names = [name for (name,) in await site.pool.fetch("SELECT name FROM names")]
    assert [name for name in names if "10.5556" in name or "4312/" in name] == ["doi:10.5556/given"]


@pytest.mark.parametrize("rest", ["/files/data.csv", "/FILES/a/files/b", "/citation/ris"])
async def test_a_given_name_cannot_take_an_address_over(site, admin, rest):
    work = await admin.published(files={"data.csv": b"1"})
    for name in (revision_of(work), base_of(work), revision_of(work["files"][0])):
        body = {"metadata": {}, "identifiers": [name + rest]}
        refusal = body_of(await admin.post("/api/v1/items", json=body), 409)
        assert f"an address of {name}" in refusal["detail"]


async def test_an_import_may_bring_such_a_name_unless_it_covers_a_file(site, admin, tmp_path):
    await admin.published(identifiers=["10.1234/x"], files={"Data.csv": b"1"})
    records = [datacite(f"x/{rest}") for rest in ("files/data.csv", "citation/ris", "files/7")]
    report = await imported(site, saved(tmp_path, records))
    assert (report.counts["refused"], report.counts["imported"]) == (2, 1)
    assert (await site.public.get(resource("10.1234/x", "/files/Data.csv"))).content == b"1"


async def test_no_name_is_minted_whose_addresses_are_another_works(admin):
    await admin.published(identifiers=["10.5072/x.2/files/a.csv"])
    second = await admin.next_version(await admin.published(identifiers=["10.5072/x"]))
    assert revision_of(second) == "doi:10.5072/x.2-2"


async def test_minting_goes_on_above_an_import_that_came_before_the_prefix(
    make_site, database_url, tmp_path
):
    before = await make_site(database_url)
    await imported(before, saf_item(tmp_path / "item", "Old", {}, "4321/70.2"))
    site = await make_site(database_url, handle_prefix="4321", doi_provider="none")
    assert base_of(await (await site.user("admin")).draft()) == "hdl:4321/71"
