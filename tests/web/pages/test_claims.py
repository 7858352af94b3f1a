"""A page and its citation state what is known of a work, and no more."""

import re

import lxml.html

from tests.exchange.importing.sources import datacite, imported, saf_item, saved
from tests.support.site import base_of, resource


async def page_at(site, path):
    return lxml.html.fromstring((await site.public.get(path)).text)


async def text_at(site, path):
    return " ".join((await page_at(site, path)).xpath("string(//main)").split())


async def ris(site, name):
    return (await site.public.get(resource(name, "/citation/ris"))).text


async def test_an_import_has_no_number_until_a_second_version_is_public(site, admin, tmp_path):
    await imported(site, saved(tmp_path, [datacite("a", "Lichens")]))
    first = await admin.resolve("10.1234/a")
    own = next(name for name in first["identifiers"]["revision"] if name.startswith("uuid:"))
    heard, stamp = [], "SELECT min(changed_at) FROM harvest_records"

    async def listen(tx, change):
        heard.extend(f"uuid:{version}" for version in change.versions)

    draft = await admin.next_draft(first)
    for path in (resource(own), "/search?q=lichens", "/", "/badge/10.1234/a.svg"):
        said = (await site.public.get(path)).text
        assert not re.search(r"[Vv]ersion (<bdi>)?1\b|so:version|Original", said), path
    assert "ET  -" not in await ris(site, own)
    before = await site.pool.fetchval(stamp)
    site.gateway.hooks.on_change.append(listen)
    await admin.act(draft, "publish")
    assert "ET  - 1" in await ris(site, own)
    assert "Version 1" in await text_at(site, resource(own))
    assert own in heard  # as the registrars do
    assert await site.pool.fetchval(stamp) > before


async def test_an_imported_successor_gives_the_first_its_number(site, tmp_path):
    await imported(site, saved(tmp_path, [datacite("a")]))
    assert "ET  -" not in await ris(site, "10.1234/a")
    before = await site.pool.fetchval("SELECT max(changed_at) FROM harvest_records")
    await imported(site, saved(tmp_path, [datacite("b", year=2021, IsNewVersionOf="a")]))
    assert "ET  - 1" in await ris(site, "10.1234/a")
    assert await site.pool.fetchval("SELECT min(changed_at) FROM harvest_records") > before


async def test_a_page_shows_the_sources_label_and_claims_no_original(site, admin, tmp_path):
    await imported(site, saved(tmp_path, [datacite("a", "Lichens", extra={"version": "7"})]))
    for path in (resource("10.1234/a"), "/search?q=lichens"):
        text = await text_at(site, path)
        assert set(re.findall(r"Version (\d+)", text)) == {"7"}
        assert "Original" not in text
    made = await admin.published()
    assert "Version 1 Original and latest" in await text_at(site, resource(base_of(made)))


async def test_titles_and_abstracts_keep_safe_markup_and_no_other(site, admin):
    abstract = '<p>10<sup>6</sup> <a href="https://example.org/">cells</a></p><p>pH < 7</p>'
    bad = '<img src=x onerror=alert(1)><a href="javascript:alert(1)">x</a><script>1</script>'
    metadata = {"dcterms.abstract": [abstract + bad], "dc.title.subtitle": ["CO<sub>2</sub>"]}
    made = await admin.published(f"<i>Bombus</i>{bad}", metadata)
    page = await page_at(site, resource(base_of(made)))
    assert page.xpath("//h1/i/text() | //*[@class='lead']/sub/text()") == ["Bombus", "2"]
    [shown] = page.xpath("//*[@class='abstract']")
    assert shown.xpath("p[1]/sup/text() | .//a/@href") == ["6", "https://example.org/"]
    assert shown.xpath("p[2]/text()") == ["pH < 7"]
    results = await page_at(site, "/search?q=bombus")
    assert results.xpath("//h3/a/*/text()") == ["Bombus", "2"]
    counts = await page_at(site, f"/statistics/{made['item']}")
    assert counts.xpath("//main//a/i/text()") == ["Bombus"]
    for each in (page, results, counts):
        assert not each.xpath("//main//script | //@onerror | //a[starts-with(@href, 'javascr')]")


async def test_no_signpost_relates_a_version_to_a_uuid(site, admin, tmp_path):
    await imported(site, saf_item(tmp_path / "a", "A", {}, "1/1"))
    second = await admin.next_version(await admin.resolve("hdl:1/1"))
    await admin.next_version(second)
    links = (await site.public.get(resource(second["identifiers"]["revision"][0]))).headers["link"]
    assert "successor-version" in links
    assert "uuid" not in links


async def test_a_thesis_with_no_school_is_still_one_to_zotero(site, admin):
    made = await admin.published(metadata={"dc.type": ["Thesis"]})
    page = await page_at(site, resource(base_of(made)))
    assert page.xpath("//meta[@name='DC.type']/@content") == ["thesis"]
    assert not page.xpath("//meta[@name='citation_dissertation_institution']")
