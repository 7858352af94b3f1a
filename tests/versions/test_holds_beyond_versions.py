"""Holds on what a curator changed in place, and on withdrawn versions that have no files."""

import pytest

from tests.support.site import path_of

LINK = "https://example.org/wrong"


@pytest.fixture
async def ann(site):
    return await site.user("submitter")


async def handed_in(user, draft):
    return await user.act(draft, "submit", accept_license=True)


async def with_readme(ann):
    draft = await ann.draft(files={"a": b"1"})
    return await handed_in(ann, await ann.upload(draft, {"README": b"phone"}, role="readme"))


@pytest.mark.parametrize("deleted", [False, True])
async def test_a_readme_that_a_curator_took_out_needs_review_elsewhere(admin, ann, deleted):
    first = await with_readme(ann)
    if deleted:
        await admin.delete(f"{path_of(first)}/files/README")
    else:
        await admin.upload(first, {"README": b"clean"}, role="readme")
    assert (await handed_in(ann, await ann.draft(files={"z": b"phone"})))["state"] == "in_review"


async def test_one_that_its_submitter_replaced_does_not(ann):
    await ann.upload(await with_readme(ann), {"README": b"clean"}, role="readme")
    assert (await handed_in(ann, await ann.draft(files={"z": b"phone"})))["state"] == "published"


@pytest.mark.parametrize("superseded", [False, True])
async def test_a_withdrawn_version_without_files_is_restored_only_by_review(admin, ann, superseded):
    first = await handed_in(ann, await ann.draft(url=LINK))
    if superseded:
        await handed_in(ann, await ann.next_draft(first))
    await admin.act(first, "withdraw", reason="Wrong link")
    assert (await handed_in(ann, await ann.act(first, "restore", 201)))["state"] == "in_review"


@pytest.mark.parametrize(("url", "state"), [(LINK, "in_review"), (f"{LINK}/not", "published")])
async def test_a_withdrawn_link_needs_review_in_a_later_version(admin, ann, url, state):
    first = await handed_in(ann, await ann.draft(url=LINK))
    second = await handed_in(ann, await ann.next_draft(first))
    await admin.act(first, "withdraw", reason="Wrong link")
    third = await ann.edit(await ann.next_draft(second), url=url)
    assert (await handed_in(ann, third))["state"] == state
