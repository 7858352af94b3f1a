"""A store and a backup that the release made open with today's code, and answer as they did."""

import asyncio
import hashlib
import json
import re
from types import SimpleNamespace
from urllib.parse import quote

import pytest

from resolver.db.embedded import embedded_postgres
from tests.exchange.importing.sources import datacite, oai_record, saf_item, saved
from tests.faults.rig import ask, environment_with
from tests.support.servers import run_command, running_server
from tests.support.site import BASE_URL, base_of, body_of, path_of, resource

PASSWORD, OLD_README = "a long enough password", b"The first readme"
FILE_PARTS = ("index", "version", "name", "role", "size", "sha256", "identifiers")


def sources(folder):
    folder.mkdir()
    history = [datacite("lake.v1"), datacite("lake.v2", year=2021, IsNewVersionOf="lake.v1")]
    package = [datacite("pack", HasPart="pack/1"), datacite("pack/1", IsPartOf="pack")]
    harvested = [oai_record("1721.9/5"), oai_record("1721.9/6", deleted=True)]
    thesis = saf_item(folder / "saf/item_0", "A thesis", {"thèse.pdf": b"%PDF"}, "1721.9/7")
    return [saved(folder, history + package), saved(folder, harvested), thesis.parent]


async def add_people(admin):
    """Returns the tokens of those whose view is recorded. One of them is revoked."""
    tokens = {}
    for role in ("curator", "submitter"):
        person = {"email": f"{role}@example.org", "role": role}
        user = body_of(await admin.post("/api/v1/users", json=person), 201)["id"]
        body_of(await admin.patch(f"/api/v1/users/{user}", json={"password": PASSWORD}))
        tokens[role] = body_of(await admin.post("/api/v1/tokens", json={"user": user}), 201)
    tokens["revoked"] = body_of(await admin.post("/api/v1/tokens", json={}), 201)
    assert (await admin.delete(f"/api/v1/tokens/{tokens['revoked']['id']}")).is_success
    return {who: made["token"] for who, made in tokens.items()}


async def add_works(admin, submitter):
    body_of(await admin.post("/api/v1/collections", json={"slug": "theses"}), 201)
    first = await admin.published("Zoë's cores", files={"a.csv": b"1,2", "empty": b""})
    for readme in (OLD_README, b"The second readme"):
        await admin.upload(first, {"README": readme}, role="readme")
    second = await admin.next_version(first, "Recounted", files={"a.csv": b"1,3", "b/c": b"c"})
    await admin.edit(second, metadata={"dc.title": ["Zoë's corrected cores"]})
    withdrawn = await admin.next_version(second, files={"wrong.csv": b"0"})
    await admin.act(withdrawn, "withdraw", reason="A mistake")
    assert (await admin.delete(path_of(await admin.next_draft(second)))).is_success
    draft = await admin.next_draft(second, files={"draft.txt": b"not yet"})
    await admin.restrict(await admin.published("Closed", files={"s": b"s"}, collection="theses"))
    embargoed = await admin.published("Embargoed", files={"later": b"later", "now": b"now"})
    await admin.restrict(embargoed, 1, policy="public", embargo_until="2999-01-01T00:00:00Z")
    removed = await admin.published("Removed", files={"gone": b"gone"})
    assert (await admin.delete(path_of(removed))).is_success
    await admin.published("Given", identifiers=["10.4321/Given(1)"])
    await submitter.draft("Never published", files={"mine": b"mine"})
    return SimpleNamespace(draft=draft, withdrawn=withdrawn)


async def addresses(url, draft):
    """All the store's names, and the paths that are recorded."""
    names = await ask(url, "SELECT array_agg(name ORDER BY key) FROM names")
    files = await ask(
        url,
        """SELECT array_agg(ARRAY[n.name, f.name]) FROM names n JOIN items i ON i.id = n.item_id
        JOIN versions v ON v.item_id = i.id
            AND (v.id = n.version_id OR n.version_id IS NULL AND v.number = i.head)
        JOIN files f ON f.version_id = v.id AND f.index = coalesce(n.file_index, f.index)
        WHERE n.name NOT LIKE 'uuid:%'""",
    )
    item = f"/api/v1/items/{draft['item']}"
    return names, [
        *(resource(name, "/citation/json") for name in names),
        *(resource(name) for name in names if not name.startswith("uuid:")),
        *(resource(name, f"/files/{quote(file)}") for name, file in files),
        *(f"/handle/{name.removeprefix('hdl:')}" for name in names if "1721.9/" in name),
        f"{item}/audit",
        f"{item}/audit/files/{hashlib.sha256(OLD_README).hexdigest()}",
        f"{path_of(draft)}/files/draft.txt",
        "/api/v1/search?q=cores",
        "/oai?verb=ListIdentifiers&metadataPrefix=oai_dc",
    ]


def identity(document):
    parts = {part: document[part] for part in ("item", "number", "state", "identifiers")}
    files = [{part: file.get(part) for part in FILE_PARTS} for file in document["files"]]
    return parts | {"title": document["metadata"].get("dc.title"), "files": files}


def gist(path, reply):
    """What an answer means, apart from the wording of pages and citations."""
    if reply.status_code != 200:
        return reply.headers.get("location")
    if "/files/" in path:
        return reply.content
    if path.endswith("/citation/json"):
        return identity(reply.json())
    if path.endswith("/audit"):
        return [entry["action"] for entry in reply.json()["results"]]
    if "/search" in path:
        return [identity(document) for document in reply.json()["results"]]
    if path.startswith("/oai"):
        return sorted(re.findall(r"<header([^>]*)>\s*<identifier>(.*?)<", reply.text))
    return reply.headers["content-type"]


async def answers(server, tokens, paths):
    found = {}
    for who, token in {"public": None, **tokens}.items():
        async with server.client(token) as client:
            for path in paths if who in ("public", "admin") else ["/api/v1/items?show=mine"]:
                reply = await client.get(path)
                found[who, path] = reply.status_code, gist(path, reply)
    async with server.client() as client:
        login = ("curator@example.org", PASSWORD)
        found["password"] = (await client.get("/swordv2/servicedocument", auth=login)).status_code
    return found


@pytest.fixture(scope="module")
def old(release, tmp_path_factory):
    """The release's `data_dir`, with the embedded database, its `backup`, and what it answered."""
    folder = tmp_path_factory.mktemp("upgrade")
    old = SimpleNamespace(data_dir=folder / "data", backup=folder / "backup")
    settings = {"data_dir": old.data_dir, "base_url": BASE_URL}

    async def fill(server, token):
        async with server.client(token) as admin:
            old.tokens = {"admin": token, **await add_people(admin)}
            async with server.client(old.tokens["submitter"]) as submitter:
                old.works = await add_works(admin, submitter)
        with embedded_postgres(old.data_dir) as url:
            old.names, old.paths = await addresses(url, old.works.draft)
        old.answers = await answers(server, old.tokens, old.paths)

    with release.serving(folder, cache_mb=0, **settings) as server:
        release.run("user", "add", "admin@example.org", "--role", "admin", **settings)
        token = release.run("token", "create", "admin@example.org", **settings).stdout.strip()
        release.run("import", *sources(folder / "sources"), **settings)
        asyncio.run(fill(server, token))
        release.run("backup", old.backup, **settings)
    return old


def test_the_released_store_has_every_kind_of_answer(old):
    def public(name, rest=""):
        return old.answers["public", resource(name, rest)]

    statuses = {answer[0] for key, answer in old.answers.items() if key[0] == "public"}
    assert statuses >= {200, 301, 401, 404, 410}
    assert public("doi:10.1234/lake.v2", "/citation/json")[1]["number"] == 2
    assert len(public("doi:10.1234/pack", "/citation/json")[1]["files"]) == 1
    assert public("hdl:1721.9/7", "/files/th%C3%A8se.pdf") == (200, b"%PDF")
    assert (200, OLD_README) in old.answers.values()
    assert old.answers["public", old.paths[-1]][1], "no OAI-PMH header was recognised"
    assert old.answers["password"] == 200
    assert old.answers["revoked", "/api/v1/items?show=mine"][0] == 401
    taken = json.loads((old.backup / "data/backup.json").read_text())
    assert taken["migrations"][-1].startswith("0014")


async def work_goes_on(admin, old):
    new = await admin.published("After the upgrade", files={"a.csv": b"new"})
    assert not {*new["identifiers"]["base"], *new["identifiers"]["revision"]} & {*old.names}
    published = await admin.act(old.works.draft, "publish")
    assert published["identifiers"] == old.works.draft["identifiers"]
    assert (await admin.get(resource(base_of(published), "/files/draft.txt"))).text == "not yet"
    assert (await admin.act(old.works.withdrawn, "reinstate"))["state"] == "published"
    assert (await admin.next_version(await admin.resolve("10.1234/lake.v2")))["number"] == 3


@pytest.mark.parametrize("source", ["backup", "store"])
async def test_it_answers_as_before_and_takes_new_work(old, source, tmp_path):
    data_dir = old.data_dir if source == "store" else tmp_path / "restored"
    environment = environment_with(data_dir=data_dir, base_url=BASE_URL)
    if source == "backup":
        run_command(environment, "verify", old.backup)
        run_command(environment, "restore", old.backup)
    with running_server(environment, tmp_path) as server:
        assert await answers(server, old.tokens, old.paths) == old.answers
        assert run_command(environment, "verify").stdout.startswith("No faults")
        async with server.client(old.tokens["admin"]) as admin:
            await work_goes_on(admin, old)
        assert run_command(environment, "verify").stdout.startswith("No faults")
    assert "Traceback" not in server.log.read_text()
