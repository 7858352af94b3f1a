import hashlib

import pytest
from starlette.requests import Request

from providers.syntax import parse
from resolver.accounts.actor import ANONYMOUS
from resolver.resolution.lookup import find
from resolver.web.pages import file_list
from resolver.web.pages.landing import landing_page
from tests.support.site import base_of, body_of, path_of, resource, revision_of
from tests.web.pages.scenes import (
    DATASET,
    links,
    only_named,
    page_of,
    parsed,
    tags,
    texts,
    three_versions,
    without_invariants,
    words_in,
)


async def test_each_version_says_where_it_stands_and_links_to_its_neighbours(site, admin):
    names = [revision_of(version) for version in await three_versions(admin)]
    first, second, third = [await page_of(site.public, name) for name in names]
    assert texts(first, "standing") == ["Version 1 Original Next →"]
    assert texts(second, "standing") == ["Version 2 Intermediate ← Previous Next → What changed"]
    assert texts(third, "standing") == ["Version 3 Latest ← Previous What changed"]
    assert links(second, "Previous") + links(second, "Next") == list(map(resource, names[::2]))
    assert links(first, "Go to version 3") == [resource(names[2])]
    assert texts(third, "notice") == []


async def test_a_version_whose_predecessors_are_absent_is_not_called_the_original(site, admin):
    name = base_of(await admin.published())
    assert texts(await page_of(admin, name), "standing") == ["Version 1 Original and latest"]
    async with without_invariants(site) as connection:
        await connection.execute("UPDATE versions SET number = 2; UPDATE items SET head = 2")
    assert texts(await page_of(admin, name), "standing") == ["Version 2 Latest"]


async def test_a_version_is_cited_beside_all_versions(site, admin):
    first, _, third = await three_versions(admin)
    this, every = texts(await page_of(site.public, revision_of(first)), "quoted")
    assert "(Version 1)" in this and this.endswith(revision_of(first))
    assert "Version" not in every and every.endswith(base_of(first))
    this, every = texts(await page_of(site.public, base_of(first)), "quoted")
    assert this.endswith(revision_of(third)) and every.endswith(base_of(first))


async def test_files_show_size_checksum_name_and_change(site, admin):
    _, second, _ = await three_versions(admin)
    page = await page_of(site.public, revision_of(second))
    changed, kept = map(words_in, page.find_class("files")[0])
    digest = hashlib.sha256(b"1,11\n").hexdigest()
    doi = second["files"][0]["identifiers"]["revision"][0]
    assert changed == f"counts.csv Changed {doi} SHA-256 {digest} 5 bytes Download counts.csv"
    assert "Changed" not in kept
    assert (await site.public.get(links(page, "Download")[0])).content == b"1,11\n"


async def test_a_file_has_its_own_page_and_history(site, admin):
    _, _, third = await three_versions(admin)
    counts, _, snow = (file["identifiers"]["base"][0] for file in third["files"])
    page = await page_of(site.public, counts)
    assert page.findtext(".//h1") == "counts.csv"
    assert texts(page, "file-name") == ["counts.csv"]
    assert page.xpath("//ol//span[starts-with(., 'File version')]/text()") == [
        f"File version {counter}" for counter in (2, 2, 1)
    ]
    assert len((await page_of(site.public, snow)).find_class("history")[0]) == 1


async def test_a_closed_file_shows_only_its_index_identifier_and_reason(site, admin):
    document = await admin.published(files={"patients.csv": b"private"})
    await admin.restrict(document, file=1, embargo_until="2999-01-01")
    response = await site.public.get(resource(base_of(document)))
    doi = document["files"][0]["identifiers"]["revision"][0]
    assert texts(parsed(response), "files") == [
        f"File 1 This file is under embargo until 2999-01-01 00:00 UTC. {doi}"
    ]
    for hidden in ("patients", "7 bytes", document["files"][0]["sha256"]):
        assert hidden not in f"{response.text}{response.headers}"


async def test_a_tombstone_keeps_citation_reason_and_the_way_on(site, admin):
    first, second, third = await three_versions(admin)
    await admin.act(first, "withdraw", reason="Wrong units")
    body_of(await admin.delete(path_of(second)))
    for version in (first, second):
        page = await page_of(site.public, revision_of(version), 410)
        assert links(page, "Go to version 3") == [resource(revision_of(third))]
        assert texts(page, "quoted")[0].endswith(revision_of(version))
        assert tags(page, "robots") == ["noindex"] and not page.find_class("files")
    assert "Wrong units" in texts(await page_of(site.public, revision_of(first), 410), "notice")[0]


async def test_a_draft_is_a_preview_that_is_not_indexed(site, admin):
    draft = await admin.draft(files={"a.csv": b"1"})
    response = await admin.get(resource(revision_of(draft)))
    assert texts(parsed(response), "notice")[0].startswith("This is a preview.")
    assert response.headers["x-robots-tag"] == "noindex" and "link" not in response.headers


@pytest.mark.parametrize(
    ("visibility", "history", "editor"),
    [("public", True, False), ("full", True, True), ("admins", False, False)],
)
async def test_history_follows_its_setting(make_site, visibility, history, editor):
    site = await make_site(history_visibility=visibility)
    admin = await site.user("admin", name="Edith Editor")
    first, second, _ = await three_versions(admin)
    response = await site.public.get(resource(base_of(first)))
    shown = f"{response.text}{response.headers}"
    assert ("Corrected a count" in shown, revision_of(second) in shown) == (history, history)
    assert ("Edith Editor" in shown) == editor and admin.email not in shown
    assert "Edith Editor" in (await admin.get(resource(base_of(first)))).text
    assert links(await page_of(site.public, revision_of(first)), "Go to version 3")


async def test_provenance_and_addresses_never_show(site, admin):
    private = {
        "dc.description.provenance": ["Submitted by Ann (ann@example.org)"],
        "local.contact.email": ["Ann <ann@example.org>"],
        "dc.contributor.other": ["ann@example.org"],
    }
    first = await admin.published(metadata=private)
    await admin.next_version(first, metadata={name: [] for name in private})
    for url in (resource(revision_of(first)), f"/compare/{first['item']}/1/2"):
        assert "ann@" not in parsed(await admin.get(url)).text_content()


@pytest.mark.parametrize("level", ["base", "revision"])
async def test_a_uuid_is_not_cited_where_a_real_name_leads_to_the_same(site, admin, level):
    document = await only_named(site, admin, "10.5555/real", level)
    uuids = [names[-1] for names in document["identifiers"].values()]
    for name in ("doi:10.5555/real", *uuids):
        page = await page_of(site.public, name)
        (citation,) = texts(page, "quoted")
        assert citation.endswith("https://doi.org/10.5555/real")
        assert tags(page, "citation_doi") == ["10.5555/real"]
        assert "uuid:" not in page.find(".//main").text_content()


async def test_browsers_are_sent_to_the_other_repository_only_on_request(make_site):
    url = "https://repository.example/record/7"
    for redirecting in (False, True):
        site = await make_site(redirect_browsers=redirecting)
        admin = await site.user("admin")
        document = await admin.published(url=url)
        response = await site.public.get(resource(base_of(document)))
        if not redirecting:
            assert links(parsed(response), "original repository") == [url]
    assert (response.status_code, response.headers["location"]) == (302, url)
    assert (await site.public.get(resource(base_of(document), "/citation/ris"))).status_code == 200
    await admin.act(document, "withdraw", reason="Gone")
    await page_of(site.public, base_of(document), 410)


async def test_the_same_data_gives_the_same_bytes_with_no_further_query(site, admin, monkeypatch):
    name = base_of((await three_versions(admin))[0])
    served = await site.public.get(resource(name))
    found = await find(site.pool, [parse(name)], detailed=True)
    monkeypatch.setattr(site.gateway, "pool", None)
    scope = {"type": "http", "method": "GET", "path": resource(name), "query_string": b""}
    request = Request({**scope, "app": site.app, "headers": []})
    assert (await landing_page(request, ANONYMOUS, found)).body == served.content


async def test_long_lists_fold_or_page_and_headers_stay_small(site, admin, monkeypatch):
    monkeypatch.setattr(file_list, "PER_PAGE", 2)
    authors = [
        {"value": f"Roe{n}, Ann", "authority": f"https://orcid.org/0000-0000-0000-{n:04}"}
        for n in range(3000)
    ]
    files = {f"{n}{'é' * 100}.csv": b"1" for n in range(5)}
    document = await admin.published(
        metadata={**DATASET, "dc.contributor.author": authors},
        files=files,
        identifiers=["10.5555/" + "é" * 100],
    )
    response = await site.public.get(resource(base_of(document)))
    assert sum(len(name) + len(value) + 4 for name, value in response.headers.raw) < 4096
    page = parsed(response)
    assert [len(names) for names in page.find_class("authors")] == [20, 2980]
    assert len(tags(page, "citation_author")) == 3000
    assert links(page, "More files") == ["?files=2#files"]
    last = await page_of(site.public, base_of(document), rest="?files=3")
    assert texts(last, "file-name") == [list(files)[-1]]
    await page_of(site.public, base_of(document), 404, "?files=4")


async def test_text_carries_its_language_and_direction(site, admin):
    title = {"dc.title": [{"value": "بيانات النحل", "language": "ar_EG"}]}
    page = await page_of(site.public, base_of(await admin.published(metadata=title)))
    assert dict(page.find(".//h1").attrib) == {"dir": "auto", "lang": "ar-EG"}


async def test_every_link_keeps_the_path_prefix(make_site):
    site = await make_site(base_url="http://gateway.test/data")
    admin = await site.user("admin")
    admin.base_url = site.public.base_url = "http://gateway.test"  # as a proxy passes requests on
    _, second, _ = await three_versions(admin)
    name = revision_of(second)
    for url in ("/", resource(name), f"/cite/{name}", f"/compare/{second['item']}/1/2", "/none"):
        response = await site.public.get(url)
        found = parsed(response, response.status_code).xpath("//@href | //@src | //@action")
        inner = [link.removeprefix("http://gateway.test") for link in found]
        assert {link[:6] for link in inner if link.startswith("/")} == {"/data/"}
