import asyncio

import pytest

from tests.support.forms import workspace
from tests.support.site import base_of, body_of, resource, revision_of

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_a_double_click_makes_one_draft_with_its_reserved_names(site, author):
    form = await author.tab.open("/submit")
    typed = {"earlier": "no", "title": "Peat", "collection": "reviewed"}
    first, second = await asyncio.gather(*(form.press("Continue", typed) for _ in range(2)))
    assert first.response.url == second.response.url
    [(item,)] = await site.pool.fetch("SELECT id FROM items WHERE submitter_id = $1", author.id)
    draft = body_of(await author.get(f"/api/v1/items/{item}/versions/1"))
    assert draft["collection"] == "reviewed"
    assert f"Reserved identifiers This version {revision_of(draft)}" in first.text


async def test_an_earlier_version_is_found_by_identifier_or_picked(author, curator):
    first = await curator.act(await author.draft(), "publish")
    form = await author.tab.open("/submit")
    pasted = {"earlier": "yes", "identifier": f" https://doi.org/{revision_of(first)[4:]} "}
    reason = await form.press("Continue", pasted)
    assert (await reason.press("Start the new version")).status == 422
    metadata = await reason.press("Start the new version", {"summary": "More cores"})
    assert metadata.response.url.path == f"/workspace/{first['item']}/2/metadata"
    assert metadata.value("summary") == "More cores"
    [_, own] = form.html.xpath("//select[@name='own']/option/@value")
    picked = await form.press("Continue", {"earlier": "yes", "own": own})
    assert "already has an open version" in picked.text


async def test_an_earlier_version_must_exist_and_be_ones_own(author, curator):
    form = await author.tab.open("/submit")
    for name, status in (("10.5072/none", 422), (base_of(await curator.published()), 403)):
        refused = await form.press("Continue", {"earlier": "yes", "identifier": name})
        assert (refused.status, refused.value("identifier")) == (status, name)


async def test_a_submission_needs_a_title_and_the_licence(author, stored):
    draft = await author.draft("")
    form = await author.tab.open(workspace(draft, "/submit"))
    assert "A title (dc.title) is needed" in form.text
    await author.edit(draft, metadata={"dc.title": ["Peat"]})
    form = await author.tab.open(workspace(draft, "/submit"))
    assert "Tick the box" in (await form.press("Submit and publish")).problem
    for _ in range(2):
        assert (await form.press("Submit and publish", {"accept_license": "yes"})).status == 200
    assert (await stored(draft))["state"] == "published"


async def test_a_rejection_reaches_the_author(author, curator):
    draft = await author.draft(collection="reviewed")
    await author.act(draft, "submit", accept_license=True)
    form = await curator.tab.open(workspace(draft, "/reject"))
    await form.press("Send back", {"reason": "Add a readme"})
    for path in ("/submissions", workspace(draft, "/metadata")):
        assert "Add a readme" in (await author.tab.open(path)).text


async def test_what_was_edited_behind_a_curators_back_is_not_published(author, curator, stored):
    draft = await author.draft()
    form = await curator.tab.open(workspace(draft, "/publish"))
    await author.edit(draft, metadata={"dc.title": ["Something else"]})
    assert (await form.press("Publish")).status == 412
    assert (await stored(draft))["state"] == "draft"


async def test_the_item_page_leads_through_each_state(admin, stored):
    first = await admin.published()
    second = await admin.next_version(first)

    async def step(document, link, button, **typed):
        landing = await admin.tab.open(resource(revision_of(document)))
        [path] = landing.html.xpath("//main//a[.=$link]/@href", link=link)
        return await (await admin.tab.open(path)).press(button, typed)

    await step(second, "Withdraw", "Withdraw", reason="Wrong units")
    assert (await stored(second))["state"] == "withdrawn"
    await step(second, "Reinstate", "Reinstate")
    assert (await stored(second))["latest"]
    await step(first, "Restore", "Make the draft")
    third = await stored({**first, "number": 3})
    assert third["summary"] == "Restored from version 1"
    assert "discarded" in (await step(third, "Discard", "Discard the draft")).text
    assert (await step(second, "Remove", "Remove for ever")).status == 422
    await step(second, "Remove", "Remove for ever", understood="yes")
    assert (await stored(second))["state"] == "removed"
    assert (await admin.tab.open(workspace(second, "/reinstate"))).status == 409


async def test_a_curator_sets_access_moves_and_maps_and_the_trail_says_so(author, curator, stored):
    item = await curator.published()
    access = await curator.tab.open(workspace(item, "/access"))
    typed = {"policy": "restricted", "embargo_until": "2999-01-01", "readers": author.email}
    await access.press("Save", typed)
    assert (await access.press("Save", {"policy": "users"})).status == 412
    assert (await stored(item))["access"]["policy"] == "restricted"
    assert (await author.resolve(base_of(item)))["number"] == 1
    placement = await curator.tab.open(workspace(item, "/collections"))
    moved = await placement.press("Save", {"collection": "reviewed", "mapped": "default"})
    assert (moved.value("collection"), moved.value("mapped")) == ("reviewed", "default")
    trail = (await curator.tab.open(workspace(item, "/audit"))).text
    assert all(words in trail for words in ("Set access", "Move", author.email, "2999-01-01"))
    assert trail.rindex("Move") < trail.index("Set access")


async def test_an_address_that_names_no_version_is_not_found(admin):
    item = (await admin.draft())["item"]
    for path in ("x/1", f"{item}/0", f"{item}/{'9' * 30}", f"{item}/2", f"{item}/1/files/7"):
        assert (await admin.tab.open(f"/workspace/{path}")).status == 404
