import hashlib
import tracemalloc

import pytest

from tests.support.forms import PASSWORD, Tab, workspace
from tests.support.site import open_site

pytestmark = pytest.mark.asyncio(loop_scope="module")


def uploads(**contents):
    return [
        ("file", (f"{name}.csv", data, "application/vnd.ms-excel"))
        for name, data in contents.items()
    ]


async def test_several_files_are_uploaded_at_once(author, stored):
    draft = await author.draft()
    form = await author.tab.open(workspace(draft, "/files"))
    page = await form.press("Upload", files=uploads(a=b"1,2\r\n", é=b""))
    files = (await stored(draft))["files"]
    assert [(f["name"], f["size"], f["media_type"]) for f in files] == [
        ("a.csv", 5, "text/csv"),
        ("é.csv", 0, "text/csv"),
    ]
    assert files[0]["identifiers"]["revision"][0] in page.text


async def test_a_refused_upload_stores_no_bytes(site, author, curator):
    draft, published = await author.draft(), await curator.published()
    content = b"never to be stored"
    own = await author.tab.open(workspace(draft, "/files"))
    frozen = await curator.tab.open(workspace(published, "/files"))
    for form, typed, status in ((own, {"csrf": "old"}, 403), (frozen, {"role": "data"}, 409)):
        assert (await form.press("Upload", typed, uploads(a=content))).status == status
    assert (await own.press("Upload", files=uploads(a=content * 200_000))).status == 413
    assert not await site.gateway.blobs.exists(hashlib.sha256(content).hexdigest())
    assert not list(site.settings.data_dir.rglob("*.part"))


async def test_an_upload_streams(site, author, stored):
    draft, megabytes = await author.draft(), 48
    async with open_site(site.gateway.database_url, data_dir=site.settings.data_dir) as roomy:
        tab = Tab(roomy)
        token = (await tab.sign_in(author.email)).value("csrf")

        async def body():
            part = '--b\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n'.format
            yield f"{part('csrf', '')}{token}\r\n{part('file', '; filename=big')}".encode()
            for _ in range(megabytes * 16):
                yield bytes(2**16)
            yield b"\r\n--b--\r\n"

        headers = {"Content-Type": "multipart/form-data; boundary=b"}
        tracemalloc.start()
        try:
            path = workspace(draft, "/upload")
            await tab.client.post(path, content=body(), headers=headers, follow_redirects=False)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert (await stored(draft))["files"][0]["size"] == megabytes * 2**20
    assert peak < 8 * 2**20


async def test_a_link_is_added_and_deleted(author, stored):
    draft = await author.draft()
    form = await author.tab.open(workspace(draft, "/files"))
    refused = await form.press("Add the link", {"url": "example.org", "name": "Reads"})
    assert (refused.status, refused.value("name")) == (422, "Reads")
    page = await form.press("Add the link", {"url": "https://example.org/raw%20reads.fq?v=1"})
    [file] = (await stored(draft))["files"]
    assert (file["name"], file["url"]) == ("raw reads.fq", "https://example.org/raw%20reads.fq?v=1")
    await page.press("Yes, delete")
    assert (await stored(draft))["files"] == []


async def test_a_file_gets_a_description_a_role_and_an_embargo(author, stored):
    draft = await author.draft(files={"a.csv": b"1"})
    form = await author.tab.open(workspace(draft, "/files/1"))
    typed = {"dc.description": "Counts", "role": "readme", "embargo_until": "2001-01-01"}
    refused = await form.press("Save", typed)
    assert "after today" in refused.problem
    await refused.press("Save", {"embargo_until": "2999-01-31"})
    [file] = (await stored(draft))["files"]
    assert (file["role"], file["size"]) == ("readme", 1)
    assert file["metadata"] == {"dc.description": [{"value": "Counts"}]}
    assert file["access"]["embargo_until"].startswith("2999-01-31T00:00")


async def test_new_content_under_another_name_replaces_a_file(author, curator, stored):
    first = await curator.act(await author.draft(files={"a.csv": b"1"}), "publish")
    draft = await author.next_draft(first)
    form = await author.tab.open(workspace(draft, "/files/1"))
    await form.press("Upload", files=uploads(final=b"22"))
    [file] = (await stored(draft))["files"]
    assert (file["name"], file["version"], file["size"]) == ("a.csv", 2, 2)


async def test_an_embargo_set_meanwhile_is_not_lifted_unawares(author, curator, stored):
    draft = await author.draft(files={"a.csv": b"1"})
    form = await author.tab.open(workspace(draft, "/files/1"))
    await curator.restrict(draft, file=1, embargo_until="2999-01-01")
    assert (await form.press("Save", {"dc.description": "Counts"})).status == 412
    assert (await stored(draft))["files"][0]["access"]["embargo_until"]


async def test_an_upload_after_the_session_leads_back_through_signing_in(site, author):
    draft = await author.draft()
    form = await author.tab.open(workspace(draft, "/files"))
    await site.pool.execute("DELETE FROM sessions WHERE user_id = $1", author.id)
    asked = await form.press("Upload", files=uploads(a=b"1"))
    assert asked.status == 401
    typed = {"sign_in_email": author.email, "sign_in_password": PASSWORD}
    assert (await asked.press("Sign in", typed)).response.url == form.response.url
