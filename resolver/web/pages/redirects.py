"""Redirects that depend on what the visitor may read."""

from starlette.responses import Response

from resolver.model.actor import Actor
from resolver.web.answers import PRIVATE, PUBLIC, VARY


def redirect(actor: Actor, location: str, status: int) -> Response:
    """The location must already be percent-encoded."""
    caching = PRIVATE if actor.signed_in else PUBLIC
    return Response(None, status, {"Location": location, "Vary": VARY, **caching})
