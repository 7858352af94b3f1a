import json

import rispy
from lxml import etree

from tests.support.site import base_of
from tests.web.pages.scenes import DATASET, page_of, tags


async def test_tags_make_a_dataset_of_a_dataset_and_an_article_of_an_article(site, admin):
    page = await page_of(site.public, base_of(await admin.published("Bees", DATASET)))
    assert (tags(page, "DC.type"), tags(page, "citation_journal_title")) == (["Dataset"], [])
    assert tags(page, "citation_author") == ["Roe, Ann", "van der Meer, Joost"]
    assert tags(page, "citation_publication_date") == ["2022/4/30"]
    described = json.loads(page.xpath("//script[@type='application/ld+json']/text()")[0])
    assert (described["@type"], described["name"]) == ("Dataset", "Bees")

    article = await admin.published("Bees", {**DATASET, "dc.type": ["Article"]}, {"a.pdf": b"%PDF"})
    page = await page_of(site.public, base_of(article))
    assert tags(page, "citation_journal_title") == ["Journal of Example Ecology"]
    assert (await site.public.get(tags(page, "citation_pdf_url")[0])).content == b"%PDF"


async def test_unapi_works_with_an_identifier_that_is_appended_unescaped(site, admin):
    doi = "10.5555/a&b+c#d%41;e"
    await admin.published("Bees", DATASET, identifiers=[doi])
    page = await page_of(site.public, doi)
    (server,) = page.xpath("//link[@rel='unapi-server']/@href")
    asked = f"{server}?id={page.find_class('unapi-id')[0].get('title')}"
    for url, status in ((server, 200), (asked, 300)):
        listed = await site.public.get(url)
        assert listed.status_code == status
        assert {"ris", "bibtex"} <= set(etree.fromstring(listed.content).xpath("format/@name"))
    (entry,) = rispy.loads((await site.public.get(f"{asked}&format=ris")).text)
    assert (entry["type_of_reference"], entry["doi"]) == ("DATA", doi)
    assert (await site.public.get(f"{asked}&format=marc")).status_code == 406
    assert (await site.public.get(f"{server}?id=10.5555/none&format=ris")).status_code == 404


async def test_a_badge_shows_the_name_as_text_and_says_when_it_is_withdrawn(site, admin):
    document = await admin.published(identifiers=["10.5555/<b>&.svg"])

    async def words():
        response = await site.public.get("/badge/10.5555/<b>&.svg.svg")
        assert response.headers["content-type"] == "image/svg+xml"
        return [text.text for text in etree.fromstring(response.content).iter("{*}text")]

    assert await words() == ["DOI", "10.5555/<b>&.svg"]
    await admin.act(document, "withdraw", reason="Wrong")
    assert await words() == ["DOI", "10.5555/<b>&.svg (withdrawn)"]
    assert (await site.public.get("/badge/10.5555/none.svg")).status_code == 404
