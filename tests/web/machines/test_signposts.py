import asyncio

import signposting

from tests.support.browser import served
from tests.support.site import base_of, resource, revision_of
from tests.web.pages.scenes import CC0, DATASET, ORCID, three_versions


def targets(signposts):
    return {str(signpost.target) for signpost in signposts}


async def test_the_signposting_client_reads_both_levels(make_site, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    async with served(make_site) as site:
        _, second, _ = await three_versions(await site.user("admin"))
        url = site.settings.base_url + resource(revision_of(second))
        in_header = await asyncio.to_thread(signposting.find_signposting_http, url)
        in_page = await asyncio.to_thread(signposting.find_signposting_html, url)
        (set_url,) = targets(in_header.linksets)
        link_set = await asyncio.to_thread(signposting.find_signposting_linkset, set_url)
    for found in (in_header, in_page, link_set.for_context(url)):
        assert (found.citeAs.target, found.license.target) == (url, CC0)
        assert targets(found.types) == {
            "https://schema.org/Dataset",
            "https://schema.org/AboutPage",
        }
        assert targets(found.authors) == {ORCID}
        assert targets(found.items) == {f"{url}/files/counts.csv", f"{url}/files/meadows.csv"}
        assert {item.type for item in found.items} == {"text/csv"}
        assert f"{url}/citation/datacite" in targets(found.describedBy)
    assert link_set.for_context(f"{url}/files/counts.csv").collection.target == url
    for record in in_header.describedBy:
        assert (
            (await site.public.get(record.target)).headers["content-type"].startswith(record.type)
        )


async def test_version_links_name_the_neighbours(site, admin):
    first, second, third = await three_versions(admin)
    links = (await site.public.head(resource(revision_of(second)))).links
    for relation, version in (("predecessor", first), ("successor", third), ("latest", third)):
        assert links[f"{relation}-version"]["url"].endswith(revision_of(version))


async def test_a_long_list_is_whole_in_the_link_set_and_absent_from_the_header(site, admin):
    authors = [{"value": f"Roe{n}, Ann", "authority": f"{ORCID}{n}"} for n in range(11)]
    document = await admin.published(metadata={**DATASET, "dc.contributor.author": authors})
    links = (await site.public.get(resource(base_of(document)))).links
    assert "author" not in links
    page, record, *_ = (await site.public.get(links["linkset"]["url"])).json()["linkset"]
    assert len(page["author"]) == 11
    assert record["describes"] == [{"href": page["anchor"], "type": "text/html"}]
