"""Landing pages under other settings, each of which needs a site of its own."""

import pytest

from tests.support.site import base_of, resource, revision_of
from tests.web.pages.scenes import (
    links,
    page_of,
    parsed,
    three_versions,
)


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
