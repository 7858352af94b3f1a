import hashlib

import pytest
import pytest_asyncio
from starlette.requests import Request

from providers.syntax import parse
from resolver.model.actor import ANONYMOUS
from resolver.resolution.lookup import find
from resolver.web.pages import file_list
from resolver.web.pages.landing import landing_page
from tests.support.site import base_of, body_of, open_site, path_of, resource, revision_of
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

pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def site(new_database, tmp_path_factory):
    with new_database() as url:
        async with open_site(url, data_dir=tmp_path_factory.mktemp("data")) as site:
            yield site


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def admin(site):
    return await site.user("admin")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def three(admin):
    """Versions for the tests that only read."""
    return await three_versions(admin)


async def test_each_version_says_where_it_stands_and_links_to_its_neighbours(site, three):
    names = [revision_of(version) for version in three]
    first, second, third = [await page_of(site.public, name) for name in names]
    assert texts(first, "standing") == ["Version 1 Original Next →"]
    assert texts(second, "standing") == ["Version 2 Intermediate ← Previous Next → What changed"]
    assert texts(third, "standing") == ["Version 3 Latest ← Previous What changed"]
    assert links(second, "Previous") + links(second, "Next") == list(map(resource, names[::2]))
    assert links(first, "Go to version 3") == [resource(names[2])]
    assert texts(third, "notice") == []


async def test_a_version_whose_predecessors_are_absent_is_not_called_the_original(site, admin):
    document = await admin.published()
    name, item = base_of(document), document["item"]
    assert texts(await page_of(admin, name), "standing") == ["Version 1 Original and latest"]
    async with without_invariants(site) as connection:
        await connection.execute("UPDATE versions SET number = 2 WHERE item_id = $1", item)
        await connection.execute("UPDATE items SET head = 2 WHERE id = $1", item)
    assert texts(await page_of(admin, name), "standing") == ["Version 2 Latest"]


async def test_a_version_is_cited_beside_all_versions(site, three):
    first, _, third = three
    this, every = texts(await page_of(site.public, revision_of(first)), "quoted")
    assert "(Version 1)" in this and this.endswith(revision_of(first))
    assert "Version" not in every and every.endswith(base_of(first))
    this, every = texts(await page_of(site.public, base_of(first)), "quoted")
    assert this.endswith(revision_of(third)) and every.endswith(base_of(first))


async def test_files_show_size_checksum_name_and_change(site, three):
    _, second, _ = three
    page = await page_of(site.public, revision_of(second))
    changed, kept = map(words_in, page.find_class("files")[0])
    digest = hashlib.sha256(b"1,11\n").hexdigest()
    doi = second["files"][0]["identifiers"]["revision"][0]
    assert changed == f"counts.csv Changed {doi} SHA-256 {digest} 5 bytes Download counts.csv"
    assert "Changed" not in kept
    assert (await site.public.get(links(page, "Download")[0])).content == b"1,11\n"


async def test_a_file_has_its_own_page_and_history(site, three):
    _, _, third = three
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
    document = await only_named(site, admin, f"10.5555/{level}", level)
    uuids = [names[-1] for names in document["identifiers"].values()]
    for name in (f"doi:10.5555/{level}", *uuids):
        page = await page_of(site.public, name)
        (citation,) = texts(page, "quoted")
        assert citation.endswith(f"https://doi.org/10.5555/{level}")
        assert tags(page, "citation_doi") == [f"10.5555/{level}"]
        assert "uuid:" not in page.find(".//main").text_content()
        assert texts(page, "identifier")[0] == f"DOI 10.5555/{level}"


async def test_the_same_data_gives_the_same_bytes_with_no_further_query(site, three, monkeypatch):
    name = base_of(three[0])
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


async def test_every_name_of_both_levels_is_listed(site, three):
    names = three[1]["identifiers"]
    page = await page_of(site.public, revision_of(three[1]))
    listed = [text.split()[1] for text in texts(page, "identifier")]
    assert listed == [name.partition(":")[2] for name in names["revision"] + names["base"]]
    assert len(listed) == 6


async def test_other_identifiers_and_related_works_are_linked(site, admin):
    metadata = {
        "dc.identifier": ["doi:10.5555/OWN", "12/345"],
        "dc.identifier.citation": ["Roe A (2020) Soil cores."],
        "dc.relation.iscitedby": ["10.1371/a<b", "javascript:alert(1)"],
        "dc.relation": ["https://example.org/code", "A book of the same name"],
    }
    await admin.published(metadata=metadata, identifiers=["10.5555/own"])
    shown = (await page_of(site.public, "10.5555/own")).find_class("related")
    assert {words_in(each): each.xpath("a/@href") for each in shown} == {
        "12/345": [],
        "10.1371/a<b": ["https://doi.org/10.1371/a%3Cb"],
        "https://example.org/code": ["https://example.org/code"],
    }


async def test_the_chart_of_an_unused_item_says_so(site, admin):
    image = await site.public.get(f"/statistics/{(await admin.published())['item']}/summary.svg")
    assert "No use counted yet" in image.text
