import pytest

from tests.support.site import resource
from tests.web.deposit.senders import (
    METS_1,
    binary,
    counters,
    find,
    footprint,
    mets,
    refusal,
    unzipped,
    values,
)

pytestmark = pytest.mark.asyncio(loop_scope="module")


def package(content=None, **headers):
    return binary("p.zip", content or mets(), X_Packaging=METS_1, **headers)


def handle(document, level="base"):
    return document["identifiers"][level][1].removeprefix("hdl:")


def dso(name):
    return "/lni/dav/dso_" + name.replace("/", "%24")


async def test_sword_answers_201_when_published_and_202_when_in_review(ann):
    service = await ann.http.get("/sword/servicedocument")
    assert find(service, "string(/app:service/sword1:version)") == "1.3"
    places = find(service, "//app:collection/@href")
    assert [(await ann.http.post(at, **package())).status_code for at in places] == [201, 202]


async def test_sword_makes_a_version_of_an_item_named_by_handle_or_doi(ann):
    first = await ann.api.act(
        await ann.api.draft(files={"old": b"1"}), "submit", accept_license=True
    )
    await ann.http.post(f"/sword/deposit/{handle(first)}", **package())
    answer = await ann.http.post(f"/sword/deposit/{first['identifiers']['base'][0]}", **binary("b"))
    _, second, third = await ann.versions(answer)
    assert (values(second, "dc.title"), list(counters(second))) == (["Peat cores"], ["a.csv"])
    assert list(counters(third)) == ["a.csv", "b"]
    assert find(answer, "//dcterms:identifier/text()") == third["identifiers"]["revision"]


async def test_a_dry_run_keeps_nothing(site, ann):
    before = await footprint(site)
    body = package(mets({"a.csv": b"only here"}), X_No_Op="true", X_Verbose="true")
    answer = await ann.http.post("/sword/deposit/default", **body)
    assert (answer.status_code, find(answer, "string(//sword1:noOp)")) == (200, "true")
    assert "a.csv" in find(answer, "string(//sword1:verboseDescription)")
    assert await footprint(site) == before


async def test_sword_refuses_in_its_own_namespace(ann):
    for body, expected in (
        (package(X_On_Behalf_Of="x@example.org"), (412, "MediationNotAllowed")),
        (package(Content_MD5="0" * 32), (412, "ErrorChecksumMismatch")),
        (binary("p.zip", mets(), Content_Type="application/zip"), (415, "ErrorContent")),
    ):
        answer = await ann.http.post("/sword/deposit/default", **body)
        assert refusal(answer) == expected
        assert find(answer, "/sword1:error")


async def test_lookup_leads_to_items_files_and_collections(site, ann, admin):
    name = handle(await admin.api.published(files={"a.csv": b"1,2"}))
    for path, target in (
        (f"handle/{name}", dso(name)),
        (f"handle/{name.replace('/', '%2f')}", dso(name)),
        ("handle/default", dso("default")),
        (f"bitstream-handle/1/{name}", f"{dso(name)}/bitstream_1"),
    ):
        answer = await ann.http.get(f"/lni/dav/lookup/{path}")
        assert answer.status_code == 302
        assert answer.headers["location"] == site.settings.base_url + target
    nested = f"{dso('default')}/{dso(name).rpartition('/')[2]}/bitstream_1.csv"
    assert (await ann.http.get(nested)).content == b"1,2"


async def test_a_fetched_package_put_back_makes_a_version_without_stale_lineage(site, admin):
    first = await admin.api.published(metadata={"dc.subject": ["loam"]}, files={"a ü": b"1"})
    address, newest = f"{dso(handle(first))}?package=METS", first
    for number in (2, 3):
        fetched = (await admin.http.get(address)).content
        answer = await admin.http.put(address, content=fetched)
        newest = await site.public.resolve(handle(first))
        assert (answer.status_code, newest["number"]) == (201, number)
        assert answer.headers["location"].endswith(dso(handle(newest, "revision")))
    assert (newest["metadata"], counters(newest)) == (first["metadata"], counters(first))


async def test_a_revision_handle_gives_that_version(admin):
    first = await admin.api.published(files={"a.csv": b"old"})
    await admin.api.next_version(first, files={"a.csv": b"new"})
    for level, content in (("revision", b"old"), ("base", b"new")):
        fetched = await admin.http.get(dso(handle(first, level)))
        assert unzipped(fetched.content)["a.csv"] == content


async def test_put_into_a_reviewed_collection_names_an_item_that_is_not_public_yet(site, ann):
    answer = await ann.http.put(f"{dso('reviewed')}?package=METS", content=mets())
    described = await ann.http.request("PROPFIND", answer.headers["location"])
    assert find(described, "string(//dspace:state)") == "in_review"
    name = find(described, "string(//dspace:handle)")
    assert (await site.public.get(resource(name))).status_code == 404


async def test_propfind_goes_as_deep_as_asked_and_filters_by_type(ann, admin):
    await admin.api.post("/api/v1/collections", json={"slug": "deep"})
    await admin.api.published("Deep", files={"a": b"1", "b": b"2"}, collection="deep")
    for depth, query, names in (
        ("0", "", ["deep"]),
        ("1", "", ["deep", "Deep"]),
        ("infinity", "", ["deep", "Deep", "a", "b"]),
        ("2", "?type=ITEM&type=BITSTREAM", ["Deep", "a", "b"]),
    ):
        answer = await ann.http.request("PROPFIND", dso("deep") + query, headers={"Depth": depth})
        assert (answer.status_code, find(answer, "//D:displayname/text()")) == (207, names)


async def test_propfind_gives_the_properties_asked_for_and_lists_the_unknown(ann):
    body = '<propfind xmlns="DAV:"><prop><displayname/><colour xmlns="urn:x"/></prop></propfind>'
    answer = await ann.http.request("PROPFIND", "/lni/dav", content=body)
    for status, tags in (("200", ["{DAV:}displayname"]), ("404", ["{urn:x}colour"])):
        found = find(answer, f"//D:propstat[contains(D:status, '{status}')]/D:prop/*")
        assert [element.tag for element in found] == tags


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", dso("default"), 501),
        ("PUT", f"{dso('default')}?package=PDF", 400),
        ("PUT", f"{dso('default')}?package=METS", 415),
        ("PUT", f"{dso('default')}?delete=true", 405),
        ("COPY", dso("default"), 405),
        ("PROPFIND", f"{dso('default')}?type=THING", 400),
        ("GET", dso("1/none"), 404),
        ("GET", dso("/%00"), 404),
        ("GET", "/lni/dav/elsewhere", 404),
    ],
)
async def test_the_lni_refuses_with_a_dav_error(ann, method, path, status):
    answer = await ann.http.request(method, path)
    assert answer.status_code == status
    assert find(answer, "string(/D:error/dspace:message)")
