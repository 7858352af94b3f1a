"""The pages that need no login."""

from starlette.routing import Route

from resolver.web.pages import assets, browsing, citing, citing_many, comparing

ROUTES = [
    Route("/", browsing.home_page),
    Route("/static/{name:path}", assets.static_file),
    Route("/search", browsing.results_page),
    Route("/collections", browsing.collections_page),
    Route("/collections/{slug}", browsing.results_page),
    Route("/cite", citing_many.list_page, methods=["GET", "POST"]),
    Route("/cite/{identifier:path}", citing.cite_page),
    Route("/compare/{item:uuid}", comparing.choose_versions),
    Route("/compare/{item:uuid}/{a}/{b}", comparing.comparison_page),
]
