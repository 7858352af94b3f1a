"""Who is behind a request for a page, a citation or a file."""

from starlette.requests import Request

from resolver.accounts.actor import Actor
from resolver.web.requests import bearer_of


async def visitor_of(request: Request) -> Actor:
    return await bearer_of(request)
