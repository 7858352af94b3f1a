"""Registrars' callbacks."""

from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from resolver.registration.reports import cue_poll, receive_report
from resolver.web.requests import gateway_of, read_body

_UNCACHED = {"Cache-Control": "no-store"}


async def crossref_notification(request: Request) -> Response:
    secret = request.path_params["secret"]
    # Access logs and error pages take the path from here.
    request.scope.update(path="/callbacks/crossref/-", raw_path=b"/callbacks/crossref/-")
    await cue_poll(gateway_of(request), secret, request.headers.get("crossref-external-id", ""))
    return PlainTextResponse("OK\n", headers=_UNCACHED)


async def signed_report(request: Request) -> Response:
    registrar, body = request.path_params["registrar"], await read_body(request)
    applied = await receive_report(gateway_of(request), registrar, request.headers, body)
    return JSONResponse({"applied": applied}, headers=_UNCACHED)


ROUTES = [
    # Crossref does not say which method it uses.
    Route("/callbacks/crossref/{secret:path}", crossref_notification, methods=["GET", "POST"]),
    Route("/callbacks/{registrar}", signed_report, methods=["POST"]),
]
