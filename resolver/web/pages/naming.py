"""The look-up behind routes that take an identifier outside `/resource/`."""

from starlette.requests import Request

from providers.syntax import Identifier
from resolver.model.actor import Actor
from resolver.resolution.lookup import Resolved, resolve
from resolver.web.addresses import read_name
from resolver.web.requests import gateway_of


def names_in(request: Request, text: str) -> list[Identifier]:
    return read_name(text, gateway_of(request).settings.max_identifier_bytes)


async def resolve_text(
    request: Request, actor: Actor, text: str, *, detailed: bool = True
) -> Resolved:
    names = names_in(request, text)
    return await resolve(gateway_of(request).pool, actor, names, detailed=detailed)
