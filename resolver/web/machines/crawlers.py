"""robots.txt and the sitemaps."""

from xml.sax.saxutils import escape

from starlette.requests import Request
from starlette.responses import Response

from resolver.errors import NotFound
from resolver.model.actor import ANONYMOUS
from resolver.resolution.links import page_url
from resolver.search import sitemap
from resolver.web.answers import answer
from resolver.web.pages.templating import root_of
from resolver.web.requests import gateway_of

# Endless or costly to crawl, and they lead to nothing that the sitemaps lack.
_CLOSED = ("/search", "/collections/*?q=", "/compare/", "/cite/", "/statistics/", "/login", "/api/")


async def robots(request: Request) -> Response:
    base_url = gateway_of(request).settings.base_url
    lines = [
        "User-agent: *",
        *(f"Disallow: {root_of(base_url)}{path}" for path in _CLOSED),
        f"\nSitemap: {base_url}/sitemap.xml\n",
    ]
    return answer(request, ANONYMOUS, "\n".join(lines).encode(), "text/plain; charset=utf-8")


async def sitemap_index(request: Request) -> Response:
    gateway = gateway_of(request)
    # An index may not be empty, and the first part always holds the home page.
    numbers = sorted({1, *await sitemap.parts(gateway)})
    base_url = escape(gateway.settings.base_url)
    lines = [f"<sitemap><loc>{base_url}/sitemap-{n}.xml</loc></sitemap>" for n in numbers]
    return _document(request, "sitemapindex", lines)


async def sitemap_part(request: Request) -> Response:
    gateway, text = gateway_of(request), request.path_params["part"]
    base_url = gateway.settings.base_url
    part = int(text) if text.isdecimal() and len(text) < 10 else 0
    lines = [f"<url><loc>{escape(base_url)}/</loc></url>"] if part == 1 else []
    lines += [
        f"<url><loc>{escape(page_url(base_url, name))}</loc>"
        f"<lastmod>{changed.isoformat(timespec='seconds')}</lastmod></url>"
        for name, changed in await sitemap.entries(gateway, part)
    ]
    if not lines:
        raise NotFound("There is no such sitemap. /sitemap.xml lists them.")
    return _document(request, "urlset", lines)


def _document(request: Request, root: str, lines: list[str]) -> Response:
    opening = f'<{root} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">'
    text = "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', opening, *lines, f"</{root}>\n"])
    return answer(request, ANONYMOUS, text.encode(), "application/xml")
