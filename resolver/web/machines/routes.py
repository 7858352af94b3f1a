"""The routes for crawlers, reference managers and old links."""

from starlette.routing import Route

from resolver.web.machines import badges, crawlers, dspace, memento, signposts, unapi

# What DSpace sites had in front of their paths.
DSPACE_ROOTS = ("", "/xmlui", "/jspui", "/dspace")

ROUTES = [
    Route("/robots.txt", crawlers.robots),
    Route("/sitemap.xml", crawlers.sitemap_index),
    Route("/sitemap-{part}.xml", crawlers.sitemap_part),
    Route("/unapi", unapi.unapi),
    Route("/linkset/{identifier:path}", signposts.link_set),
    Route("/timemap/{identifier:path}", memento.time_map),
    Route("/badge/{identifier:path}.svg", badges.badge),
    *(
        Route(root + path, endpoint)
        for root in DSPACE_ROOTS
        for path, endpoint in (
            ("/handle/{handle:path}", dspace.handle),
            ("/bitstream/{path:path}", dspace.bitstream),
            ("/html/{path:path}", dspace.html_file),
            ("/metadata/handle/{handle:path}/mets.xml", dspace.mets),
        )
    ),
]
