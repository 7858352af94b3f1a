import asyncio

from resolver.accounts import users
from resolver.model.actor import OPERATOR
from tests.support.site import body_of

API = "/api/v1"


async def test_a_token_works_until_it_is_revoked_and_is_never_stored(site, admin):
    once = {"json": {"label": "laptop"}, "headers": {"Idempotency-Key": "k"}}
    made = body_of(await admin.post(f"{API}/tokens", **once), 201)
    assert (await admin.post(f"{API}/tokens", **once)).status_code == 409
    client = site.client(Authorization=f"Bearer {made['token']}")
    assert body_of(await client.get(f"{API}/me"))["email"] == admin.email
    for table in ("tokens", "audit", "idempotency_keys"):
        stored = await site.pool.fetchval(f"SELECT string_agg(t::text, '') FROM {table} t")
        assert made["token"] not in stored

    await admin.delete(f"{API}/tokens/{made['id']}")
    assert body_of(await client.get(f"{API}/search"), 401)["code"] == "invalid_token"
    listed = body_of(await admin.get(f"{API}/tokens"))["results"]
    assert [(t["label"], bool(t["revoked_at"])) for t in listed] == [("", False), ("laptop", True)]


async def test_a_changed_role_or_deactivation_holds_at_once(site, admin):
    user = await site.user("curator")
    draft = await admin.draft()
    body_of(await admin.patch(f"{API}/users/{user.id}", json={"role": "submitter"}))
    await user.act(draft, "publish", 404)
    body_of(await admin.patch(f"{API}/users/{user.id}", json={"active": False}))
    assert (await user.get(f"{API}/me")).status_code == 401


async def test_an_admin_cannot_lock_themselves_out(admin):
    response = await admin.patch(f"{API}/users/{admin.id}", json={"role": "curator"})
    assert body_of(response, 409)["code"] == "own_role"


async def test_an_address_in_another_case_is_the_same_user(admin):
    response = await admin.post(f"{API}/users", json={"email": admin.email.upper()})
    assert body_of(response, 409)["code"] == "user_exists"


async def test_a_collection_with_items_is_not_deleted(admin):
    body_of(await admin.post(f"{API}/collections", json={"slug": "theses"}), 201)
    await admin.draft(collection="theses")
    for slug in ("theses", "default"):
        assert (await admin.delete(f"{API}/collections/{slug}")).status_code == 409


async def test_account_changes_are_audited_without_the_password(admin):
    await admin.patch(f"{API}/users/{admin.id}", json={"name": "Ann", "password": "correct horse"})
    trail = await admin.get(f"{API}/audit")
    actions = [entry["action"] for entry in trail.json()["results"]]
    assert actions == ["add_user", "create_token", "change_user", "set_password"]
    assert "horse" not in trail.text


async def test_a_change_of_name_does_not_undo_a_deactivation_under_way(site, admin):
    user = await site.user("submitter")
    waiting = "SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted)"
    async with site.gateway.transaction(OPERATOR) as tx:
        await users.change_user(tx, user.id, active=False)
        rename = asyncio.create_task(admin.patch(f"{API}/users/{user.id}", json={"name": "Ann"}))
        while not (rename.done() or await site.pool.fetchval(waiting)):
            await asyncio.sleep(0.01)
    renamed = body_of(await rename)
    assert (renamed["name"], renamed["active"]) == ("Ann", False)


async def test_a_promoted_curator_gets_the_default_collection_like_a_new_one(site, admin):
    path = f"{API}/users/{(await site.user('submitter')).id}"
    assert body_of(await admin.patch(path, json={"role": "curator"}))["collections"] == ["default"]
    assert body_of(await admin.patch(path, json={"collections": ["default"] * 1001}), 422)
