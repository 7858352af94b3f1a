import re

import pytest
from pydantic import ValidationError

from resolver.settings import Settings
from tests.web.pages.scenes import parsed


async def test_only_an_address_that_names_the_content_is_cached_for_ever(site):
    page = parsed(await site.public.get("/"))
    for url in page.xpath("//link/@href | //script/@src"):
        assert "immutable" in (await site.public.get(url)).headers["cache-control"]
    stale = await site.public.get("/static/site.css?v=old")
    assert stale.headers["cache-control"] == "no-cache"
    assert (await site.public.get("/static/..%2Fapp.py")).status_code == 404


async def test_name_logo_and_colour_are_settings(make_site, tmp_path):
    (logo := tmp_path / "crest.PNG").write_bytes(b"crest")
    site = await make_site(
        site_name="Hive", site_tagline="Bees", site_logo=logo, site_colour="#603"
    )
    page = parsed(await site.public.get("/"))
    assert page.xpath("//h1/text() | //p[@class='lead']/text()") == ["Hive", "Bees"]
    image = await site.public.get(page.xpath("//header//img/@src")[0])
    assert (image.content, image.headers["content-type"]) == (b"crest", "image/png")
    light, dark = re.findall("#[0-9a-f]{6}", (await site.public.get("/static/theme.css")).text)
    assert light == "#660033" != dark


@pytest.mark.parametrize("bad", [{"site_colour": "red; }"}, {"site_logo": "missing.svg"}])
def test_an_unusable_setting_is_refused_with_advice(bad):
    with pytest.raises(ValidationError, match="give "):
        Settings(**bad)
