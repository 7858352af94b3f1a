import hashlib

import pytest

from tests.support.site import base_of, body_of, path_of, resource, revision_of


def grid(document):
    names = [revision_of(each) for each in (document, *document["files"])]
    return [name.removeprefix("doi:10.5072/") for name in names]


async def content(client, name, file_name):
    response = await client.get(resource(name, f"/files/{file_name}"))
    assert response.status_code == 200, response.text
    return response.content


@pytest.fixture
async def package(admin):
    return await admin.published(identifiers=["10.5072/dryad.154"], files={"a": b"a1", "b": b"b1"})


async def test_the_grid_of_file_dois(admin, package):
    assert grid(package) == ["dryad.154.1", "dryad.154.1/1.1", "dryad.154.1/2.1"]
    draft = await admin.next_draft(package)
    assert grid(draft) == ["dryad.154.2", "dryad.154.2/1.1", "dryad.154.2/2.1"]
    replaced = await admin.upload(draft, {"a": b"a2"})
    assert grid(replaced) == ["dryad.154.2", "dryad.154.2/1.2", "dryad.154.2/2.1"]
    assert [base_of(file) for file in replaced["files"]] == [
        "doi:10.5072/dryad.154/1",
        "doi:10.5072/dryad.154/2",
    ]


async def test_a_counter_rises_once_per_version_and_only_for_other_content(site, admin, package):
    draft = await admin.next_draft(package, files={"a": b"a2", "b": b"b2"})
    draft = await admin.act(await admin.upload(draft, {"a": b"a3", "b": b"b1"}), "publish")
    assert grid(draft)[1:] == ["dryad.154.2/1.2", "dryad.154.2/2.1"]
    assert (await site.public.get(resource("10.5072/dryad.154.2/2.2"))).status_code == 404


async def test_a_file_that_left_the_package_still_resolves_and_keeps_its_index(
    site, admin, package
):
    draft = await admin.next_draft(package)
    await admin.delete(path_of(draft) + "/files/b")
    second = await admin.act(await admin.upload(draft, {"c": b"c1"}), "publish")
    assert grid(second)[1:] == ["dryad.154.2/1.1", "dryad.154.2/3.1"]
    assert (await site.public.resolve("10.5072/dryad.154/2"))["number"] == 1
    assert (await site.public.resolve("10.5072/dryad.154/1"))["number"] == 2
    assert await content(site.public, "10.5072/dryad.154/2", "b") == b"b1"


async def test_a_file_has_its_own_citation(site, admin, package):
    described = {"metadata": {"dc.title": ["Counts"]}}
    body_of(await admin.patch(path_of(package) + "/files/a", json=described))
    ris = (await site.public.get(resource("10.5072/dryad.154.1/1.1", "/citation/ris"))).text
    assert "T1  - Counts\r\n" in ris
    assert "DO  - 10.5072/dryad.154.1/1.1\r\n" in ris


async def test_file_dois_can_be_switched_off(make_site):
    admin = await (await make_site(file_dois=False, doi_shoulder="")).user("admin")
    first = await admin.published(files={"a": b"1"})
    assert first["files"][0]["identifiers"] == {"base": [], "revision": []}
    assert "dryad" not in revision_of(first)


async def test_each_version_serves_its_own_bytes_and_copies_none(site, admin, package):
    second = await admin.next_version(package, files={"a": b"a2"})
    assert await content(site.public, revision_of(package), "a") == b"a1"
    assert await content(site.public, base_of(second), "a") == b"a2"
    assert await site.pool.fetchval("SELECT count(*) FROM blobs") == 3


@pytest.mark.parametrize(
    ("method", "file"), [("PUT", "a"), ("PUT", "new"), ("DELETE", "a"), ("PUT", "a?role=readme")]
)
async def test_published_data_files_need_a_new_version(admin, package, method, file):
    response = await admin.request(method, f"{path_of(package)}/files/{file}", content=b"x")
    assert body_of(response, 409)["code"] == "needs_new_version"


async def test_a_readme_changes_in_place_and_the_trail_keeps_its_bytes(site, admin, package):
    await admin.upload(package, {"README": b"old"}, role="readme")
    edited = await admin.upload(package, {"README": b"new"})
    assert edited["files"][2]["identifiers"] == {"base": [], "revision": []}
    assert await content(site.public, revision_of(package), "README") == b"new"
    assert await site.gateway.blobs.clean_up() == 0
    trail = f"/api/v1/items/{package['item']}/audit"
    kept = body_of(await admin.get(trail))["results"][-1]["before"]["files"]["3"]["sha256"]
    assert (await admin.get(f"{trail}/files/{kept}")).content == b"old"


async def test_an_outside_file_is_linked(site, admin):
    draft = await admin.upload(await admin.draft(), {"big.nc": b""}, url="https://example.org/a b")
    response = await site.public.get(
        resource(base_of(await admin.act(draft, "publish")), "/files/big.nc")
    )
    assert (response.status_code, response.headers["location"]) == (
        302,
        "https://example.org/a%20b",
    )
    refused = await admin.put(path_of(await admin.draft()) + "/files/a?url=javascript:alert(1)")
    assert body_of(refused, 422)["field"] == "url"


async def test_a_wrong_checksum_leaves_nothing(site, admin):
    path = path_of(await admin.draft())
    headers = {"Content-MD5": hashlib.md5(b"other").hexdigest()}
    assert (await admin.put(f"{path}/files/a", content=b"1", headers=headers)).status_code == 422
    assert body_of(await admin.get(path))["files"] == []
    assert await site.pool.fetchval("SELECT count(*) FROM blobs") == 0


async def test_odd_file_names_come_back(site, admin):
    names = ["50% of a?b#c.csv", "données/été.txt", "files/x", "citation/ris", '"; x=".html']
    first = await admin.published(files={name: name.encode() for name in names})
    for name in names:
        response = await site.public.get(resource(f"{base_of(first)}/files/{name}"))
        assert response.content == name.encode()


@pytest.mark.parametrize("name", ["%2E%2E/x", "a//b", "a%0Ab", "a%00", "a%5Cb", "x" * 501, "%20"])
async def test_unsafe_file_names_are_refused(admin, name):
    response = await admin.put(f"{path_of(await admin.draft())}/files/{name}", content=b"1")
    assert body_of(response, 422)["field"] == "name"


async def test_a_form_or_a_piece_is_not_stored_as_the_file(admin):
    path = f"{path_of(await admin.draft())}/files/a"
    assert body_of(await admin.put(path, files={"a": b"1"}), 422)["field"] == "Content-Type"
    piece = await admin.put(path, content=b"1", headers={"Content-Range": "bytes 5-5/10"})
    assert body_of(piece, 400)["field"] == "Content-Range"


async def test_old_files_get_real_names_whatever_the_draft_does_to_them(make_site, database_url):
    before = await (await make_site(database_url)).user("admin")
    first = await before.published(files={"a": b"1", "b": b"2"})
    site = await make_site(database_url, doi_prefix="10.5555")
    admin = await site.user("admin", email="ann@example.org")
    draft = await admin.upload(await admin.next_draft(first), {"a": b""}, url="https://example.org")
    await admin.delete(f"{path_of(draft)}/files/b")
    base = base_of(await admin.act(draft, "publish"))
    files = (await site.public.resolve(f"{base}.1"))["files"]
    assert [(base_of(file), revision_of(file)) for file in files] == [
        (f"{base}/{index}", f"{base}.1/{index}.1") for index in (1, 2)
    ]
