import asyncio

import pytest

from tests.support.site import body_of, path_of

ITEMS = "/api/v1/items"
NEW = {"metadata": {"dc.title": ["Soil cores"]}}


async def test_the_same_create_call_twice_at_once_makes_one_item(site, admin):
    headers = {"Idempotency-Key": "k"}
    answers = await asyncio.gather(
        *(admin.post(ITEMS, json=NEW, headers=headers) for _ in range(20))
    )
    assert len({(a.status_code, a.text, a.headers["location"]) for a in answers}) == 1
    assert await site.pool.fetchval("SELECT count(*) FROM items") == 1


async def test_a_key_is_bound_to_its_user_and_its_request(site, admin):
    headers = {"Idempotency-Key": "k"}
    first = body_of(await admin.post(ITEMS, json=NEW, headers=headers), 201)
    other = await (await site.user("submitter")).post(ITEMS, json=NEW, headers=headers)
    assert body_of(other, 201)["item"] != first["item"]
    reused = await admin.post(ITEMS, json={"metadata": {}}, headers=headers)
    assert body_of(reused, 422)["code"] == "idempotency_key_reused"


async def test_a_refused_call_does_not_use_its_key_up(admin):
    draft = await admin.draft("")
    publish = {"url": path_of(draft) + "/publish", "headers": {"Idempotency-Key": "k"}}
    assert (await admin.post(**publish)).status_code == 422
    await admin.edit(draft, **NEW)
    assert body_of(await admin.post(**publish)) == body_of(await admin.post(**publish))


async def test_of_two_edits_from_one_reading_the_second_is_refused(admin):
    path = path_of(await admin.draft())
    headers = {"If-Match": (await admin.get(path)).headers["etag"]}
    edits = [admin.patch(path, json={"summary": text}, headers=headers) for text in "ab"]
    assert sorted(answer.status_code for answer in await asyncio.gather(*edits)) == [200, 412]
    assert (await admin.put(f"{path}/files/a", content=b"1", headers=headers)).status_code == 412
    assert (await admin.post(f"{path}/publish", headers=headers)).status_code == 412


@pytest.mark.parametrize(
    ("body", "status", "field"),
    [
        (b"", 422, "metadata"),
        (b"[]", 422, "body"),
        (b"{", 400, None),
        (b'{"metadata": {"dc.title": ["\\ud800"]}}', 400, None),
        (b'{"metadata": {"title": ["a"]}}', 422, "metadata"),
        (b'{"metadata": {"dc.title": ["a", null]}}', 422, "metadata.dc.title.1"),
        (b'{"metadata": {}, "colection": "a"}', 422, "colection"),
        (b'{"metadata": {}, "collection": "\\u0000"}', 422, "collection"),
        (b'{"metadata": {}, "identifiers": ["10.5555/a", "b"]}', 422, "identifiers.1"),
        (b'{"metadata": {}, "url": "javascript:alert(1)"}', 422, "url"),
        (b'{"metadata": {}, "url": "https://a b/"}', 422, "url"),
        (b'\xef\xbb\xbf{"metadata": {}, "url": "https://a:b/"}', 422, "url"),
        (b'{"metadata": ' + b"[" * 500 + b"]" * 500 + b"}", 422, "body"),
        (b" " * (5 << 20), 413, None),
    ],
    ids=lambda value: str(value)[:50],
)
async def test_invalid_input_names_the_field(admin, body, status, field):
    response = await admin.post(ITEMS, content=body)
    assert response.headers["content-type"] == "application/problem+json"
    assert body_of(response, status).get("field") == field


async def test_unknown_routes_and_methods_are_problems_too(admin):
    assert body_of(await admin.get("/api/v1/nothing"), 404)["code"] == "not_found"
    response = await admin.put(ITEMS)
    assert body_of(response, 405)["code"] == "method_not_allowed"
    assert {"GET", "POST"} <= set(response.headers["allow"].split(", "))
