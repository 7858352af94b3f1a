"""Many citations in one call."""

import json

import pytest

from tests.support.site import base_of, body_of, resource, revision_of

URL = "/api/v1/citations"


async def test_the_content_is_the_pages_download(site, admin):
    names = [base_of(await admin.published(title)) for title in ("Snails", "Frogs")]
    for choices in ({"format": "bib"}, {"style": "mla", "locale": "de"}):
        answer = body_of(await site.public.post(URL, json={"identifiers": names, **choices}))
        form = {"identifiers": "\n".join(names), "download": "on", **choices}
        file = await site.public.post("/cite", data=form)
        assert (answer["content"], answer["content_type"]) == (
            file.text,
            file.headers["content-type"],
        )


async def test_a_base_names_its_revision_and_can_be_pinned_to_it(site, admin):
    second = await admin.next_version(await admin.published())
    base, revision = base_of(second), revision_of(second)
    asked = {"identifiers": [base.upper()], "format": "csl"}
    plain = body_of(await site.public.post(URL, json=asked))
    assert plain["cited"] == [
        {"asked": base.upper(), "identifier": base, "base": True, "revision": revision}
    ]
    pinned = body_of(await site.public.post(URL, json=asked | {"pin": True}))
    assert pinned["cited"] == [
        {"asked": base.upper(), "identifier": revision, "base": False, "revision": None}
    ]
    assert [item["id"] for item in json.loads(pinned["content"])] == [revision]


async def test_each_name_gets_the_answer_that_it_gets_alone(site, admin):
    reader, stranger = await site.user("submitter"), await site.user("submitter")
    documents = [await admin.published(files={"a.csv": b"1"}) for _ in range(5)]
    await admin.restrict(documents[0], policy="restricted", readers=[reader.email])
    await admin.restrict(documents[1], policy="users")
    await admin.restrict(documents[2], embargo_until="2999-01-01")
    await admin.restrict(documents[3], file=1)
    await admin.act(documents[4], "withdraw", reason="Wrong units")
    documents += [await reader.draft(files={"a.csv": b"1"}), await admin.next_draft(documents[3])]
    names = ["10.1234/unknown", "nonsense", "10.1234/" + "x" * 3000]
    for document in documents:
        for holder in (document, document["files"][0]):
            names += [holder["identifiers"][level][0] for level in ("base", "revision")]
    for client in (site.public, stranger, reader, admin):
        answer = body_of(await client.post(URL, json={"identifiers": names, "format": "csl"}))
        refusals, items = [], {}
        for name in names:
            accept = {"Accept": "application/vnd.citationstyles.csl+json"}
            alone = await client.get(resource(name), headers=accept)
            if alone.status_code == 200:
                items[alone.json()["id"]] = alone.json()
            else:
                refusals.append([alone.json()[key] for key in ("status", "code", "detail")])
        assert [[m["status"], m["code"], m["detail"]] for m in answer["missing"]] == refusals
        assert json.loads(answer["content"]) == list(items.values())


async def test_a_list_of_unknown_names_gives_an_empty_file(site):
    answer = await site.public.post(URL, json={"identifiers": ["10.1/a"], "format": "csl"})
    assert json.loads(body_of(answer)["content"]) == []


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        ({"identifiers": ["10.1/a"] * 1001}, 413, "too_large"),
        ({"identifiers": []}, 422, "invalid"),
        ({"identifiers": ["10.1/a"], "format": "mets"}, 422, "invalid"),
        ({"identifiers": ["10.1/a"], "style": "nonesuch"}, 400, "bad_option"),
    ],
)
async def test_a_bad_request_is_refused_whole(site, body, status, code):
    assert body_of(await site.public.post(URL, json=body), status)["code"] == code


async def test_the_openapi_document_has_the_call_and_its_limit(site):
    document = body_of(await site.public.get("/api/v1/openapi.json"))
    assert document["paths"]["/citations"]["post"]["parameters"] == []
    schema = document["components"]["schemas"]["CitationList"]
    assert schema["properties"]["identifiers"]["maxItems"] == 1000
