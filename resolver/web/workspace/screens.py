"""The way of every form: sign-in, CSRF, the change, and back with the input if it is refused."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from resolver.errors import Forbidden, LoginRequired, Refusal
from resolver.web.problems import HANDLED, as_refusal
from resolver.web.visitors import session_owner
from resolver.web.workspace import signing_in
from resolver.web.workspace.forms import forged, from_own_page, has_form_token, read_form
from resolver.web.workspace.visit import Handler, Visit

_NOT_TYPED = ("csrf", "once", "edition", "then", "do")


def screen(path: str, show: Handler, act: Handler | None = None) -> Route:
    """A page for signed-in users, whose forms post to its own address."""

    async def endpoint(request: Request) -> Response:
        visit = Visit(request)
        if act and request.method == "POST":
            visit.form = await read_form(request)
            return visit.finish(await _post(visit, show, act))
        visit.actor = await session_owner(request)
        return await show(visit) if visit.actor.signed_in else signing_in.ask_first(visit)

    return Route(path, endpoint, methods=["GET", "POST"] if act else ["GET"])


async def _post(visit: Visit, show: Handler, act: Handler) -> Response:
    has_token = has_form_token(visit.request, visit.form)
    # Offering to send another site's form again would only put a click before the forgery.
    if not (has_token or from_own_page(visit.request)):
        raise forged()
    try:
        visit.actor = await session_owner(visit.request)
        if has_token and "sign_in_email" in visit.form:
            await signing_in.start_session(visit)
    except HANDLED as error:
        return _keep_input(visit, as_refusal(error))
    if not visit.actor.signed_in:
        ended = "Your session has ended. Nothing is lost: sign in, and your form will be sent."
        return _keep_input(visit, LoginRequired(ended))
    if not has_token:
        renewed = "You have signed in again since this form was opened. Send it once more."
        return _keep_input(visit, Forbidden(renewed, code="csrf"))
    try:
        return await act(visit)
    except HANDLED as error:
        return await show_again(visit, show, as_refusal(error))


async def show_again(visit: Visit, show: Handler, refusal: Refusal) -> Response:
    visit.error = refusal
    try:
        return await show(visit)
    except HANDLED:
        # The form itself is gone: its draft was discarded, say, or the database is away.
        return _keep_input(visit, refusal)


def _keep_input(visit: Visit, refusal: Refusal) -> Response:
    """A page that holds what was posted, to be copied or sent again."""
    visit.error = refusal
    signing_in.provide_form_token(visit)
    carried = [
        (name, text)
        for name, text in visit.form.multi_items()
        if name not in ("csrf", "sign_in_email") and not name.endswith("password")
    ]
    typed = [
        (name, text)
        for name, text in carried
        if text.strip() and name not in _NOT_TYPED and not name.startswith("was:")
    ]
    sign_in = not visit.actor.signed_in and refusal.status < 500
    return visit.show("kept", carried=carried, typed=typed, sign_in=sign_in)
