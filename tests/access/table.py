"""The shape of the access table. Its rows are in `rows/`, one module for each group of routes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from tests.support.site import body_of, path_of

ROLES = ("anonymous", "stranger", "submitter", "other curator", "curator", "admin")
OUTSIDERS = ("anonymous", "stranger", "other curator")
# In the title and the file of everything that outsiders may not read.
SECRET = "Zanzibarium"


def everyone(status=200):
    return (status,) * 6


def signed_in(status=200, anonymous=401):
    return (anonymous, *(status,) * 5)


def own_people(status=200, others=403, anonymous=401):
    """The submitter, the curator and the admin."""
    return (anonymous, others, status, others, status, status)


def curators(status=200, others=403, anonymous=401):
    return (anonymous, others, 403, others, status, status)


def admins(status=200, others=403, anonymous=401):
    return (anonymous, *(others,) * 4, status)


async def bearer(world, role, request):
    token = world.clients[role].token
    if token:
        request["headers"]["Authorization"] = f"Bearer {token}"


@dataclass(frozen=True)
class Row:
    """One request, and the status that each of `ROLES` gets for it.

    `given` prepares the scene and returns the values for the braces in `url`, which defaults to
    the route's own path. `send` holds httpx arguments, or is a function from those values to them.
    `sign` adds a role's credentials to these arguments.
    """

    method: str
    route: str
    expected: tuple
    given: Callable | None = None
    url: str | None = None
    send: dict | Callable = field(default_factory=dict)
    sign: Callable = bearer


class World:
    """The six roles, around the collection `reviewed`."""

    @classmethod
    async def on(cls, site):
        world = cls()
        world.site, world.numbers = site, count(1)
        world.admin = await site.user("admin")
        for slug in ("reviewed", "other"):
            collection = {"slug": slug, "needs_review": True}
            body_of(await world.admin.post("/api/v1/collections", json=collection), 201)
        world.submitter = await site.user("submitter")
        people = [
            site.public,
            await site.user("submitter"),
            world.submitter,
            await site.user("curator", collections=["other"]),
            await site.user("curator", collections=["reviewed"]),
            world.admin,
        ]
        world.clients = dict(zip(ROLES, people, strict=True))
        return world


def values_of(document):
    base, revision = (document["identifiers"][level] for level in ("base", "revision"))
    file_names = [n for file in document["files"] for n in file["identifiers"]["revision"]]
    return {
        "document": document,
        "item": document["item"],
        "number": document["number"],
        "identifier": base[0],
        "revision": revision[0],
        "handle": base[1].removeprefix("hdl:"),
        "file_doi": file_names[0],
        "name": "a.csv",
        "index": 1,
        "slug": "reviewed",
    }


async def _draft(world, word):
    files = {"a.csv": word.encode()}
    return await world.submitter.draft(f"{word} cores", files=files, collection="reviewed")


async def draft(world):
    return values_of(await _draft(world, SECRET))


async def in_review(world):
    document = await _draft(world, SECRET)
    return values_of(await world.submitter.act(document, "submit", accept_license=True))


async def published(world):
    return values_of(await world.admin.act(await _draft(world, "Soil"), "publish"))


async def withdrawn(world):
    document = (await published(world))["document"]
    return values_of(await world.admin.act(document, "withdraw", reason="Wrong units"))


async def removed(world):
    values = await published(world)
    body_of(await world.admin.delete(path_of(values["document"])))
    return values


async def restricted(world):
    document = await _draft(world, SECRET)
    await world.admin.restrict(document)
    return values_of(await world.admin.act(document, "publish"))


async def embargoed_file(world):
    document = await world.admin.upload(await _draft(world, "Soil"), {"a.csv": SECRET.encode()})
    described = {"metadata": {"dc.title": [SECRET]}}
    body_of(await world.admin.patch(f"{path_of(document)}/files/a.csv", json=described))
    await world.admin.restrict(document, file=1, embargo_until="2999-01-01")
    return values_of(await world.admin.act(document, "publish"))
