"""Look-ups by Handle servers."""

from starlette.routing import Route

ROUTES: list[Route] = []
