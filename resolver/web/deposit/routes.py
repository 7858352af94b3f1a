"""The routes of this package."""

from starlette.routing import Route

ROUTES: list[Route] = []
