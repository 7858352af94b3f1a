"""Which records there are, and what they say."""

import asyncio
from datetime import UTC, datetime, timedelta

from lxml import etree

from resolver.web.oai import records
from tests.support.site import body_of, path_of
from tests.web.oai.harvester import (
    FORMATS,
    Harvester,
    backdate,
    error_of,
    identifier_of,
    states,
    texts,
)

LATER = "2021-01-01"


async def test_every_version_is_a_record_that_names_its_relatives(oai, admin):
    first = await admin.published()
    second = await admin.next_version(first, "Recounted")
    third = await admin.next_version(second)
    await admin.next_draft(third)
    assert await oai.states() == {identifier_of(d): "live" for d in (first, second, third)}

    def urls(document, level="revision"):
        return [f"http://gateway.test/resource/{n}" for n in document["identifiers"][level][:2]]

    simple, datacite, mets = [await oai.record(identifier_of(second), p) for p in FORMATS]
    assert set(texts(simple, "relation")) == {*urls(second, "base"), *urls(first), *urls(third)}
    assert texts(datacite, "version") == texts(mets, "version") == ["2"]
    for qualifier, relation, names in (
        ("isVersionOf", "IsVersionOf", urls(second, "base")),
        ("replaces", "IsNewVersionOf", urls(first)),
        ("isReplacedBy", "IsPreviousVersionOf", urls(third)),
    ):
        assert texts(mets, f"field[@qualifier='{qualifier}']") == names
        related = texts(datacite, f"relatedIdentifier[@relationType='{relation}']")
        assert related == [names[0].partition("doi:")[2], names[1]]


async def test_what_was_harvestable_stays_as_a_deleted_record(site, oai, admin):
    withdrawn, removed, closed = [await admin.published() for _ in range(3)]
    await backdate(site)
    await admin.act(withdrawn, "withdraw", reason="Wrong units")
    assert (await admin.delete(path_of(removed))).is_success
    await admin.restrict(closed)
    gone = {identifier_of(document): "deleted" for document in (withdrawn, removed, closed)}
    assert await oai.states(since=LATER, set="default") == gone
    assert await oai.states(verb="ListIdentifiers") == gone
    assert (await oai.record(identifier_of(closed))).find(".//{*}metadata") is None

    await backdate(site)
    await admin.edit(closed, metadata={"dc.title": ["Changed behind closed doors"]})
    assert await oai.states(since=LATER) == {}
    await admin.act(withdrawn, "reinstate")
    await admin.restrict(closed, policy="public")
    assert await oai.states(since=LATER) == {identifier_of(d): "live" for d in (withdrawn, closed)}


async def test_nobody_is_shown_what_the_public_may_not_read(admin, oai_schema):
    oai = Harvester(admin, oai_schema)
    never_open = await admin.draft()
    await admin.restrict(never_open, policy="users")
    await admin.act(never_open, "publish")
    await admin.act(never_open, "withdraw", reason="Wrong units")
    assert error_of(await oai.record(identifier_of(never_open))) == "idDoesNotExist"
    note = {"dc.description.provenance": [f"Submitted by {admin.email}"]}
    shown = await admin.published(metadata=note, files={"open.csv": b"1", "closed.csv": b"2"})
    await admin.restrict(shown, file=2)
    for prefix in FORMATS:
        page = await oai.first_page(prefix=prefix)
        assert states(page) == [(identifier_of(shown), "live")]
        text = etree.tostring(page, encoding="unicode")
        assert "@" not in text
        assert "closed.csv" not in text
    assert "open.csv" in text


async def test_the_end_of_an_embargo_is_a_change(oai, admin):
    draft = await admin.draft()
    await admin.restrict(draft, embargo_until="2999-01-01")
    await admin.act(draft, "publish")
    before = await oai.first_page()
    assert error_of(before) == "noRecordsMatch"
    soon = datetime.now(UTC) + timedelta(seconds=0.2)
    await admin.restrict(draft, embargo_until=soon.isoformat())
    await asyncio.sleep(0.2)
    since = before.findtext("{*}responseDate")
    assert await oai.states(since=since) == {identifier_of(draft): "live"}


async def test_latest_only_deletes_superseded_versions(site, make_site, oai, admin, oai_schema):
    first = await admin.published()
    second = await admin.next_version(first)
    one, two = identifier_of(first), identifier_of(second)
    narrow = await make_site(site.gateway.database_url, oai_latest_only=True)
    latest = Harvester(narrow.public, oai_schema)
    await backdate(site)
    assert await latest.states(since=LATER) == {one: "deleted"}
    await backdate(site)
    third = await admin.next_version(second)
    assert await latest.states(since=LATER) == {two: "deleted", identifier_of(third): "live"}
    await backdate(site)
    await admin.act(third, "withdraw", reason="Wrong units")
    assert await latest.states(since=LATER) == {two: "live", identifier_of(third): "deleted"}
    await backdate(site)
    assert await oai.states(since=LATER) == {one: "live"}


async def test_sets_are_the_owning_and_mapped_collections(site, oai, admin):
    for slug in ("soil", "maps"):
        collection = {"slug": slug, "name": "R&D \x0b", "description": "<b> \x01"}
        body_of(await admin.post("/api/v1/collections", json=collection), 201)
    assert sorted(texts(await oai.ask("ListSets"), "setSpec")) == ["default", "maps", "soil"]
    await admin.published()
    moved = await admin.published()
    await backdate(site)
    placement = {"collection": "soil", "mapped": ["maps"]}
    body_of(await admin.patch(f"/api/v1/items/{moved['item']}", json=placement))
    assert texts(await oai.first_page(since=LATER), "setSpec") == ["soil", "maps"]
    for slug in ("soil", "maps"):
        assert await oai.states(set=slug) == {identifier_of(moved): "live"}
    assert identifier_of(moved) not in await oai.states(set="default")


async def test_bounds_are_inclusive_and_hold_on_every_page(site, oai, admin):
    for _ in range(3):
        await admin.published()
    await backdate(site, "2020-02-03 23:59:59.5Z")
    await admin.published()
    for bound in ("2020-02-03", "2020-02-03T23:59:59Z"):
        assert len(await oai.states(since=bound, until=bound, set="default")) == 3
    assert await oai.states(until="2020-02-03T23:59:58Z") == {}
    assert len(await oai.states(since="2020-02-04")) == 1


async def test_large_records_end_a_page_early(make_site, oai_schema, monkeypatch):
    monkeypatch.setattr(records, "PAGE_BYTES", 50_000)
    site = await make_site()
    admin = await site.user("admin")
    for _ in range(5):
        await admin.published(metadata={"dc.description": ["long " * 4000]})
    pages = await Harvester(site.public, oai_schema).pages()
    assert [len(states(page)) for page in pages] == [3, 2]
    assert len(dict(states(*pages))) == 5


async def test_an_identifier_outlives_new_names(make_site, oai_schema):
    settings = {"base_url": "http://[::1]:8000", "doi_provider": "none"}
    site = await make_site(**settings, handle_provider="none")
    oai = Harvester(site.public, oai_schema)
    first = await (await site.user("admin")).published()
    identifier = f"oai:--1:{first['identifiers']['revision'][0]}"
    assert await oai.states() == {identifier: "live"}
    assert texts(await oai.ask("Identify"), "adminEmail") == ["postmaster@localhost.invalid"]
    named = await make_site(site.gateway.database_url, **settings)
    await (await named.user("admin", email="b@example.org")).next_version(first)
    assert await oai.states() == {identifier: "live", "oai:--1:123456789/1.2": "live"}
