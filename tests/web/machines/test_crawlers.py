from urllib.robotparser import RobotFileParser

from lxml import etree

from resolver.search import sitemap
from tests.support.site import BASE_URL, base_of, resource
from tests.web.pages.scenes import only_named


async def locations(site, url):
    document = etree.fromstring((await site.public.get(url)).content)
    return [loc.text for loc in document.iter("{http://www.sitemaps.org/schemas/sitemap/0.9}loc")]


async def test_robots_may_read_records_and_are_led_to_the_sitemap(site):
    rules = RobotFileParser()
    rules.parse((await site.public.get("/robots.txt")).text.splitlines())
    assert rules.can_fetch("*", "/resource/doi:10.5072/a") and not rules.can_fetch("*", "/search")
    (part,) = await locations(site, rules.site_maps()[0])
    assert await locations(site, part) == [f"{BASE_URL}/"]


async def test_parts_list_each_public_item_once_and_skip_empty_ranges(site, admin, monkeypatch):
    monkeypatch.setattr(sitemap, "PART_SIZE", 2)
    first, second = await admin.published(), await admin.published()
    await admin.next_version(first)
    await admin.draft()
    await admin.restrict(await admin.published(), embargo_until="2999-01-01")
    await admin.act(await admin.published(), "withdraw", reason="Wrong")
    await only_named(site, admin, "10.5555/pinned", "revision")
    parts = await locations(site, "/sitemap.xml")
    assert parts == [f"{BASE_URL}/sitemap-{n}.xml" for n in (1, 3)]
    assert [await locations(site, part) for part in parts] == [
        [f"{BASE_URL}/", *(BASE_URL + resource(base_of(each)) for each in (first, second))],
        [f"{BASE_URL}/resource/doi:10.5555/pinned"],
    ]
    for missing in ("2", "0", "x", "9" * 30):
        assert (await site.public.get(f"/sitemap-{missing}.xml")).status_code == 404
