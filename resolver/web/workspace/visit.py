"""One request to the workspace, as its handlers see it."""

import hashlib
import re
import secrets
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote
from uuid import UUID

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from resolver.access import rules
from resolver.accounts import idempotency
from resolver.errors import NotFound, Refusal
from resolver.gateway import Gateway, Transaction
from resolver.model.actor import ANONYMOUS, Actor
from resolver.model.items import Version
from resolver.resolution.links import page_url
from resolver.versions import changes, documents, reading
from resolver.web.answers import PRIVATE
from resolver.web.pages.templating import page, root_of
from resolver.web.requests import gateway_of
from resolver.web.visitors import write_cookie
from resolver.web.workspace.abilities import Abilities
from resolver.web.workspace.forms import Form

VERSION = "/workspace/{item}/{number}"


@dataclass
class Visit:
    request: Request
    actor: Actor = ANONYMOUS
    form: Form = field(default_factory=Form)  # empty unless something was posted
    error: Refusal | None = None  # why that was refused
    cookies: dict[str, str] = field(default_factory=dict)  # to send with the response

    @property
    def gateway(self) -> Gateway:
        return gateway_of(self.request)

    @property
    def root(self) -> str:
        return root_of(self.gateway.settings.base_url)

    @property
    def cursor(self) -> str | None:
        return self.request.query_params.get("cursor")

    @property
    def path(self) -> str:
        """Where the browser is, without the root."""
        scope = self.request.scope
        return quote(scope["path"].removeprefix(scope.get("root_path", "")), errors="replace")

    @property
    def address(self) -> str:
        query = self.request.scope["query_string"].decode("latin-1")
        return self.root + self.path + (f"?{query}" if query else "")

    def transaction(self) -> AbstractAsyncContextManager[Transaction]:
        return self.gateway.transaction(self.actor)

    def number(self, name: str) -> int:
        text = self.request.path_params[name]
        if not re.fullmatch(r"[1-9][0-9]{0,8}", text):
            raise NotFound("There is no such page.")
        return int(text)

    @property
    def at(self) -> tuple[UUID, int]:
        """The item and the version number in the path."""
        try:
            return UUID(self.request.path_params["item"]), self.number("number")
        except ValueError:
            raise NotFound("There is no such item.") from None

    async def version(self, tx: Transaction) -> Version:
        version = await reading.get_version(tx, *self.at, history=True)
        tx.actor.require(rules.works_on(tx.actor, version.item), "This item is not yours.")
        return version

    async def require_unchanged(self, tx: Transaction) -> None:
        await changes.require_unchanged(tx, *self.at, self.form.text("edition"))

    def show(self, template: str, **context: Any) -> Response:
        error, version = self.error, context.get("version")
        if version:
            context.update(
                here=self.root + path_of(version),
                landing=page_url(self.root, version.names[0]),
                edition=changes.etag(version),
                warnings=documents.warnings(self.gateway, version),
                may=Abilities.of(self.actor, version, self.gateway.settings),
            )
        return page(
            self.request,
            self.actor,
            f"workspace/{template}.html",
            status=error.status if error else 200,
            headers=PRIVATE,
            form=self.form,
            error=error,
            address=self.address,
            path=self.path,
            once=secrets.token_urlsafe(16),
            **context,
        )

    def go(self, path: str) -> Response:
        return RedirectResponse(self.root + path, 303, PRIVATE)

    def finish(self, response: Response) -> Response:
        for name, secret in self.cookies.items():
            write_cookie(self.request, response, name, secret)
        return response


Handler = Callable[[Visit], Awaitable[Response]]
Work = Callable[[Transaction, Visit], Awaitable[str]]


def path_of(version: Version) -> str:
    return VERSION.format(item=version.item.id, number=version.number)


def once(work: Work) -> Handler:
    """Make a change and go to the path that it returns. A second click goes there at once."""

    async def handle(visit: Visit) -> Response:
        async with visit.transaction() as tx:
            path = await claim(tx, visit)
            if path is None:
                path = await work(tx, visit)
                await remember(tx, visit, path)
        return visit.go(path)

    return handle


async def claim(tx: Transaction, visit: Visit) -> str | None:
    """Where this very form led, if it was sent before."""
    if not visit.form.text("once"):
        return None
    path: str | None = await idempotency.claim(tx, _key(visit), "form")
    return path


async def remember(tx: Transaction, visit: Visit, path: str) -> None:
    await idempotency.remember(tx, _key(visit), path)


def _key(visit: Visit) -> str:
    """The random `once` field is stored nowhere, so the hash tells nothing of a password."""
    sent = repr((visit.address, visit.form.multi_items()))
    return f"form:{hashlib.sha256(sent.encode()).hexdigest()}"
