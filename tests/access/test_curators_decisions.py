"""What a curator has closed or taken down stays so, also where there is no review."""

import pytest

from tests.support.site import base_of, body_of

LATE = {"embargo_until": "2999-01-01"}


async def published_by(author, **keywords):
    return await author.act(await author.draft(**keywords), "submit", accept_license=True)


@pytest.mark.parametrize("part", ["", "/files/1"])
async def test_a_submitter_may_ease_their_own_rule_but_not_a_curators(site, admin, part):
    author = await site.user("submitter")
    item = f"/api/v1/items/{(await published_by(author, files={'a': b'1'}))['item']}"
    steps = [
        (author, {"policy": "restricted"}, 200),
        (author, {}, 200),
        (admin, {"policy": "users", **LATE}, 200),
        (author, LATE, 403),
        (author, {"policy": "users", "embargo_until": "2998-01-01"}, 403),
        (author, {"policy": "restricted", **LATE}, 200),
        (author, {}, 403),
        (author, {"policy": "users", **LATE}, 200),
    ]
    for client, rule, status in steps:
        body_of(await client.put(f"{item}{part}/access", json=rule), status)
    readers = {"readers": [admin.email]}
    body_of(await author.put(f"{item}/access", json=readers), 403)
    body_of(await admin.put(f"{item}{part}/access", json={}))
    body_of(await author.put(f"{item}/access", json=readers))


async def test_an_embargo_set_in_review_cannot_be_lifted_before_approval(site, admin):
    await admin.post("/api/v1/collections", json={"slug": "theses", "needs_review": True})
    author = await site.user("submitter")
    submitted = await published_by(author, collection="theses")
    await admin.restrict(submitted, **LATE)
    body_of(await author.put(f"/api/v1/items/{submitted['item']}/access", json={}), 403)


async def test_naming_a_reader_keeps_the_rule_and_leaves_it_the_submitters(site, admin):
    author = await site.user("submitter")
    first = await published_by(author)
    await author.restrict(first)
    assert (await admin.restrict(first, readers=[admin.email]))["policy"] == "restricted"
    assert (await author.restrict(first, policy="public"))["policy"] == "public"


async def test_withdrawn_data_comes_back_only_through_a_curator(site, admin):
    author = await site.user("submitter")
    first = await published_by(author, files={"patients.csv": b"names"})
    await admin.act(first, "withdraw", reason="Personal data")
    copy = await author.act(await author.next_draft(first), "submit", accept_license=True)
    assert copy["state"] == "in_review"

    await admin.act(copy, "reject", reason="Still there")
    await author.upload(copy, {"patients.csv": b"numbers"})
    await author.act(copy, "submit", accept_license=True)
    assert (await site.public.resolve(base_of(first)))["number"] == 2
