"""The look-up behind routes that take an identifier outside `/resource/`."""

from starlette.requests import Request

from providers.syntax import Identifier, InvalidIdentifier, readings
from resolver.errors import Refusal, TooLong
from resolver.model.actor import Actor
from resolver.resolution.lookup import Resolved, resolve
from resolver.web.requests import gateway_of


def names_in(request: Request, text: str) -> list[Identifier]:
    """What a piece of an address, with its escapes undone, may stand for."""
    most = gateway_of(request).settings.max_identifier_bytes
    if len(text.encode(errors="replace")) > most:
        raise TooLong(f"An identifier may have at most {most} bytes.")
    try:
        return readings(text, decoded=True)
    except InvalidIdentifier as error:
        raise Refusal(str(error), code="not_an_identifier") from None


async def resolve_text(
    request: Request, actor: Actor, text: str, *, detailed: bool = True
) -> Resolved:
    names = names_in(request, text)
    return await resolve(gateway_of(request).pool, actor, names, detailed=detailed)
