"""The routes of this package."""

from starlette.routing import Route

from resolver.web.pages.templating import TEMPLATES
from resolver.web.workspace import (
    account,
    admin,
    curating,
    describing,
    erasing,
    fields,
    files,
    imported,
    registrars,
    signing_in,
    starting,
    steps,
)
from resolver.web.workspace.abilities import Abilities

# The public landing page includes `item_actions.html`, which has no handler here to ask.
TEMPLATES.globals["abilities_of"] = Abilities.of

ROUTES: list[Route] = [
    *signing_in.ROUTES,
    *starting.ROUTES,
    *steps.ROUTES,
    *describing.ROUTES,
    *fields.ROUTES,
    *files.ROUTES,
    *imported.ROUTES,
    *erasing.ROUTES,
    *curating.ROUTES,
    *account.ROUTES,
    *admin.ROUTES,
    *registrars.ROUTES,
]
