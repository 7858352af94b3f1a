"""Forgiving a slash too many. Starlette's own redirect names the host that a proxy asked."""

from urllib.parse import quote

from starlette.exceptions import HTTPException
from starlette.responses import RedirectResponse
from starlette.routing import Match
from starlette.types import Receive, Scope, Send


async def redirect_or_refuse(scope: Scope, receive: Receive, send: Send) -> None:
    path, site = scope["path"], scope["app"].gateway.settings.base_url
    other = path.rstrip("/") if path.endswith("/") else path + "/"
    moved = {**scope, "path": other}
    if all(route.matches(moved)[0] is Match.NONE for route in scope["router"].routes):
        raise HTTPException(404)
    address = site + quote(other.removeprefix(scope.get("root_path", "")))
    if query := scope["query_string"].decode("latin-1"):
        address += f"?{query}"
    await RedirectResponse(address, 307)(scope, receive, send)
