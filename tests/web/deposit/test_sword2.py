"""New items through SWORD v2."""

import hashlib

import pytest

from tests.support.site import base_of, resource, revision_of
from tests.web.deposit.senders import (
    METS,
    ZIP,
    binary,
    counters,
    entry,
    find,
    footprint,
    link,
    mets,
    multipart,
    refusal,
    unzipped,
    values,
    zipped,
)

pytestmark = pytest.mark.asyncio(loop_scope="module")

WRONG_MD5 = hashlib.md5(b"other").hexdigest()


async def test_the_service_document_states_the_licence_and_ignores_the_host_header(site, ann):
    answer = await ann.http.get("/swordv2/servicedocument", headers={"Host": "other.test"})
    assert find(answer, "//app:collection/@href") == [
        f"{site.settings.base_url}/swordv2/collection/{slug}" for slug in ("default", "reviewed")
    ]
    assert site.settings.deposit_license in find(answer, "string(//sword:collectionPolicy)")
    assert find(answer, "string(//sword:maxUploadSize)") == "2048"


async def test_a_bare_file_is_published_under_its_name(site, ann):
    receipt = await ann.create(binary("cores 2020.csv"))
    version = await ann.newest(receipt)
    assert (version["state"], values(version, "dc.title")) == ("published", ["cores 2020.csv"])
    assert receipt.headers["location"] == link(receipt, "edit")
    assert find(receipt, "//dcterms:identifier/text()") == version["identifiers"]["revision"]
    assert find(receipt, "//dcterms:isVersionOf/text()") == version["identifiers"]["base"]
    fetched = await site.public.get(resource(base_of(version), "/files/cores 2020.csv"))
    assert fetched.content == b"1,2"
    query = "SELECT license_accepted_at FROM versions WHERE item_id = $1"
    assert await site.pool.fetchval(query, version["item"])


async def test_a_deposit_in_progress_is_built_up_and_then_completed(site, ann):
    receipt = await ann.create(binary(In_Progress="true"))
    edit = link(receipt, "edit")
    await ann.http.post(link(receipt, "edit-media"), **binary("b.csv", In_Progress="false"))
    await ann.http.post(edit, **entry({"title": "Later"}, In_Progress="true"))
    await ann.http.post(edit, headers={"In-Progress": "true"})
    assert (await site.public.get(link(receipt, "alternate"))).status_code == 404
    for _ in range(2):
        assert (await ann.http.post(edit)).status_code == 200
    (version,) = await ann.versions(receipt)
    assert (version["state"], values(version, "dc.title")) == ("published", ["Later"])
    assert list(counters(version)) == ["a.csv", "b.csv"]


async def test_a_multipart_entry_overrides_its_package(ann):
    body = multipart({"title": "Über"}, "p.zip", mets(), part=f"Packaging: {METS}\r\n")
    version = await ann.newest(await ann.create(body))
    assert (values(version, "dc.title"), list(counters(version))) == (["Über"], ["a.csv"])


async def test_a_zip_is_unpacked_and_comes_back_the_same(ann):
    files = {"a.csv": b"1", "raw/ü.txt": b"", "raw/b.zip": zipped({"c": b"3"})}
    body = binary("survey.zip", zipped({**files, ".DS_Store": b"x"}), Packaging=ZIP)
    receipt = await ann.create(body)
    assert unzipped((await ann.http.get(link(receipt, "edit-media"))).content) == files
    assert values(await ann.newest(receipt), "dc.title") == ["survey.zip"]


async def test_xml_under_a_file_name_is_a_file(ann):
    body = binary("feed.xml", b"<a/>", Content_Type="application/atom+xml")
    assert list(counters(await ann.newest(await ann.create(body)))) == ["feed.xml"]


async def test_a_packages_own_handle_is_only_metadata(ann, admin):
    taken = (await admin.api.published())["identifiers"]["base"][1]
    for claimed in (taken, "hdl:2027/42"):
        receipt = await ann.create(binary("p.zip", mets(objid=claimed), Packaging=METS))
        version = await ann.newest(receipt)
        assert values(version, "dc.identifier") == [claimed]
        assert claimed not in str(version["identifiers"])
    assert (await ann.api.get(resource("hdl:2027/42"))).status_code == 404


@pytest.mark.parametrize(
    ("closed", "opens", "page", "file"),
    [("file", "2999-01-01", 200, 401), ("item", "2999", 401, 401), ("file", "2001", 200, 200)],
)
async def test_a_packages_embargo_is_honoured(site, ann, closed, opens, page, file):
    receipt = await ann.create(binary("p.zip", mets(opens=opens, closed=closed), Packaging=METS))
    name = revision_of(await ann.newest(receipt))
    answers = [await site.public.get(resource(name, rest)) for rest in ("", "/files/a.csv")]
    assert [answer.status_code for answer in answers] == [page, file]


async def test_a_future_date_of_availability_closes_files_sent_before_and_after_it(site, ann):
    receipt = await ann.create(binary(In_Progress="true"))
    await ann.http.post(link(receipt, "edit"), **entry({"available": "2999"}, In_Progress="true"))
    await ann.http.post(link(receipt, "edit"), **binary("b.csv"))
    page = link(receipt, "alternate")
    answers = [await site.public.get(page + rest) for rest in ("", "/files/a.csv", "/files/b.csv")]
    assert [answer.status_code for answer in answers] == [200, 401, 401]


async def test_other_systems_ways_to_state_an_embargo_are_honoured(site, ann):
    dryad = 'T</field><field mdschema="dc" element="date" qualifier="embargoedUntil">2999-01-01'
    openaire = {"date": "info:eu-repo/date/embargoEnd/2999-01-01"}
    for body in (package(mets(title=dryad)), multipart(openaire)):
        page = link(await ann.create(body), "alternate")
        assert (await site.public.get(f"{page}/files/a.csv")).status_code == 401


async def test_a_withdrawn_versions_package_is_not_published_again(admin):
    version = await admin.api.published(files={"a.csv": b"1"})
    await admin.api.act(version, "withdraw", reason="Personal data")
    wanted = {"Accept-Packaging": METS}
    fetched = await admin.http.get(f"/swordv2/edit-media/{version['item']}", headers=wanted)
    answer = await admin.http.post("/swordv2/collection/default", **package(fetched.content))
    assert (refusal(answer), "withdrawn" in answer.text) == (BAD_CONTENT, True)


async def test_the_published_samples_go_in(ann, shared):
    folder = shared / "corpus" / "sword"
    for sample, title, files in (
        ("atom-entry.xml", "Roasting at Home", []),
        ("atom-entry-expanded.xml", "“Changes in test-taking", []),
        ("example.zip", "Attempts to detect", ["pdf1.pdf", "pdf2.pdf", "pdf3.pdf"]),
        ("example-embargo.zip", "Attempts to detect", ["dspace-logo.pdf"]),
    ):
        headers = {"Packaging": METS} if files else {"Content-Type": "application/atom+xml"}
        receipt = await ann.create({"content": (folder / sample).read_bytes(), "headers": headers})
        version = await ann.newest(receipt)
        assert values(version, "dc.title")[0].startswith(title)
        assert list(counters(version)) == files


async def test_the_sample_embargo_holds_while_it_lasts(site, ann, shared):
    members = unzipped((shared / "corpus" / "sword" / "example-embargo.zip").read_bytes())
    members["mets.xml"] = members["mets.xml"].replace(b"2025-02-15", b"2999-02-15")
    receipt = await ann.create(binary("p.zip", zipped(members), Packaging=METS))
    answer = await site.public.get(link(receipt, "alternate") + "/files/dspace-logo.pdf")
    assert (answer.status_code, "2999-02-15" in answer.text) == (401, True)


def package(content):
    return binary("p.zip", content, Packaging=METS)


def cut_short(body):
    return body | {"content": body["content"][:-30]}


BAD_REQUEST, BAD_CONTENT = (400, "ErrorBadRequest"), (415, "ErrorContent")
MISMATCH, TOO_LARGE = (412, "ErrorChecksumMismatch"), (413, "MaxUploadSizeExceeded")
SHA1_OF_FIRST = f'CHECKSUMTYPE="SHA-1" CHECKSUM="{hashlib.sha1(b"first").hexdigest()}"'
REFUSED = {
    "no file name": ({"content": b"x"}, BAD_REQUEST),
    "a name that climbs": (binary("../x"), BAD_REQUEST),
    "unclear In-Progress": (binary(In_Progress="yes"), BAD_REQUEST),
    "no title": (entry({"creator": "Roe, Ann"}), BAD_REQUEST),
    "broken XML": (entry({"title": "<"}), BAD_REQUEST),
    "a multipart cut short": (cut_short(multipart({"title": "T"}, content=b"x" * 99)), BAD_REQUEST),
    "mediation": (binary(On_Behalf_Of="x@example.org"), (412, "MediationNotAllowed")),
    "a file's checksum": (binary(Content_MD5=WRONG_MD5), MISMATCH),
    "an entry's checksum": (entry(Content_MD5=WRONG_MD5), MISMATCH),
    "a part's checksum": (multipart({"title": "T"}, md5=WRONG_MD5), MISMATCH),
    "a whole multipart's checksum": (multipart({}, "n", b"new", Content_MD5=WRONG_MD5), MISMATCH),
    "a second member's checksum": (
        package(mets({"a": b"first", "b": b"second"}, file_attributes=SHA1_OF_FIRST)),
        MISMATCH,
    ),
    "unknown packaging": (binary(Packaging="http://example.org/Tar"), BAD_CONTENT),
    "no zip": (package(b"text"), BAD_CONTENT),
    "no mets.xml": (package(zipped({"a": b"1"})), BAD_CONTENT),
    "a listed file is absent": (package(mets({"a": b"here", "b": None})), BAD_CONTENT),
    "an unreadable embargo": (package(mets(opens="soon", closed="file")), BAD_CONTENT),
    "a member that climbs": (binary("p", zipped({"../x": b"1"}), Packaging=ZIP), BAD_CONTENT),
    "a large file": (binary(content=bytes(3 << 20)), TOO_LARGE),
    "a large part": (multipart({}, content=bytes(3 << 20)), TOO_LARGE),
    "a large entry": (entry({"title": "x" * (1 << 20)}), TOO_LARGE),
    "a large zip": (binary("p", zipped({"a": bytes(3 << 20)}), Packaging=ZIP), TOO_LARGE),
}


@pytest.mark.parametrize("case", REFUSED)
async def test_a_refused_deposit_names_its_error_and_leaves_nothing(site, ann, case):
    body, expected = REFUSED[case]
    before = await footprint(site)
    assert refusal(await ann.http.post("/swordv2/collection/default", **body)) == expected
    assert await footprint(site) == before


async def test_wrong_addresses_and_methods_get_error_documents(ann):
    for path in ("/swordv2/nowhere", "/swordv2/edit/12", "/swordv2/collection/none"):
        assert refusal(await ann.http.get(path)) == (404, "not_found")
    answer = await ann.http.put("/swordv2/collection/default")
    assert refusal(answer) == (405, "MethodNotAllowed")
    assert answer.headers["allow"] == "GET, HEAD, POST"


async def test_an_unpublished_deposit_can_be_deleted_and_a_published_one_cannot(ann):
    edit = link(await ann.create(entry(In_Progress="true")), "edit")
    assert edit in find(await ann.http.get("/swordv2/collection/default"), "//atom:link/@href")
    assert (await ann.http.delete(edit)).status_code == 204
    assert (await ann.http.get(edit)).status_code == 404
    edit = link(await ann.create(entry()), "edit")
    assert refusal(await ann.http.delete(edit)) == (405, "MethodNotAllowed")
