import asyncio
import re

import pytest

from resolver.errors import SetupError
from tests.support.site import base_of, body_of, path_of, resource, revision_of


def in_scheme(document, level, scheme):
    return [name for name in document["identifiers"][level] if name.startswith(scheme)]


async def test_the_default_providers_serve_one_item_together(admin):
    draft = await admin.draft()
    doi, handle, uuid = draft["identifiers"]["base"]
    assert re.fullmatch(r"doi:10\.5072/dryad\.[2-9b-z]{6}", doi)
    assert (handle, uuid) == ("hdl:123456789/1", f"uuid:{draft['item']}")
    assert draft["identifiers"]["revision"][:2] == [f"{doi}.1", "hdl:123456789/1.1"]


async def test_plain_handles_take_the_next_free_number(make_site):
    site = await make_site(handle_provider="handle", handle_prefix="1234.5")
    admin = await site.user("admin")
    first = await admin.published()
    second = await admin.next_version(first)
    found = [base_of(first), revision_of(first), revision_of(second)]
    assert found == ["hdl:1234.5/1", "hdl:1234.5/2", "hdl:1234.5/3"]


async def test_minting_skips_a_long_run_of_taken_handles(admin):
    await admin.draft(identifiers=[f"123456789/{number}" for number in range(1, 41)])
    assert in_scheme(await admin.draft(), "base", "hdl") == ["hdl:123456789/41"]


async def test_a_taken_revision_name_is_not_stolen(site, admin):
    other = await admin.published("Other", identifiers=["10.5072/x.2"])
    second = await admin.next_version(await admin.published(identifiers=["10.5072/x"]))
    assert revision_of(second) == "doi:10.5072/x.2-2"
    assert (await site.public.resolve("10.5072/x.2"))["item"] == other["item"]


async def test_nothing_is_minted_under_another_prefix(admin):
    first = await admin.published(identifiers=["10.5555/abc"], files={"a.csv": b"1"})
    second = await admin.next_version(first)
    assert in_scheme(second, "base", "doi") == ["doi:10.5555/abc"]
    assert in_scheme(second, "revision", "doi") == []
    assert in_scheme(second, "revision", "hdl") == ["hdl:123456789/1.2"]


async def test_a_name_in_another_case_is_a_conflict(site, admin):
    await admin.published(identifiers=["10.5555/ABC"])
    again = await admin.post("/api/v1/items", json={"metadata": {}, "identifiers": ["10.5555/abc"]})
    assert body_of(again, 409)["code"] == "identifier_taken"
    assert base_of(await site.public.resolve("10.5555/abc")) == "doi:10.5555/ABC"
    assert await site.pool.fetchval("SELECT count(*) FROM items") == 1


async def test_a_name_that_looks_like_a_revision_is_still_a_base(make_site):
    site = await make_site(doi_prefix="10.5061")
    admin = await site.user("admin")
    await admin.next_version(await admin.published(identifiers=["doi:10.5061/dryad.12"]))
    names = ["10.5061/dryad.12", "10.5061/dryad.12.1", "10.5061/dryad.12.2"]
    assert [(await site.public.resolve(name))["number"] for name in names] == [2, 1, 2]
    assert (await site.public.get(resource("10.5061/dryad"))).status_code == 404


async def test_a_new_prefix_names_old_versions_too_and_keeps_their_names(make_site, database_url):
    before = await make_site(database_url)
    first = await (await before.user("admin")).published()
    after = await make_site(database_url, doi_prefix="10.5555")
    admin = await after.user("admin", email="second@example.org")
    draft = await admin.next_draft(first)
    assert await after.public.resolve(revision_of(first)) == first
    assert (await after.public.get(resource(base_of(draft)))).status_code == 404

    second = await admin.act(draft, "publish")
    assert base_of(second).startswith("doi:10.5555/")
    assert revision_of(await after.public.resolve(revision_of(first))) == base_of(second) + ".1"


async def test_an_unknown_provider_stops_the_start(make_site):
    with pytest.raises(SetupError, match=r"'ark'.*dryad-doi"):
        await make_site(doi_provider="ark")


async def test_fifty_attempts_at_a_new_version_give_one_draft(site, admin):
    first = await admin.published()
    path = f"/api/v1/items/{first['item']}/versions"
    answers = await asyncio.gather(*(admin.post(path, json={}) for _ in range(50)))
    assert sorted(answer.status_code for answer in answers) == [201] + [409] * 49
    assert await site.pool.fetchval("SELECT count(*) FROM names") == 9


async def test_fifty_attempts_to_publish_give_one_publication(site, admin):
    path = path_of(await admin.draft()) + "/publish"
    answers = await asyncio.gather(*(admin.post(path) for _ in range(50)))
    assert sorted(answer.status_code for answer in answers) == [200] + [409] * 49
    assert await site.pool.fetchval("SELECT count(*) FROM audit WHERE action = 'publish'") == 1


async def test_fifty_items_at_once_share_no_name(admin):
    drafts = await asyncio.gather(*(admin.draft() for _ in range(50)))
    names = [n for draft in drafts for level in draft["identifiers"].values() for n in level]
    assert len(set(names)) == 50 * 6
