"""The OAI-PMH address. It reads no credentials: every harvester is the anonymous public."""

from functools import partial

from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from resolver.harvesting.datestamps import catch_up
from resolver.web.answers import PUBLIC
from resolver.web.oai.arguments import LONGEST_REQUEST, ProtocolError, read_arguments
from resolver.web.oai.replies import element, enclosed, reply, written
from resolver.web.oai.verbs import VERBS, Call
from resolver.web.requests import gateway_of


async def answer_harvester(path: str, request: Request) -> Response:
    gateway, form = gateway_of(request), await _form_of(request)
    call = Call(gateway, gateway.settings.base_url + path, {}, await catch_up(gateway))
    try:
        call.arguments = read_arguments(form)
        verb = call.arguments["verb"]
        content = enclosed(verb, await VERBS[verb](call))
    except ProtocolError as error:
        content = written(element("error", error.message, {"code": error.code}))
        if error.code == "badArgument":
            call.arguments = {}  # the protocol repeats only valid ones
    body = reply(call.response_date, call.base_url, call.arguments, content)
    return Response(body, headers=PUBLIC, media_type="text/xml")


async def _form_of(request: Request) -> bytes:
    """The query and a POST's body together, read only until they are too long."""
    form: bytes = request.scope["query_string"]
    if request.method == "POST":
        form += b"&"
        async for chunk in request.stream():
            form += chunk
            if len(form) > LONGEST_REQUEST:
                return form
    return form.rstrip(b"\r\n")


ROUTES = [
    Route(
        path,
        partial(answer_harvester, path),
        methods=["GET", "POST"],
        middleware=[Middleware(GZipMiddleware, compresslevel=1)],
    )
    for path in ("/oai", "/oai/request")  # the second is DSpace's
]
