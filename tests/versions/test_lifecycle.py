import pytest

from resolver.versions import drafts
from resolver.versions.copying import Content
from tests.support.site import base_of, body_of, path_of, resource, revision_of


async def status_of(site, name, rest=""):
    return (await site.public.get(resource(name, rest))).status_code


@pytest.fixture
async def reviewed(site, admin):
    collection = {"slug": "theses", "needs_review": True}
    body_of(await admin.post("/api/v1/collections", json=collection), 201)
    return await site.user("submitter"), await site.user("curator", collections=["theses"])


async def test_the_base_moves_on_publication_and_not_before(site, admin):
    first = await admin.published()
    draft = await admin.next_draft(first, "Second")
    assert (await site.public.resolve(base_of(first)))["number"] == 1
    assert await status_of(site, revision_of(draft)) == 404
    await admin.act(draft, "publish")
    assert (await site.public.resolve(base_of(first)))["number"] == 2
    assert await site.public.resolve(revision_of(first)) == first | {"latest": False}


async def test_publish_withdraw_publish_gives_numbers_one_and_two(site, admin):
    first = await admin.published()
    await admin.act(first, "withdraw", reason="Wrong units")
    assert await status_of(site, base_of(first)) == 410
    assert (await admin.next_version(first))["number"] == 2
    assert await status_of(site, base_of(first)) == 200
    assert await status_of(site, revision_of(first)) == 410


async def test_a_withdrawn_version_hides_its_files_and_can_come_back(site, admin):
    first = await admin.published(files={"a.csv": b"1"})
    name = revision_of(first)
    await admin.act(first, "withdraw", reason="Wrong units")
    assert (await site.public.resolve(name))["files"] == []
    assert await status_of(site, name, "/files/a.csv") == 410
    assert "withdrawn: Wrong units" in (await site.public.get(resource(name, "/citation/ris"))).text
    await admin.act(first, "reinstate")
    assert await site.public.resolve(name) == first


async def test_removing_the_latest_keeps_its_citation_and_the_base_falls_back(site, admin):
    first = await admin.published(metadata={"dc.creator": ["Roe, Ann"], "dc.subject": ["soil"]})
    second = await admin.next_version(first, files={"a.csv": b"private"})
    removed = body_of(await admin.delete(path_of(second)))
    assert list(removed["metadata"]) == ["dc.title", "dc.creator", "dc.date.issued"]
    assert (await site.public.resolve(base_of(first)))["number"] == 1
    assert await status_of(site, revision_of(second)) == 410
    assert await status_of(site, revision_of(second["files"][0])) == 410
    assert await site.gateway.blobs.clean_up() == 1
    third = await admin.next_version(first)
    assert (third["number"], third["metadata"]) == (3, first["metadata"])


async def test_a_discarded_number_is_not_used_again(admin):
    first = await admin.published()
    assert (await admin.delete(path_of(await admin.next_draft(first)))).status_code == 204
    assert (await admin.next_draft(first))["number"] == 3


async def test_discarding_a_first_draft_frees_its_given_name(admin):
    draft = await admin.draft(identifiers=["10.5555/abc"])
    await admin.delete(path_of(draft))
    assert (await admin.get(f"/api/v1/items/{draft['item']}")).status_code == 404
    assert base_of(await admin.draft(identifiers=["10.5555/abc"])) == "doi:10.5555/abc"


async def test_a_new_version_leaves_out_the_fields_to_reset(make_site):
    admin = await (await make_site(reset_fields=["dc.rights"])).user("admin")
    first = await admin.published(metadata={"dc.rights": ["CC0"], "dc.subject": ["soil"]})
    assert list((await admin.next_draft(first))["metadata"]) == ["dc.title", "dc.subject"]


async def test_a_new_version_does_not_inherit_an_imported_ones_name(site, admin):
    metadata = {
        "dc.identifier.uri": ["http://hdl.handle.net/123456789/1.1", "https://example.org/a"],
        "dc.relation.replaces": ["hdl:1234.5/9"],
    }
    first = await admin.published(metadata=metadata)
    await site.pool.execute(
        "SET LOCAL session_replication_role = replica; UPDATE versions SET imported = true"
    )
    inherited = (await admin.next_draft(first))["metadata"]
    assert inherited.keys() == {"dc.title", "dc.identifier.uri"}
    assert inherited["dc.identifier.uri"] == [{"value": "https://example.org/a"}]


async def test_the_copy_rule_can_be_replaced(admin, monkeypatch):
    def without_logs(source, reset_fields):
        return Content({"dc.title": ["Fresh"]}, [n for n in source.files if n != "run.log"])

    first = await admin.published(files={"a.csv": b"1", "run.log": b"2"})
    monkeypatch.setattr(drafts, "load_plugin", lambda group, name: without_logs)
    draft = await admin.next_draft(first)
    assert draft["metadata"] == {"dc.title": [{"value": "Fresh"}]}
    assert [file["name"] for file in draft["files"]] == ["a.csv"]


async def test_restoring_makes_a_draft_of_the_old_content(admin):
    first = await admin.published(files={"a.csv": b"1"})
    await admin.next_version(first, metadata={"dc.title": ["Other"]}, files={"a.csv": b"2"})
    draft = await admin.act(first, "restore", 201)
    [file] = draft["files"]
    del first["metadata"]["dc.date.issued"]
    assert (draft["number"], draft["state"], draft["metadata"]) == (3, "draft", first["metadata"])
    assert (file["sha256"], file["version"]) == (first["files"][0]["sha256"], 3)


async def test_an_edit_replaces_only_the_fields_given(admin):
    first = await admin.published(metadata={"dc.subject": ["a"], "dc.rights": ["CC0"]})
    edited = await admin.edit(first, metadata={"dc.subject": [], "dc.type": "Dataset"}, summary="S")
    assert list(edited["metadata"]) == ["dc.title", "dc.rights", "dc.date.issued", "dc.type"]
    assert (edited["number"], edited["summary"]) == (1, "S")


async def test_only_a_title_is_needed_to_publish_and_it_cannot_be_taken_away(admin):
    draft = await admin.draft(" ")
    assert "title" in draft["warnings"][0]
    assert (await admin.act(draft, "publish", 422))["field"] == "metadata.dc.title"
    await admin.act(await admin.edit(draft, metadata={"dc.title": ["T"]}), "publish")
    cleared = await admin.patch(path_of(draft), json={"metadata": {"dc.title": []}})
    assert cleared.status_code == 422


async def test_typed_relations_move_nothing(site, admin):
    first = await admin.published()
    await admin.published("Other", {"dc.relation.replaces": [revision_of(first)]})
    assert await site.public.resolve(base_of(first)) == first


async def test_a_submission_needs_the_licence_and_then_review(site, reviewed):
    author, curator = reviewed
    draft = await author.draft(collection="theses")
    assert (await author.act(draft, "submit", 422))["field"] == "accept_license"
    assert (await author.act(draft, "submit", accept_license=True))["state"] == "in_review"
    assert (await curator.act(draft, "reject", 422))["field"] == "reason"
    rejected = await curator.act(draft, "reject", reason="No abstract")
    assert (rejected["state"], rejected["reason"]) == ("draft", "No abstract")
    await author.act(draft, "submit", accept_license=True)
    assert await status_of(site, base_of(draft)) == 404
    assert (await curator.act(draft, "publish"))["reason"] is None

    second = await author.act(await author.next_draft(draft), "submit", accept_license=True)
    assert second["state"] == "in_review"


async def test_without_review_submitting_publishes(site):
    author = await site.user("submitter")
    submitted = await author.act(await author.draft(), "submit", accept_license=True)
    assert submitted["state"] == "published"


async def test_submitters_can_be_kept_from_starting_versions(make_site):
    author = await (await make_site(submitters_start_versions=False)).user("submitter")
    first = await author.act(await author.draft(), "submit", accept_license=True)
    assert (await author.post(f"/api/v1/items/{first['item']}/versions")).status_code == 403
    await author.act(first, "restore", 403)


@pytest.mark.parametrize("action", ["publish", "submit", "reject", "reinstate"])
async def test_an_illegal_transition_says_why(admin, action):
    problem = await admin.act(await admin.published(), action, 409)
    assert problem["code"] == "illegal_transition"
    assert "Version 1 is published" in problem["detail"]


async def test_moving_and_mapping_change_no_identifier(site, admin, reviewed):
    first = await admin.published()
    placement = {"collection": "theses", "mapped": ["default"]}
    item = body_of(await admin.patch(f"/api/v1/items/{first['item']}", json=placement))
    assert placement.items() <= item.items()
    assert await site.public.resolve(base_of(first)) == first | {"collection": "theses"}
    for slug in ("theses", "default"):
        listed = body_of(await site.public.get("/api/v1/items", params={"collection": slug}))
        assert [found["item"] for found in listed["results"]] == [first["item"]]


async def test_comparing_lists_changed_fields_and_files(site, admin):
    first = await admin.published(files={"same": b"1", "changed": b"2", "deleted": b"3"})
    draft = await admin.next_draft(
        first, "", {"dc.subject": ["soil"]}, {"changed": b"4", "new": b""}
    )
    await admin.delete(path_of(draft) + "/files/deleted")
    await admin.act(draft, "publish")
    found = body_of(await site.public.get(f"/api/v1/items/{first['item']}/compare/1/2"))
    assert found["metadata"] == [
        {"field": "dc.subject", "before": [], "after": [{"value": "soil"}]}
    ]
    changes = [(file["index"], file["change"]) for file in found["files"]]
    assert changes == [(2, "changed"), (3, "deleted"), (4, "added")]


async def test_the_trail_has_who_what_and_both_states(admin):
    first = await admin.published()
    await admin.edit(first, metadata={"dc.title": ["Clay cores"]})
    await admin.edit(first, metadata={"dc.title": ["Clay cores"]})
    trail = body_of(await admin.get(f"/api/v1/items/{first['item']}/audit"))["results"]
    assert [entry["action"] for entry in trail] == ["create", "publish", "edit"]
    assert {entry["by"] for entry in trail} == {admin.email}
    assert trail[2]["before"] == {"metadata": {"dc.title": [{"value": "Soil cores"}]}}
    assert trail[2]["after"] == {"metadata": {"dc.title": [{"value": "Clay cores"}]}}


async def test_removal_takes_the_summary_too(site, admin):
    second = await admin.next_version(await admin.published(), "Added Ann Roe's diagnosis")
    await admin.delete(path_of(second))
    assert "diagnosis" not in (await site.public.get(f"/api/v1/items/{second['item']}")).text


async def test_the_trail_can_be_read_newest_first(admin):
    first = await admin.published(files={"a": b"1"})
    path, newest = f"/api/v1/items/{first['item']}/audit", {"order": "newest", "limit": 2}
    page = body_of(await admin.get(path, params=newest))
    last = body_of(await admin.get(path, params={**newest, "cursor": page["next"]}))
    actions = [entry["action"] for entry in page["results"] + last["results"]]
    assert (actions, last["next"]) == (["publish", "put_file", "create"], None)
    assert (await admin.get(f"/api/v1/items/{'0' * 32}/audit")).status_code == 404
