import asyncpg
import pytest
from lxml import etree, html

from resolver.web.gateway import background_work
from tests.support.browser import check_accessibility, open_browser, served
from tests.support.site import base_of, body_of, resource, revision_of


async def usage(site, client, document):
    await site.gateway.tally.save(site.pool)
    return body_of(await client.get(f"/api/v1/items/{document['item']}/statistics"))


async def test_use_is_summed_for_the_public_and_split_for_admins(site, admin):
    first = await admin.published(files={"a": b"123"})
    await admin.next_version(first)
    for rest in ("", "", "/files/a", "/citation/ris"):
        await site.public.get(resource(revision_of(first), rest))
    await site.gateway.tally.save(site.pool)
    for name in (base_of(first), revision_of(first)):
        await site.public.get(resource(name))

    public = await usage(site, site.public, first)
    assert public["total"] == {"views": 4, "downloads": 1, "exports": 1}
    assert (list(public["months"].values())[-1], public["versions"]) == (public["total"], None)
    assert (await usage(site, admin, first))["versions"] == {
        "1": {"views": 3, "downloads": 1, "exports": 1},
        "2": {"views": 1, "downloads": 0, "exports": 0},
    }
    image = await site.public.get(f"/statistics/{first['item']}/summary.svg")
    assert etree.fromstring(image.content).xpath("//*[local-name()='text']/text()")[:2] == [
        "4",
        "views",
    ]
    for client, shown in ((site.public, False), (admin, True)):
        headings = html.fromstring((await client.get(f"/statistics/{first['item']}")).text)
        assert ("By version" in headings.xpath("//h2/text()")) is shown


async def test_robots_probes_previews_and_later_pieces_are_not_counted(site, admin):
    first = await admin.published(files={"a": b"123"})
    path = resource(base_of(first))
    for agent in (
        "Mozilla/5.0 (compatible; Googlebot/2.1)",
        "Bytespider",
        "facebookexternalhit/1.1",
    ):
        await site.public.get(path, headers={"User-Agent": agent})
    await site.public.head(path)
    await site.public.get(f"{path}/files/a", headers={"Range": "bytes=1-"})
    await admin.get(resource(revision_of(await admin.next_draft(first))))
    await site.public.get(
        path, headers={"User-Agent": "Mozilla/5.0 (Linux; Android 12; CUBOT P60)"}
    )
    assert (await usage(site, admin, first))["total"] == {"views": 1, "downloads": 0, "exports": 0}


async def test_counts_outlast_a_failed_save_and_are_saved_at_shutdown(site, admin):
    first = await admin.published()
    await site.public.get(resource(base_of(first)))
    await site.pool.execute("ALTER TABLE usage RENAME TO away")
    with pytest.raises(asyncpg.UndefinedTableError):
        await site.gateway.tally.save(site.pool)
    await site.pool.execute("ALTER TABLE away RENAME TO usage")
    async with background_work(site.gateway):
        pass
    assert await site.pool.fetchval("SELECT views FROM usage") == 1


async def test_the_page_is_accessible(make_site):
    async with served(make_site) as site, open_browser() as browser:
        first = await (await site.user("admin")).published("<b>Soil</b> <script>x</script>")
        tab = await browser.tab()
        await tab.goto(f"{site.settings.base_url}/statistics/{first['item']}")
        assert "<script>x</script>" in await tab.inner_text("main")
        await check_accessibility(tab)
