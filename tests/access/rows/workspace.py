from resolver.web.visitors import form_token
from tests.access.table import (
    Row,
    admins,
    curators,
    draft,
    everyone,
    in_review,
    own_people,
    published,
    removed,
    restricted,
    signed_in,
    values_of,
    withdrawn,
)
from tests.support.forms import PASSWORD, give_password, new_session

V = "/workspace/{item}/{number}"
TO_SIGN_IN = 303
# Another's draft is answered like one that does not exist.
SEE_DRAFT = own_people(others=404, anonymous=TO_SIGN_IN)
CHANGE_DRAFT = own_people(303, others=404)


async def session(world, role, request):
    """A session without the cost of a password, and a form token as a page would hold it."""
    user = world.clients[role]
    secret = await new_session(world.site, user) if user.id else "ended"
    request["headers"]["Cookie"] = f"resolver_session={secret}"
    if "data" in request:
        request["data"] = {"csrf": form_token(secret), "edition": "*", **request["data"]}


def get(route, expected, given=None, url=None):
    return Row("GET", route, expected, given, url, sign=session)


def post(route, expected, given=None, url=None, **data):
    def send(values):
        return {"data": {name: text.format(**values) for name, text in data.items()}}

    return Row("POST", route, expected, given, url, send, session)


def step(action, given, who, others=403, **data):
    return [
        get(f"{V}/{action}", who(others=others, anonymous=TO_SIGN_IN), given),
        post(f"{V}/{action}", who(303, others=others), given, **data),
    ]


async def superseded(world):
    document = (await published(world))["document"]
    await world.admin.next_version(document)
    return values_of(document)


async def with_password(world):
    user = await world.site.user("submitter")
    await give_password(world.site, user)
    return {"email": user.email}


async def someone(world):
    return {"user": (await world.site.user("submitter")).id, "new": f"n{next(world.numbers)}"}


async def the_submitter(world):
    return {"user": world.submitter.id}


async def a_collection(world):
    return {"slug": "other"}


FOR_ADMINS = admins(anonymous=TO_SIGN_IN)
FOR_USERS = signed_in(anonymous=TO_SIGN_IN)

ROWS = [
    get("/login", everyone()),
    post(
        "/login", everyone(303), with_password, sign_in_email="{email}", sign_in_password=PASSWORD
    ),
    post("/logout", everyone(303)),
    get("/account", FOR_USERS),
    post("/account", signed_in(422), current_password="a wrong one"),
    get("/users/{user}/tokens", (TO_SIGN_IN, 403, 200, 403, 403, 200), the_submitter),
    post("/users/{user}/tokens", (401, 403, 200, 403, 403, 200), the_submitter),
    get("/submissions", FOR_USERS, draft),
    get("/review", (TO_SIGN_IN, 403, 403, 200, 200, 200), in_review),
    get("/submit", FOR_USERS, restricted),
    post("/submit", signed_in(303), earlier="no"),
    post(
        "/submit", own_people(303, others=422), restricted, earlier="yes", identifier="{identifier}"
    ),
    get(V, SEE_DRAFT, draft),
    get(V, own_people(anonymous=TO_SIGN_IN), published),
    get(V, own_people(anonymous=TO_SIGN_IN), restricted),
    *step("metadata", draft, own_people, 404),
    *step("metadata", published, curators),
    get(f"{V}/field", SEE_DRAFT, draft, f"{V}/field?name=dc.title"),
    post(f"{V}/field", CHANGE_DRAFT, draft, f"{V}/field?name=dc.title", value="Peat"),
    *step("files", draft, own_people, 404, delete="a.csv"),
    *step("files/{index}", draft, own_people, 404),
    Row(
        "POST",
        f"{V}/upload",
        CHANGE_DRAFT,
        draft,
        send={"data": {}, "files": {"file": ("b.csv", b"1")}},
        sign=session,
    ),
    *step("submit", draft, own_people, 404, accept_license="yes"),
    *step("discard", draft, own_people, 404),
    *step("publish", in_review, curators, 404),
    *step("reject", in_review, curators, 404, reason="No readme"),
    *step("new-version", published, own_people, summary="More"),
    *step("restore", superseded, own_people),
    *step("withdraw", published, curators, reason="Wrong units"),
    *step("reinstate", withdrawn, curators),
    *step("remove", published, admins, understood="yes"),
    *step("erase", removed, admins, understood="yes"),
    *step("collections", published, curators, collection="reviewed"),
    get(f"{V}/access", own_people(anonymous=TO_SIGN_IN), restricted),
    # Those who may are stopped only for want of the form's mark.
    post(f"{V}/access", curators(412), restricted, policy="public"),
    get(f"{V}/datacite", curators(anonymous=TO_SIGN_IN), published),
    post(f"{V}/datacite", curators(422), published, paths="geoLocations"),
    get(f"{V}/audit", curators(anonymous=TO_SIGN_IN), restricted),
    get("/admin/users", FOR_ADMINS),
    post("/admin/users", admins(303), someone, email="{new}@example.net", role="admin"),
    get("/admin/users/{user}", FOR_ADMINS, the_submitter),
    post("/admin/users/{user}", admins(303), someone, role="admin"),
    get("/admin/collections", FOR_ADMINS),
    post("/admin/collections", admins(303), someone, slug="{new}"),
    get("/admin/collections/{slug}", FOR_ADMINS, a_collection),
    post("/admin/collections/{slug}", admins(303), a_collection, needs_review="yes"),
    get("/admin/audit", FOR_ADMINS),
    get("/admin/registrars", FOR_ADMINS),
    post("/admin/registrars", admins(303)),
]
