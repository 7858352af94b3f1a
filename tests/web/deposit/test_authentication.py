import pytest

from resolver.accounts import passwords, sessions
from resolver.model.actor import OPERATOR
from resolver.web.visitors import SESSION_COOKIE
from tests.web.deposit.senders import basic, binary, refusal, unread

pytestmark = pytest.mark.asyncio(loop_scope="module")

SERVICE = "/swordv2/servicedocument"
# It begins like a token, and has a colon and a letter outside ASCII.
PASSWORD = "rgw_grüne:wiese"


async def with_password(site):
    user = await site.user("submitter")
    async with site.gateway.transaction(OPERATOR) as tx:
        await passwords.set_password(tx, user.id, PASSWORD)
    return user


async def test_a_token_or_the_password_signs_in(site):
    user = await with_password(site)
    for secret in (user.token, PASSWORD):
        answer = await site.public.get(SERVICE, headers=basic(user.email.upper(), secret))
        assert answer.status_code == 200
        assert answer.headers["cache-control"] == "private, no-store"
        assert "access-control-allow-origin" not in answer.headers


async def test_anything_else_gets_the_challenge(site, ann, admin):
    for headers in (
        {},
        basic(ann.api.email, admin.api.token),
        basic("a\0@example.org", "x"),
        {"Authorization": "Basic ?"},
        {"Authorization": f"Bearer {ann.api.token}"},
    ):
        answer = await site.public.get(SERVICE, headers=headers)
        assert refusal(answer) == (401, "login_required")
        assert answer.headers["www-authenticate"].startswith("Basic realm=")


async def test_a_session_cookie_does_not_count(site):
    user = await with_password(site)
    secret = await sessions.sign_in(site.pool, user.email, PASSWORD, None)
    browser = site.client(Cookie=f"{SESSION_COOKIE}={secret}")
    assert (await browser.get("/account")).status_code == 200
    assert (await browser.get(SERVICE)).status_code == 401


@pytest.mark.parametrize(
    "headers",
    [
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "null"},
        {"Origin": "http://gateway.test.example.org"},
        {"Referer": "http://other.test/form"},
    ],
)
async def test_another_sites_form_cannot_use_remembered_credentials(ann, headers):
    body = binary(content=unread(), **headers)
    for path in ("/swordv2/collection/default", "/sword/deposit/default"):
        assert refusal(await ann.http.post(path, **body)) == (403, "cross_site")


async def test_ones_own_origin_and_ones_own_behalf_are_no_obstacle(site, ann):
    body = binary(Origin=site.settings.base_url, On_Behalf_Of=ann.api.email)
    assert (await ann.http.post("/swordv2/collection/default", **body)).status_code == 201
