"""Under a path prefix, whether the proxy takes it off or not."""

import re
from urllib.parse import urldefrag, urljoin

import httpx
import lxml.html
import pytest

from tests.support.forms import new_session
from tests.support.site import base_of, resource

HOST = "https://library.test"
SITE = f"{HOST}/data/pid"
# Styled citations take a process to make, and each page has its own link to the one sign-in page.
UNFOLLOWED = re.compile(r"/cite/|/text|/login\?next=/data/pid/(?!submissions$)")


class Proxy(httpx.ASGITransport):
    """Like a proxy at its default settings, it does not pass the public host on."""

    strips = False

    async def handle_async_request(self, request):
        path = request.url.raw_path
        assert path.startswith(b"/data/pid")
        path = path.removeprefix(b"/data/pid") or b"/" if self.strips else path
        headers = {**request.headers, "host": "upstream.test"}
        url = httpx.URL("http://upstream.test", raw_path=path)
        return await super().handle_async_request(httpx.Request("GET", url, headers=headers))


def links_in(response):
    links = re.findall(r"<([^>]*)>", response.headers.get("link", ""))
    links += response.headers.get_list("location")
    kind = response.headers.get("content-type", "")
    if "html" in kind:
        links += [link for _, _, link, _ in lxml.html.fromstring(response.text).iterlinks()]
    elif "css" in kind:
        links += re.findall(r"url\(\"?(?!data:)([^\")]*)", response.text)
    links += re.findall(r"https?://(?:library|upstream)\.test[\w/.:%-]*\w", response.text)
    return {urldefrag(urljoin(str(response.url), link)).url for link in links}


@pytest.mark.parametrize(("strips", "signed_in"), [(True, False), (False, False), (True, True)])
async def test_every_link_and_redirect_stays_under_the_prefix(make_site, strips, signed_in):
    site = await make_site(base_url=SITE)
    admin = await site.user("admin")
    version = await admin.next_version(await admin.published(files={"a.csv": b"1"}))
    handle = version["identifiers"]["base"][1].removeprefix("hdl:")
    proxy = Proxy(site.app)
    proxy.strips = strips
    cookies = {"__Secure-resolver_session": await new_session(site, admin)} if signed_in else {}
    starts = ["", "/", "/search/?q=soil", "/submissions", "/robots.txt", "/sitemap.xml"]
    starts += [resource(base_of(version)), f"/handle/{handle}", f"/bitstream/{handle}/1/a.csv"]
    starts += ["/oai?verb=Identify", "/api/v1/openapi.json"]
    waiting, seen = {SITE + path for path in starts}, set()
    async with httpx.AsyncClient(transport=proxy, cookies=cookies) as client:
        while waiting:
            seen.add(url := waiting.pop())
            response = await client.get(url)
            # A form's action lacks its fields here, and the API's root is no page.
            assert response.status_code not in (404, 500) or url == f"{SITE}/api/v1", url
            own = {link for link in links_in(response) if ".test" in httpx.URL(link).host}
            assert [link for link in own if not link.startswith(SITE)] == [], url
            waiting |= {link for link in own - seen if not UNFOLLOWED.search(link)}
            assert len(seen) < 400
    assert len(seen) > 40
