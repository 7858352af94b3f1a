"""How registration stands, with a way to try again."""

from starlette.responses import Response

from resolver.registration.backlog import retry
from resolver.registration.status import registrar_status
from resolver.web.workspace.screens import screen
from resolver.web.workspace.visit import Visit


async def status(visit: Visit) -> Response:
    visit.actor.require_admin()
    return visit.show("registrars", registrars=await registrar_status(visit.gateway, problems=50))


async def try_again(visit: Visit) -> Response:
    visit.actor.require_admin()
    await retry(visit.gateway, visit.form.text("registrar") or None, visit.form.getlist("name"))
    return visit.go("/admin/registrars?done=queued")


ROUTES = [screen("/admin/registrars", status, try_again)]
