"""The pages that need no login."""

from starlette.routing import Route

from resolver.web.pages.assets import static_file

ROUTES = [Route("/static/{name:path}", static_file)]
