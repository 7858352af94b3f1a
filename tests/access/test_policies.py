import asyncio
from datetime import UTC, datetime, timedelta

import pytest

from resolver.errors import Conflict
from resolver.resolution.rendering import all_formats
from resolver.versions.embargoes import end_embargoes
from tests.support.site import base_of, body_of, resource, revision_of


async def status_of(client, name, rest=""):
    return (await client.get(resource(name, rest))).status_code


async def test_a_policy_reaches_back_over_all_versions(site, admin):
    first = await admin.published()
    await admin.restrict(await admin.next_version(first), policy="users")
    assert await status_of(site.public, revision_of(first), "/citation/ris") == 401
    assert await status_of(await site.user("submitter"), revision_of(first)) == 200


async def test_a_named_reader_may_read_and_search(site, admin):
    reader, stranger = await site.user("submitter"), await site.user("submitter")
    first = await admin.published()
    await admin.restrict(first, policy="restricted", readers=[reader.email.upper()])
    for client, status, hits in ((reader, 200, 1), (stranger, 403, 0)):
        assert await status_of(client, base_of(first)) == status
        assert len(body_of(await client.get("/api/v1/search?q=soil"))["results"]) == hits


async def test_a_file_embargo_holds_in_every_version_and_hides_the_name(site, admin):
    first = await admin.published(files={"patients.csv": b"1", "open.csv": b"2"})
    second = await admin.next_version(first, files={"patients.csv": b"3"})
    await admin.restrict(second, file=1, embargo_until="2999-01-01")
    for version in map(revision_of, (first, second)):
        assert await status_of(site.public, version, "/files/patients.csv") == 401
        assert await status_of(site.public, version, "/files/guess.csv") == 401
        assert await status_of(site.public, version, "/files/open.csv") == 200
        closed = (await site.public.resolve(version))["files"][0]
        assert closed.keys() == {"index", "version", "role", "identifiers", "access"}


async def test_an_embargo_ends_by_the_clock_and_is_audited_once(site, admin):
    first = await admin.published()
    await admin.restrict(first, embargo_until="2999-01-01")
    assert await status_of(site.public, base_of(first)) == 401
    soon = datetime.now(UTC) + timedelta(seconds=0.2)
    await admin.restrict(first, embargo_until=soon.isoformat())
    await asyncio.sleep(0.2)
    assert await status_of(site.public, base_of(first)) == 200

    await asyncio.gather(end_embargoes(site.gateway), end_embargoes(site.gateway))
    trail = body_of(await admin.get(f"/api/v1/items/{first['item']}/audit"))["results"]
    assert [entry["action"] for entry in trail].count("embargo_ended") == 1
    assert (await site.public.resolve(base_of(first)))["number"] == 1


async def test_the_end_of_an_embargo_can_make_one_version(make_site):
    site = await make_site(embargo_end_makes_version=True)
    admin = await site.user("admin")
    first = await admin.published(files={"a": b"1", "b": b"2"})
    for index in (1, 2):
        await admin.restrict(first, file=index, embargo_until="2001-01-01")
    await asyncio.gather(end_embargoes(site.gateway), end_embargoes(site.gateway))
    latest = await site.public.resolve(base_of(first))
    assert (latest["number"], latest["summary"]) == (2, "The embargo ended")


@pytest.mark.parametrize(
    ("visibility", "shown"),
    [
        ("public", [(1, "", None), (2, "Fixed", None)]),
        ("full", [(1, "", "Ann Roe"), (2, "Fixed", "Ann Roe")]),
        ("admins", [(2, "", None)]),
    ],
)
async def test_history_is_shown_as_the_setting_says(make_site, visibility, shown):
    site = await make_site(history_visibility=visibility)
    admin = await site.user("admin", name="Ann Roe")
    first = await admin.published(metadata={"dc.description.provenance": [admin.email]})
    await admin.next_draft(await admin.next_version(first, "Fixed"))
    path = f"/api/v1/items/{first['item']}"
    public = await site.public.get(path)
    assert [(v["number"], v["summary"], v["editor"]) for v in public.json()["versions"]] == shown
    assert admin.email not in public.text
    assert len(body_of(await admin.get(path))["versions"]) == 3
    assert await status_of(site.public, revision_of(first)) == 200


async def test_an_embargo_ends_even_if_its_new_version_is_refused(make_site):
    site = await make_site(embargo_end_makes_version=True)
    admin = await site.user("admin")
    first = await admin.published()
    await admin.restrict(first, embargo_until="2001-01-01")

    async def refuse(tx, change):
        if change.action == "publish":
            raise Conflict("No.")

    site.gateway.hooks.on_change.append(refuse)
    await end_embargoes(site.gateway)
    [version] = body_of(await admin.get(f"/api/v1/items/{first['item']}"))["versions"]
    assert version["access"]["embargo_until"] is None


async def test_no_format_shows_an_address_whatever_field_it_is_in(site, admin):
    metadata = {
        "dc.contributor.email": ["Ann <ann@example.org>"],
        "dc.description.Provenance": ["Submitted by ann@example.org"],
        "dcterms.provenance": ["Approved by ann@example.org"],
        "local.contact": ["ann@example.org", "Room 5 @ the lab"],
    }
    first = await admin.published("P@ss.word", metadata)
    for rest in ("", *(f"/citation/{name}" for name in all_formats() if name != "text")):
        response = await site.public.get(resource(base_of(first), rest))
        assert (response.status_code, "ann@" in response.text) == (200, False), rest
    assert (await site.public.resolve(base_of(first)))["metadata"] == {
        "dc.title": [{"value": "P@ss.word"}],
        "dc.date.issued": first["metadata"]["dc.date.issued"],
        "local.contact": [{"value": "Room 5 @ the lab"}],
    }
    assert metadata.keys() < first["metadata"].keys()
