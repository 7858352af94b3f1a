from playwright.async_api import expect

from tests.support.browser import DESKTOP, PHONE, check_accessibility, open_browser, served
from tests.support.site import base_of, body_of, path_of, resource, revision_of
from tests.web.pages.scenes import DATASET, parsed, three_versions

MARKUP = "\"'></script></title><img src=x onerror=alert(1)><marquee>{{7*7}}"


async def test_no_page_has_a_serious_fault_in_either_theme(make_site):
    # A yellow that is unreadable on white unless it is shaded.
    async with served(make_site, site_colour="#fd0") as site, open_browser() as browser:
        admin = await site.user("admin")
        first, second, third = await three_versions(admin)
        await admin.act(first, "withdraw", reason="Wrong units")
        await admin.restrict(first, file=2)
        long = await admin.published("Long" * 80, DATASET, {"long" * 50: b"1"})
        pages = [
            "/",
            resource(revision_of(second)),
            f"/compare/{first['item']}/2/3",
            resource(revision_of(first)),
            resource(third["files"][0]["identifiers"]["base"][0]),
            resource(base_of(long)),
            "/collections",
            "/search?q=bumblebees",
            f"/cite/{base_of(first)}",
            "/resource/10.1234/unknown",
        ]
        # A record, a comparison and a tombstone hold every colour.
        for viewport, scheme, urls in ((PHONE, "dark", pages), (DESKTOP, "light", pages[1:4])):
            tab = await browser.tab(viewport, color_scheme=scheme)
            for url in urls:
                await tab.goto(site.settings.base_url + url)
                await tab.evaluate("for (d of document.querySelectorAll('details')) d.open = true")
                await check_accessibility(tab)


async def test_a_citation_is_restyled_and_copied_and_needs_no_script(make_site):
    async with served(make_site) as site, open_browser() as browser:
        document = await (await site.user("admin")).published(metadata=DATASET)
        url = site.settings.base_url + resource(base_of(document))
        tab = await browser.tab(permissions=["clipboard-read", "clipboard-write"])
        await tab.goto(url)
        suggested = await tab.locator("#citation-this").text_content()
        await tab.get_by_label("Style").select_option("ieee")
        await expect(tab.locator("#citation-this")).to_contain_text("A. Roe", timeout=30_000)
        # The label goes back after two seconds, which a busy machine may spend elsewhere.
        await tab.evaluate("window.setTimeout = () => 0; null")
        await tab.locator("[data-copy=citation-this]").click()
        await tab.get_by_text("Copied").wait_for()
        assert revision_of(document) in await tab.evaluate("navigator.clipboard.readText()")
        apa = await site.public.get(resource(revision_of(document), "/citation/text"))
        await tab.get_by_label("Style").select_option(label="APA")
        await expect(tab.locator("#citation-this")).to_have_text(apa.text.strip())
        await tab.get_by_label("Style").select_option("ieee")
        await tab.get_by_label("Style").select_option(label="Suggested")
        await expect(tab.locator("#citation-this")).to_have_text(suggested)

        plain = await browser.tab(java_script_enabled=False)
        await plain.goto(url)
        assert await plain.get_by_role("button", name="Copy").count() == 0
        await plain.get_by_label("Style").select_option("ieee")
        await plain.get_by_role("button", name="Show").click()
        await expect(plain.locator("#citation-this")).to_contain_text("A. Roe", timeout=30_000)


async def test_markup_in_every_field_shows_as_text(make_site):
    site = await make_site(site_name=MARKUP, site_tagline=MARKUP, history_visibility="full")
    admin = await site.user("admin", name=MARKUP)
    collection = {"slug": "c", "name": MARKUP, "description": MARKUP}
    body_of(await admin.post("/api/v1/collections", json=collection), 201)
    value = {"value": MARKUP, "authority": "javascript:alert(1)", "language": '"><img src=x>'}
    fields = [*DATASET, "dc.title", "dc.title.subtitle", "dc.publisher", "thesis.degree.grantor"]
    fields += ["dc.identifier", "dc.relation"]
    metadata = {name: [value] for name in fields} | {"dc.rights.uri": ["javascript:alert(1)"]}
    name = '"><img src=x onerror=alert(1)>'
    first = await admin.published(collection="c", identifiers=[f"10.5072/{name}"])
    draft = await admin.next_draft(first, MARKUP, metadata, {name: b"1"})
    described = {"metadata": {"dc.description": [MARKUP]}}
    body_of(await admin.patch(f"{path_of(draft)}/files/{name}", json=described))
    second = await admin.act(draft, "publish")
    await admin.act(first, "withdraw", reason=MARKUP)
    for url in (
        "/",
        "/collections",
        "/collections/c",
        f"/search?q={MARKUP}",
        f"/compare/{first['item']}/1/2",
        f"/cite/{base_of(first)}?style={MARKUP}",
        resource(base_of(first)),
        resource(revision_of(first)),
        resource(second["files"][0]["identifiers"]["revision"][0]),
        resource(MARKUP),
    ):
        response = await site.public.get(url)
        page = parsed(response, response.status_code)
        assert "<marquee>{{7*7}}" in page.find(".//main").text_content(), url
        assert not page.xpath("//marquee | //@onerror | //@style | //img[@src='x']"), url
        assert not page.xpath("//@href[starts-with(., 'javascript')]"), url
