"""SWORD v2 on an item that is already published."""

import asyncio

import pytest

from tests.support.site import base_of, resource, revision_of
from tests.web.deposit.senders import (
    METS,
    ZIP,
    Depositor,
    binary,
    counters,
    entry,
    find,
    footprint,
    link,
    mets,
    multipart,
    refusal,
    unread,
    unzipped,
    values,
    zipped,
)

pytestmark = pytest.mark.asyncio(loop_scope="module")

TWO_FILES = {"a.csv": b"1", "b.csv": b"2"}


async def published(user, admin=None):
    """The receipt of an item with two files; with `admin` to approve it, in a reviewed place."""
    body = multipart({"title": "Soil", "subject": "loam"}, "p", zipped(TWO_FILES), Packaging=ZIP)
    receipt = await user.create(body, "reviewed" if admin else "default")
    if admin:
        await admin.api.act(await user.newest(receipt), "publish")
    return receipt


async def states(user, receipt):
    return [version["state"] for version in await user.versions(receipt)]


async def test_replacing_content_makes_a_version_in_which_only_changed_files_count_up(site, ann):
    receipt = await published(ann)
    body = binary("p.zip", zipped({"a.csv": b"1", "b.csv": b"new", "c.csv": b"3"}), Packaging=ZIP)
    answer = await ann.http.put(link(receipt, "edit-media"), **body)
    assert answer.status_code == 204
    first, second = await ann.versions(receipt)
    assert counters(second) == {"a.csv": (1, 1), "b.csv": (2, 2), "c.csv": (3, 1)}
    again = await ann.http.get(answer.headers["location"])
    assert find(again, "//dcterms:identifier/text()") == second["identifiers"]["revision"]
    assert (await site.public.get(resource(revision_of(first), "/files/b.csv"))).content == b"2"
    assert (await site.public.get(resource(base_of(first), "/files/b.csv"))).content == b"new"


@pytest.mark.parametrize(
    ("method", "rel", "rest", "body", "status", "files"),
    [
        ("POST", "edit-media", "", binary("c.csv"), 201, "a.csv b.csv c.csv"),
        ("PUT", "edit-media", "", binary("b.csv"), 204, "b.csv"),
        ("DELETE", "edit-media", "", {}, 204, ""),
        ("PUT", "edit-media", "/a.csv", binary("unnamed"), 204, "a.csv b.csv"),
        ("DELETE", "edit-media", "/a.csv", {}, 204, "b.csv"),
        ("POST", "edit", "", multipart({"subject": "clay"}, "c.csv"), 201, "a.csv b.csv c.csv"),
        ("PUT", "edit", "", multipart({"title": "Clay"}, "c.csv"), 200, "c.csv"),
    ],
)
async def test_every_change_of_content_goes_to_review(
    ann, admin, method, rel, rest, body, status, files
):
    receipt = await published(ann, admin)
    answer = await ann.http.request(method, link(receipt, rel) + rest, **body)
    first, second = await ann.versions(receipt)
    assert (answer.status_code, first["latest"], second["state"]) == (status, True, "in_review")
    assert (list(counters(first)), list(counters(second))) == (list(TWO_FILES), files.split())
    if status != 204:
        assert find(answer, "//dcterms:identifier/text()") == second["identifiers"]["revision"]


async def test_changes_in_progress_share_one_draft_that_others_do_not_see(site, ann):
    receipt = await published(ann)
    for name in ("c.csv", "d.csv"):
        await ann.http.post(link(receipt, "edit-media"), **binary(name, In_Progress="true"))
    stranger = Depositor(site, await site.user("submitter"))
    assert "c.csv" not in (await stranger.http.get(link(receipt, "edit"))).text
    assert await states(ann, receipt) == ["published", "draft"]
    await ann.http.post(link(receipt, "edit"))
    assert await states(ann, receipt) == ["published", "published"]
    assert len((await ann.newest(receipt))["files"]) == 4


async def test_deposits_at_the_same_time_take_turns(ann):
    receipt = await published(ann)
    media = link(receipt, "edit-media")
    await asyncio.gather(*(ann.http.post(media, **binary(f"{n}.txt")) for n in range(3)))
    assert [len(version["files"]) for version in await ann.versions(receipt)] == [2, 3, 4, 5]


async def test_metadata_is_edited_in_place_where_nobody_reviews(ann):
    receipt = await published(ann)
    await ann.http.post(link(receipt, "edit"), **entry({"title": "Soil", "subject": "clay"}))
    (version,) = await ann.versions(receipt)
    assert values(version, "dc.title") + values(version, "dc.subject") == ["Soil", "loam", "clay"]
    await ann.http.put(link(receipt, "edit"), **entry({"title": "Clay"}))
    (version,) = await ann.versions(receipt)
    assert list(version["metadata"]) == ["dc.title", "dc.date.issued"]
    assert values(version, "dc.title") == ["Clay"]


async def test_a_submitters_metadata_does_not_get_round_review(ann, admin):
    receipt = await published(ann, admin)
    await ann.http.put(link(receipt, "edit"), **entry({"title": "Clay"}))
    first, second = await ann.versions(receipt)
    assert (values(first, "dc.title"), second["state"]) == (["Soil"], "in_review")


async def test_a_package_at_the_media_address_describes_the_item_only_if_told_to(ann):
    receipt = await published(ann)
    for relevant, title in (("false", "Soil"), ("true", "Peat cores")):
        body = binary("p.zip", mets(), Packaging=METS, Metadata_Relevant=relevant)
        await ann.http.put(link(receipt, "edit-media"), **body)
        assert values(await ann.newest(receipt), "dc.title") == [title]


async def test_a_licence_outlasts_a_replacement(ann):
    receipt = await published(ann)
    await ann.api.upload(await ann.newest(receipt), {"LICENSE": b"CC0"}, role="license")
    await ann.http.put(link(receipt, "edit-media"), **binary("c.csv"))
    assert list(counters(await ann.newest(receipt))) == ["LICENSE", "c.csv"]


async def test_an_embargo_that_the_sender_may_not_set_refuses_the_deposit(site, ann, admin):
    receipt = await published(ann, admin)
    before = await footprint(site)
    package = mets({"a.csv": b"secret"}, opens="2999", closed="file")
    answer = await ann.http.put(link(receipt, "edit-media"), **binary("p", package, Packaging=METS))
    assert (refusal(answer), "embargo" in answer.text) == ((403, "forbidden"), True)
    assert await footprint(site) == before


async def test_a_deposit_never_shortens_an_embargo(ann):
    receipt = await ann.create(binary("p", mets(opens="2999", closed="file"), Packaging=METS))
    for package in (mets(opens="2998", closed="file"), mets()):
        await ann.http.put(link(receipt, "edit-media"), **binary("p", package, Packaging=METS))
    (file,) = (await ann.newest(receipt))["files"]
    assert file["access"]["embargo_until"].startswith("2999")


async def test_what_cannot_succeed_is_refused_before_the_body_is_read(site, ann):
    stranger = Depositor(site, await site.user("submitter"))
    open_item = link(await published(ann), "edit-media")
    in_review = link(await ann.create(binary(), "reviewed"), "edit-media")
    for user, address, headers, expected in (
        (stranger, open_item, {}, (403, "forbidden")),
        (ann, in_review, {}, (405, "MethodNotAllowed")),
        (ann, f"{open_item}/absent.csv", {}, (404, "not_found")),
        (ann, open_item, {"Content-Length": "9999999"}, (413, "MaxUploadSizeExceeded")),
    ):
        answer = await user.http.put(address, **binary(content=unread(), **headers))
        assert refusal(answer) == expected


async def test_the_setting_against_submitters_versions_holds(site, ann, monkeypatch):
    receipt = await published(ann)
    strict = site.settings.model_copy(update={"submitters_start_versions": False})
    monkeypatch.setattr(site.gateway, "settings", strict)
    answer = await ann.http.post(link(receipt, "edit-media"), **binary(content=unread()))
    assert refusal(answer) == (403, "forbidden")


async def test_a_fetched_zip_holds_only_what_its_reader_may_read(site, ann):
    receipt = await published(ann)
    await ann.api.restrict(await ann.newest(receipt), file=1)
    stranger = Depositor(site, await site.user("submitter"))
    for packaging, names in ((ZIP, {"b.csv"}), (METS, {"b.csv", "mets.xml"})):
        wanted = {"Accept-Packaging": packaging}
        answer = await stranger.http.get(link(receipt, "edit-media"), headers=wanted)
        members = unzipped(answer.content)
        assert set(members) == names
        assert b"a.csv" not in members.get("mets.xml", b"")
