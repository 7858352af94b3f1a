from tests.access.table import (
    Row,
    admins,
    curators,
    draft,
    embargoed_file,
    everyone,
    in_review,
    own_people,
    published,
    removed,
    restricted,
    signed_in,
    withdrawn,
)
from tests.support.site import body_of

API = "/api/v1"
ITEM = API + "/items/{item}"
V = ITEM + "/versions/{number}"
FILE = V + "/files/{name}"
COMPARE = ITEM + "/compare/{a}/{b}"
METADATA = {"json": {"metadata": {"dc.subject": ["soil"]}}}
REASON = {"json": {"reason": "Wrong units"}}
# Another's draft is answered like something that does not exist.
DRAFT_READ = own_people(others=404, anonymous=404)


async def fresh(world):
    return {"fresh": f"n{next(world.numbers)}"}


async def spare_user(world):
    return {"user": (await world.site.user("submitter")).id}


async def submitters_account(world):
    return {"user": world.submitter.id}


async def submitters_token(world):
    return {"token": body_of(await world.submitter.post(f"{API}/tokens"), 201)["id"]}


async def empty_collection(world):
    slug = (await fresh(world))["fresh"]
    return body_of(await world.admin.post(f"{API}/collections", json={"slug": slug}), 201)


async def changed_embargoed_file(world):
    values = await embargoed_file(world)
    await world.admin.next_version(values["document"], files={"a.csv": b"new"})
    return values


async def replaced_readme(world):
    values = await published(world)
    old = await world.admin.upload(values["document"], {"README": b"old"}, role="readme")
    await world.admin.upload(old, {"README": b"new"})
    return values | {"sha256": old["files"][-1]["sha256"]}


ROWS = [
    Row("GET", f"{API}/openapi.json", everyone()),
    Row("POST", f"{API}/items", signed_in(201), send=METADATA),
    Row(
        "POST",
        f"{API}/items",
        curators(201),
        fresh,
        send=lambda values: {
            "json": {
                "metadata": {},
                "collection": "reviewed",
                "identifiers": [f"10.5555/{values['fresh']}"],
            }
        },
    ),
    Row("GET", f"{API}/items", everyone(), restricted),
    Row("GET", f"{API}/items", signed_in(), draft, f"{API}/items?show=mine"),
    Row(
        "GET", f"{API}/items", (401, 403, 403, 200, 200, 200), in_review, f"{API}/items?show=review"
    ),
    Row("GET", f"{API}/search", everyone(), restricted, f"{API}/search?q=cores"),
    Row("GET", f"{API}/search", everyone(), restricted, API + "/search?q={identifier}"),
    Row("GET", f"{API}/search", everyone(), embargoed_file, API + "/search?q={file_doi}"),
    Row("GET", ITEM, everyone(), embargoed_file),
    Row("GET", ITEM, DRAFT_READ, draft),
    Row("GET", ITEM, own_people(), restricted),
    Row("PATCH", ITEM, curators(), published, send={"json": {"mapped": []}}),
    Row("PATCH", ITEM, admins(), published, send={"json": {"collection": "other"}}),
    Row("GET", COMPARE, everyone(), changed_embargoed_file, ITEM + "/compare/1/2"),
    Row("GET", COMPARE, own_people(), restricted, ITEM + "/compare/1/1"),
    Row("GET", COMPARE, DRAFT_READ, draft, ITEM + "/compare/1/1"),
    Row("GET", f"{ITEM}/audit", curators(), restricted),
    Row("GET", ITEM + "/audit/files/{sha256}", curators(), replaced_readme),
    Row("GET", f"{ITEM}/statistics", everyone(), published),
    Row("GET", f"{ITEM}/statistics", own_people(), restricted),
    Row("GET", f"{ITEM}/access", own_people(), published),
    Row("PUT", f"{ITEM}/access", curators(), published, send={"json": {"policy": "users"}}),
    Row("PUT", f"{ITEM}/access", own_people(others=404), draft, send={"json": {"policy": "users"}}),
    Row("PUT", ITEM + "/files/{index}/access", curators(), embargoed_file, send={"json": {}}),
    Row("POST", f"{ITEM}/versions", own_people(201), published),
    Row("GET", V, everyone(), embargoed_file),
    Row("GET", V, DRAFT_READ, in_review),
    Row("GET", V, own_people(), restricted),
    Row("PATCH", V, own_people(others=404), draft, send=METADATA),
    Row("PATCH", V, (401, 404, 409, 404, 200, 200), in_review, send=METADATA),
    Row("PATCH", V, curators(), published, send=METADATA),
    Row("DELETE", V, own_people(204, others=404), draft),
    Row("DELETE", V, admins(), published),
    Row("POST", f"{V}/discard", own_people(204, others=404), draft),
    Row("POST", f"{V}/discard", own_people(409), published),
    Row(
        "POST",
        f"{V}/submit",
        own_people(others=404),
        draft,
        send={"json": {"accept_license": True}},
    ),
    Row("POST", f"{V}/publish", curators(others=404), in_review),
    Row("POST", f"{V}/reject", curators(others=404), in_review, send=REASON),
    Row("POST", f"{V}/withdraw", curators(), published, send=REASON),
    Row("POST", f"{V}/reinstate", curators(), withdrawn),
    Row("POST", f"{V}/restore", own_people(201), published),
    Row("POST", f"{V}/erase", admins(), replaced_readme),
    Row("POST", f"{V}/erase", admins(), removed),
    Row("GET", f"{V}/datacite", curators(), published),
    # Those who may are stopped only for want of any detail.
    Row("POST", f"{V}/datacite/clear", curators(422), published, send={"json": {"paths": ["a"]}}),
    Row("PUT", FILE, own_people(others=404), draft, send={"content": b"1"}),
    Row("PUT", FILE, curators(), published, V + "/files/README?role=readme", {"content": b"1"}),
    Row("GET", FILE, everyone(), published),
    Row("GET", FILE, DRAFT_READ, draft),
    Row("GET", FILE, own_people(), embargoed_file),
    Row("GET", FILE, (410, 410, 410, 410, 200, 200), withdrawn),
    Row("PATCH", FILE, curators(), published, send=METADATA),
    Row("DELETE", FILE, own_people(others=404), draft),
    Row("GET", f"{API}/me", signed_in()),
    Row("GET", f"{API}/users", admins()),
    Row(
        "POST",
        f"{API}/users",
        admins(201),
        fresh,
        send=lambda values: {"json": {"email": f"{values['fresh']}@example.org"}},
    ),
    Row("GET", API + "/users/{user}", (401, 403, 200, 403, 403, 200), submitters_account),
    Row("PATCH", API + "/users/{user}", admins(), spare_user, send={"json": {"role": "admin"}}),
    Row("GET", f"{API}/tokens", signed_in()),
    Row("GET", f"{API}/tokens", admins(), spare_user, API + "/tokens?user={user}"),
    Row("POST", f"{API}/tokens", signed_in(201)),
    Row("POST", f"{API}/tokens", admins(201), spare_user, send=lambda values: {"json": values}),
    Row("DELETE", API + "/tokens/{token}", (401, 404, 204, 404, 404, 204), submitters_token),
    Row("GET", f"{API}/collections", everyone()),
    Row(
        "POST",
        f"{API}/collections",
        admins(201),
        fresh,
        send=lambda values: {"json": {"slug": values["fresh"]}},
    ),
    Row("GET", API + "/collections/{slug}", everyone(), empty_collection),
    Row("PATCH", API + "/collections/{slug}", admins(), empty_collection, send={"json": {}}),
    Row("DELETE", API + "/collections/{slug}", admins(204), empty_collection),
    Row("GET", f"{API}/audit", admins()),
]
