"""The application in the test's own process, driven through its API."""

from contextlib import AsyncExitStack, asynccontextmanager
from itertools import count
from tempfile import TemporaryDirectory
from urllib.parse import quote

import httpx

from resolver.accounts import tokens, users
from resolver.files.custody import Intent
from resolver.model.actor import OPERATOR
from resolver.settings import Settings
from resolver.web.app import app_for
from resolver.web.gateway import open_gateway

BASE_URL = "http://gateway.test"


def path_of(document):
    """The API path of a version document."""
    return f"/api/v1/items/{document['item']}/versions/{document['number']}"


def resource(name, rest=""):
    return f"/resource/{quote(name, safe='/:')}{rest}"


def base_of(document):
    return document["identifiers"]["base"][0]


def revision_of(document):
    return document["identifiers"]["revision"][0]


def body_of(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


class Client(httpx.AsyncClient):
    """One user's client, with the usual steps. Each returns the version document."""

    id = email = token = None

    async def draft(self, title="Soil cores", metadata=None, files=None, **body):
        metadata = {"dc.title": [title], **(metadata or {})}
        created = await self.post("/api/v1/items", json={"metadata": metadata, **body})
        return await self.upload(body_of(created, 201), files or {})

    async def upload(self, document, files, **params):
        for name, content in files.items():
            path = f"{path_of(document)}/files/{quote(name)}"
            document = body_of(await self.put(path, content=content, params=params))
        return document

    async def act(self, document, action, status=200, **body):
        return body_of(await self.post(f"{path_of(document)}/{action}", json=body), status)

    async def edit(self, document, **body):
        return body_of(await self.patch(path_of(document), json=body))

    async def published(self, *arguments, **keywords):
        return await self.act(await self.draft(*arguments, **keywords), "publish")

    async def next_draft(self, document, summary="", metadata=None, files=None):
        path = f"/api/v1/items/{document['item']}/versions"
        draft = body_of(await self.post(path, json={"summary": summary}), 201)
        if metadata:
            draft = await self.edit(draft, metadata=metadata)
        return await self.upload(draft, files or {})

    async def next_version(self, *arguments, **keywords):
        return await self.act(await self.next_draft(*arguments, **keywords), "publish")

    async def restrict(self, document, file=None, **rule):
        path = f"/api/v1/items/{document['item']}" + (f"/files/{file}" if file else "")
        return body_of(await self.put(f"{path}/access", json=rule or {"policy": "restricted"}))

    async def resolve(self, name):
        return body_of(await self.get(resource(name, "/citation/json")))


class Site:
    def __init__(self, gateway, stack):
        self.gateway, self.pool, self.settings = gateway, gateway.pool, gateway.settings
        self.app = app_for(gateway)
        self._stack, self._numbers = stack, count(1)
        self.public = self.client()

    def client(self, **headers):
        transport = httpx.ASGITransport(self.app)
        client = Client(transport=transport, base_url=self.settings.base_url, headers=headers)
        self._stack.push_async_callback(client.aclose)
        return client

    async def user(self, role, *, name="", collections=None, email=None):
        """A client with a new user's token."""
        email = email or f"{role}{next(self._numbers)}@example.org"
        async with self.gateway.transaction(OPERATOR) as tx:
            user = await users.add_user(tx, email, role, name, collections)
            token = (await tokens.create_token(tx, user.id)).token
        client = self.client(Authorization=f"Bearer {token}")
        client.id, client.email, client.token = user.id, email, token
        return client


@asynccontextmanager
async def open_site(database_url, /, **settings):
    """Without a `data_dir` it is only a way to the database, and takes no store."""
    intent = Intent.WRITE if "data_dir" in settings else Intent.LOOK
    async with AsyncExitStack() as stack:
        nowhere = stack.enter_context(TemporaryDirectory())
        settings = Settings(**{"base_url": BASE_URL, "data_dir": nowhere, **settings})
        opened = open_gateway(settings, database_url, intent=intent)
        yield Site(await stack.enter_async_context(opened), stack)
