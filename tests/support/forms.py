"""A browser without scripts: it keeps cookies, and posts forms as the HTML describes them."""

import secrets
from functools import cache
from urllib.parse import urlsplit

import httpx
import lxml.html
from argon2 import PasswordHasher

from resolver.accounts import passwords
from resolver.accounts.tokens import digest
from resolver.model.actor import OPERATOR

PASSWORD = "correct horse battery"


def workspace(document, rest=""):
    return f"/workspace/{document['item']}/{document['number']}{rest}"


async def give_password(site, user, password=PASSWORD):
    async with site.gateway.transaction(OPERATOR) as tx:
        await passwords.set_password(tx, user.id, password)


class Page:
    def __init__(self, tab, response):
        self.tab, self.response, self.status = tab, response, response.status_code
        self.html = lxml.html.fromstring(response.text, base_url=str(response.url))
        self.text = " ".join(self.html.xpath("string(//main)").split())
        self.problem = " ".join(self.html.xpath("string(//*[@id='problem'])").split())

    def value(self, name):
        return next(value for form in self.html.forms for n, value in _fields(form) if n == name)

    async def press(self, label, typed=None, files=None, headers=None):
        """Fill in `typed` and press the button. A list gives all values of a repeated name."""
        query = "//main//button[not(@aria-hidden)] | //header//button"
        [button] = [b for b in self.html.xpath(query) if _label(b) == label]
        [form] = button.iterancestors("form")
        data = {}
        for name, value in _fields(form):
            data.setdefault(name, []).append(value)
        if button.get("name"):
            data[button.get("name")] = [button.get("value")]
        unknown = set(typed or ()) - {control.name for control in form.inputs}
        assert not unknown, f"the form has no {unknown}"
        data |= typed or {}
        response = await self.tab.client.post(form.action, data=data, files=files, headers=headers)
        return Page(self.tab, response)


def _label(button):
    return button.get("aria-label") or " ".join(button.text_content().split())


def _fields(form):
    for name, value in form.form_values():
        textarea = form.xpath(".//textarea[@name=$name]", name=name)
        yield name, value.removeprefix("\n").replace("\n", "\r\n") if textarea else value or ""


class Tab:
    def __init__(self, site, address="127.0.0.1"):
        self.client = httpx.AsyncClient(
            transport=httpx.ASGITransport(
                site.app, root_path=urlsplit(site.settings.base_url).path, client=(address, 1)
            ),
            base_url=site.settings.base_url,
            headers={"Accept": "text/html"},
            follow_redirects=True,
        )

    async def open(self, path):
        return Page(self, await self.client.get(path))

    async def sign_in(self, email, password=PASSWORD, path="/login"):
        typed = {"sign_in_email": email, "sign_in_password": password}
        return await (await self.open(path)).press("Sign in", typed)


async def tab_of(site, user):
    """Signed in, and with `PASSWORD`, but without the cost of hashing it each time."""
    query = "UPDATE users SET password_hash = $2 WHERE id = $1"
    await site.pool.execute(query, user.id, _password_hash())
    tab = Tab(site)
    tab.client.cookies.set("resolver_session", await new_session(site, user), "gateway.test")
    return tab


async def new_session(site, user):
    secret = secrets.token_urlsafe()
    query = "INSERT INTO sessions VALUES ($1, $2, now() + interval '1 hour')"
    await site.pool.execute(query, digest(secret), user.id)
    return secret


@cache
def _password_hash():
    return PasswordHasher(time_cost=1, memory_cost=8, parallelism=1).hash(PASSWORD)
