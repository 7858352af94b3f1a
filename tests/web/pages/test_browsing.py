from tests.support.site import base_of, body_of, resource, revision_of
from tests.web.pages.scenes import links, parsed, texts, three_versions


def titles(response):
    return parsed(response).xpath("//ol//h3/a/text()")


async def test_the_box_takes_words_or_any_spelling_of_an_identifier(site, admin):
    first, _, _ = await three_versions(admin)
    await admin.published("Peat bogs")
    assert titles(await site.public.get("/")) == ["Peat bogs", "Bumblebees forage earlier"]
    assert titles(await site.public.get("/search?q=bog")) == ["Peat bogs"]
    pasted = f" https://doi.org/{revision_of(first)[4:].upper()}."
    response = await site.public.get("/search", params={"q": pasted})
    assert response.headers["location"] == resource(revision_of(first))


async def test_an_unknown_identifier_is_offered_to_its_own_resolver(site):
    for url, status in (("/search?q=10.1234/x", 200), ("/resource/10.1234/x", 404)):
        page = parsed(await site.public.get(url), status)
        assert links(page, "Look it up") == ["https://doi.org/10.1234/x"]
    page = parsed(await site.public.get("/resource/hdl:1721.1/5"), 404)
    assert links(page, "Look it up") == ["https://hdl.handle.net/1721.1/5"]
    assert not links(parsed(await site.public.get("/resource/10.5072/x"), 404), "Look it up")
    assert not links(parsed(await site.public.get("/search?q=and/or")), "Look it up")


async def test_a_collection_lists_its_own_items_page_by_page(site, admin):
    body_of(await admin.post("/api/v1/collections", json={"slug": "bees", "name": "Bees"}), 201)
    await admin.published("Elsewhere")
    for number in range(21):
        await admin.published(f"Hive {number}", collection="bees")
    (url,) = links(parsed(await site.public.get("/collections")), "Bees")
    response = await site.public.get(url)
    assert len(titles(response)) == 20
    (following,) = links(parsed(response), "Next page")
    assert titles(await site.public.get(url + following)) == ["Hive 0"]
    parsed(await site.public.get("/collections/none"), 404)


async def test_refusals_explain_themselves(site, admin):
    page = parsed(await site.public.get("/resource/nonsense"), 400)
    assert "Give a DOI" in texts(page, "lead")[0]
    assert "U+0000" in texts(parsed(await site.public.get("/search?q=%00"), 422), "lead")[0]
    document = await admin.published()
    await admin.restrict(document)
    url = resource(base_of(document))
    for client, status in ((site.public, 401), (await site.user("submitter"), 403)):
        page = parsed(await client.get(url), status)
        assert page.xpath("//main//a/@href")[0] == f"/login?next={url.replace(':', '%3A')}"
    parsed(await site.client(Authorization="Bearer wrong").get("/"), 401)


async def test_a_style_can_be_chosen_without_scripts(site, admin):
    first, _, _ = await three_versions(admin)
    url = f"/cite/{revision_of(first)}"
    this, every = texts(parsed(await site.public.get(url, params={"style": "ieee"})), "quoted")
    assert "A. Roe" in this and revision_of(first) in this and revision_of(first) not in every
    assert "forage early" in this and "forage earlier" in every
    page = parsed(await site.public.get(url, params={"style": "none-such"}), 400)
    assert "There is no citation style 'none-such'" in texts(page, "notice")[0]
