"""What outsiders must not get by a side door: a comparison, a shared cache, a file's record."""

import pytest

from resolver.registration.entries import current_entry
from resolver.resolution.rendering import all_formats
from tests.exchange.importing.sources import datacite, imported, saved
from tests.support.site import body_of, path_of, resource, revision_of

ADDRESS = "ann@example.org"


async def test_a_comparison_lists_no_files_of_a_withdrawn_version(site, admin):
    first = await admin.published(files={"kept.csv": b"1"})
    second = await admin.next_version(first, files={"patients.csv": b"2"})
    await admin.act(second, "withdraw", reason="Personal data")
    assert body_of(await site.public.get(path_of(second)))["files"] == []
    for pair in ("1/2", "2/1"):
        path = f"/api/v1/items/{first['item']}/compare/{pair}"
        public = body_of(await site.public.get(path))
        assert (public["files"], public["files_compared"]) == ([], False)
        assert "patients.csv" in (await admin.get(path)).text


@pytest.mark.parametrize("file", [None, 1])
@pytest.mark.parametrize(
    "rule", [{"policy": "restricted"}, {"policy": "users"}, {"embargo_until": "2999-01-01"}]
)
async def test_no_shared_cache_may_keep_a_closed_file(admin, file, rule):
    first = await admin.published(files={"a.csv": b"123"})
    paths = [resource(revision_of(first), "/files/a.csv"), f"{path_of(first)}/files/a.csv"]
    opened = await admin.get(paths[0])
    assert "public" in opened.headers["cache-control"]
    await admin.restrict(first, file, **rule)
    asked = {200: {}, 206: {"Range": "bytes=1-"}, 304: {"If-None-Match": opened.headers["etag"]}}
    for path in paths:
        for status, headers in asked.items():
            answer = await admin.get(path, headers=headers)
            assert (answer.status_code, answer.headers["cache-control"]) == (
                status,
                "private, no-store",
            )


async def test_removal_drops_the_imported_datacite_record(site, admin, tmp_path):
    extra = {
        "creators": [{"name": "Roe, Ann", "affiliation": [{"name": "Hidden Clinic"}]}],
        "geoLocations": [{"geoLocationPoint": {"pointLatitude": 12.345, "pointLongitude": 6}}],
    }
    await imported(site, saved(tmp_path, [datacite("a", extra=extra)]))
    path = resource("10.1234/a", "/citation/datacite")
    assert "Hidden Clinic" in (await site.public.get(path)).text
    body_of(await admin.delete(path_of(await admin.resolve("10.1234/a"))))
    text = (await site.public.get(path)).text
    assert [part in text for part in ("Roe, Ann", "Hidden Clinic", "12.345")] == [
        True,
        False,
        False,
    ]
    assert await site.pool.fetchval("SELECT datacite FROM versions") is None


async def test_a_file_takes_no_address_from_its_package(site, admin):
    metadata = {
        "dc.rights": [ADDRESS, "Ask first"],
        "dc.rights.uri": [f"mailto:{ADDRESS}"],
        "dc.subject": [ADDRESS],
        "dc.language": [ADDRESS],
        "dc.contributor.author": [{"value": "Roe, Ann", "authority": f"mailto:{ADDRESS}"}],
    }
    first = await admin.published(metadata=metadata, files={"a.csv": b"1"})
    [name] = first["files"][0]["identifiers"]["revision"]
    for rest in ("", *(f"/citation/{kind}" for kind in all_formats() if kind != "text")):
        answer = await site.public.get(resource(name, rest))
        assert (answer.status_code, "ann@" in answer.text) == (200, False), rest
    sent = repr((await current_entry(site.gateway, name)).record)
    assert ("Ask first" in sent, "ann@" in sent) == (True, False)


async def test_the_list_of_files_shows_no_address(site, admin):
    first = await admin.published(files={"a.csv": b"1"})
    described = {"metadata": {"dc.description": [ADDRESS]}}
    body_of(await admin.patch(f"{path_of(first)}/files/a.csv", json=described))
    page = (await site.public.get(resource(revision_of(first)))).text
    assert ("a.csv" in page, "ann@" in page) == (True, False)


async def test_a_files_own_page_does_not_describe_it_by_an_address(site, admin):
    work = await admin.published(files={"a.csv": b"1"})
    changes = {"metadata": {"dc.description": ["ann@example.org", "Counts of cores"]}}
    body_of(await admin.patch(f"{path_of(work)}/files/a.csv", json=changes))
    page = await site.public.get(resource(revision_of(work["files"][0])))
    assert ("Counts of cores" in page.text, "ann@example.org" in page.text) == (True, False)
