import pytest

from tests.support.forms import PASSWORD, Tab, tab_of
from tests.support.site import body_of, open_site

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_a_user_is_added_changed_and_deactivated(site, admin):
    form = await admin.tab.open("/admin/users")
    typed = {"email": "jo@example.org", "role": "curator", "collections": "reviewed"}
    refused = await form.press("Add the user", {**typed, "password": "short"})
    assert {name: refused.value(name) for name in typed} == typed
    page = await refused.press("Add the user", {"password": PASSWORD})
    jo = Tab(site)
    assert "Review queue" in (await jo.sign_in("jo@example.org", path="/review")).text
    page = await page.press("Save", {"role": "submitter"})
    assert (await jo.open("/review")).status == 403
    page = await page.press("Yes, deactivate")
    await page.press("Reactivate")
    assert (await jo.open("/account")).response.url.path == "/login"
    assert (await jo.sign_in("jo@example.org")).status == 200
    assert "Add user · jo@example.org" in (await admin.tab.open("/admin/audit")).text


async def test_a_collection_is_added_changed_and_deleted(admin):
    form = await admin.tab.open("/admin/collections")
    await form.press("Add the collection", {"slug": "bogs", "needs_review": "yes"})
    page = await admin.tab.open("/admin/collections/bogs")
    await page.press("Save", {"name": "Bogs"})
    collection = body_of(await admin.get("/api/v1/collections/bogs"))
    assert (collection["name"], collection["needs_review"]) == ("Bogs", True)
    await page.press("Yes, delete")
    assert (await admin.get("/api/v1/collections/bogs")).status_code == 404


async def test_a_token_is_shown_once_and_can_be_revoked(site, author):
    await site.pool.execute("DELETE FROM tokens WHERE user_id = $1", author.id)
    form = await author.tab.open(f"/users/{author.id}/tokens")
    secret = (await form.press("Make the token")).html.get_element_by_id("token").text
    program = site.client(Authorization=f"Bearer {secret}")
    assert (await program.draft())["number"] == 1
    reloaded = await form.press("Make the token")
    assert secret not in reloaded.text
    await reloaded.press("Yes, revoke")
    assert (await program.get("/api/v1/search")).status_code == 401


async def test_a_parked_name_is_listed_and_retried(site):
    # No worker runs here, so nothing is sent to this address.
    account = {"kind": "datacite", "url": "http://127.0.0.1:9", "prefixes": ["10.5555"]}
    settings = {
        "registrars": {"main": {**account, "username": "a", "password": "hush-hush"}},
        "doi_prefix": "10.5555",
        "data_dir": site.settings.data_dir,
    }
    async with open_site(site.gateway.database_url, **settings) as other:
        admin = await other.user("admin", email="registrar@example.org")
        name = (await admin.published())["identifiers"]["base"][0]
        park = (
            "UPDATE registrations SET status = 'parked', message = '<No> creators' WHERE name = $1"
        )
        await site.pool.execute(park, name)
        page = await (await tab_of(other, admin)).open("/admin/registrars")
        assert "<No> creators" in page.text and "hush-hush" not in page.response.text
        assert "Queued" in (await page.press(f"Retry {name}")).text
    status = "SELECT status FROM registrations WHERE name = $1"
    assert await site.pool.fetchval(status, name) == "waiting"
