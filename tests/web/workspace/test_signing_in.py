import pytest

from resolver.web.workspace.routes import ROUTES
from tests.support.forms import PASSWORD, Tab, workspace
from tests.support.site import base_of, open_site, resource

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_signing_in_leads_back_to_the_page_that_asked(site, author):
    page = await Tab(site).sign_in(author.email, path="/account?x=1%202")
    assert page.response.url.raw_path == b"/account?x=1%202"


async def test_next_leads_nowhere_but_here(site, author):
    for wanted in ("//a.test", "https://a.test", "/%5Ca.test", "/%09/a.test", "javascript:1"):
        page = await Tab(site).sign_in(author.email, path=f"/login?next={wanted}")
        assert page.response.url == f"{site.settings.base_url}/submissions"


async def test_wrong_passwords_keep_the_address_and_are_throttled(site, author):
    tab = Tab(site, "192.0.2.1")
    pages = [await tab.sign_in(author.email, "not the password") for _ in range(6)]
    assert [page.status for page in pages] == [401] * 5 + [429]
    assert pages[0].value("sign_in_email") == author.email
    assert "not the password" not in pages[0].response.text


@pytest.mark.parametrize(
    ("base_url", "name", "flags"),
    [
        ("http://gateway.test", "resolver_session", {"Path=/"}),
        ("https://gateway.test", "__Host-resolver_session", {"Path=/", "Secure"}),
        ("https://gateway.test/data", "__Secure-resolver_session", {"Path=/data", "Secure"}),
    ],
)
async def test_the_cookie_is_kept_from_scripts_and_other_sites(site, author, base_url, name, flags):
    options = {"base_url": base_url, "data_dir": site.settings.data_dir}
    async with open_site(site.gateway.database_url, **options) as other:
        page = await Tab(other).sign_in(author.email, path="/account")
    assert page.response.url == f"{base_url}/account"
    cookie, *sent = page.response.history[0].headers["set-cookie"].split("; ")
    assert cookie.startswith(f"{name}=")
    assert set(sent) == {"HttpOnly", "SameSite=lax", "Max-Age=1209600", *flags}


async def test_signing_out_ends_the_session_on_the_server(site, author):
    secret = author.tab.client.cookies["resolver_session"]
    assert "signed out" in (await (await author.tab.open("/account")).press("Sign out")).text
    assert "resolver_session" not in author.tab.client.cookies
    copy = site.client(Cookie=f"resolver_session={secret}")
    assert (await copy.get("/account")).status_code == 303


async def test_a_session_opens_pages_but_not_the_api(site, author):
    draft = await author.draft()
    assert (await author.tab.open(resource(base_of(draft)))).status == 200
    created = await author.tab.client.post("/api/v1/items", json={"metadata": {}})
    assert created.status_code == 401


async def test_an_anonymous_reader_costs_no_lookup_and_gets_no_cookie(site, monkeypatch):
    monkeypatch.delattr("resolver.accounts.sessions.owner")
    path = resource(base_of(await site.admin.published()))
    response = await site.public.get(path, headers={"Cookie": "resolver_sign_in=1"})
    assert response.status_code == 200 and "set-cookie" not in response.headers


async def test_no_post_is_taken_without_the_form_token(site, admin):
    draft = await admin.draft(files={"a.csv": b"1"})
    values = {"item": draft["item"], "number": 1, "index": 1, "user": admin.id, "slug": "default"}

    data = {"csrf": "0" * 64, "sign_in_email": admin.email, "sign_in_password": PASSWORD}
    for route in (route for route in ROUTES if "POST" in route.methods):
        files = {"file": ("b.csv", b"2")} if route.path.endswith("upload") else None
        response = await admin.tab.client.post(route.path.format(**values), data=data, files=files)
        assert response.status_code == 403, route.path
        assert "did not come from this site" in response.text


async def test_a_right_token_is_refused_from_another_site(author):
    page = await author.tab.open("/submit")
    sent = await page.press("Continue", {"earlier": "no"}, headers={"Sec-Fetch-Site": "same-site"})
    assert sent.status == 403


@pytest.mark.parametrize("cookie_kept", [True, False])
async def test_input_outlives_an_expired_session(site, author, stored, cookie_kept):
    draft = await author.draft()
    form = await author.tab.open(workspace(draft, "/metadata"))
    await site.pool.execute("DELETE FROM sessions WHERE user_id = $1", author.id)
    if not cookie_kept:
        author.tab.client.cookies.clear()
    typed = {"dc.description.abstract": 'An hour\'s "work".\r\n<b>Two</b> lines.'}
    kept = await form.press("Save", typed, headers={"Origin": site.settings.base_url})
    assert kept.status == 401
    for password, status in (("a slip of the hand", 401), (PASSWORD, 200)):
        credentials = {"sign_in_email": author.email, "sign_in_password": password}
        kept = await kept.press("Sign in and send", credentials)
        assert kept.status == status
    [abstract] = (await stored(draft))["metadata"]["dc.description.abstract"]
    assert abstract["value"] == 'An hour\'s "work".\n<b>Two</b> lines.'


async def test_a_form_from_before_a_new_sign_in_can_be_sent_again(site, author, stored):
    draft = await author.draft()
    form = await author.tab.open(workspace(draft, "/metadata"))
    await author.tab.sign_in(author.email)
    kept = await form.press("Save", {"dc.title": "Peat"}, headers={"Sec-Fetch-Site": "same-origin"})
    assert (await stored(draft))["metadata"] == draft["metadata"]
    await kept.press("Send again")
    assert (await stored(draft))["metadata"] == {"dc.title": [{"value": "Peat"}]}


async def test_a_new_password_needs_the_old_and_ends_other_sessions(site, author):
    elsewhere = Tab(site)
    await elsewhere.sign_in(author.email)
    form = await author.tab.open("/account")
    new = {"password": "a better password", "repeated_password": "a better password"}
    refused = await form.press("Change the password", {**new, "current_password": "wrong"})
    assert refused.problem == "This is not your current password."
    changed = await form.press("Change the password", {**new, "current_password": PASSWORD})
    assert "Your password was changed" in changed.text
    assert (await elsewhere.open("/account")).response.url.path == "/login"
    assert (await elsewhere.sign_in(author.email, new["password"])).status == 200
