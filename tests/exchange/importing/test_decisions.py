"""No import undoes what a curator decided."""

import asyncpg
import pytest

from resolver.model.actor import OPERATOR
from resolver.versions import clearing, publishing
from tests.exchange.importing.sources import datacite, imported, oai_record, title_of
from tests.support.site import body_of, path_of, resource

LATER = "2020-06-01T00:00:00Z"
HANDLES = {"schemes": ("versioned-handle",)}


def changed(day):
    return {"updated": f"2021-01-{day:02}T00:00:00Z"}


async def withdraw(admin, name):
    return await admin.act(await admin.resolve(name), "withdraw", reason="Retracted")


async def place(admin, document, slug):
    await admin.post("/api/v1/collections", json={"slug": slug, "name": slug})
    body_of(await admin.patch(f"/api/v1/items/{document['item']}", json={"collection": slug}))


async def collection_of(site, name):
    return await site.pool.fetchval(
        "SELECT slug FROM collections c JOIN items i ON i.collection_id = c.id"
        " JOIN names n ON n.item_id = i.id WHERE n.key = $1",
        name,
    )


async def test_an_update_leaves_a_withdrawn_package_withdrawn(admin, bring, answer):
    await bring("1813/1", {"a": b"1"})
    await withdraw(admin, "1813/1")
    report = await bring("1813/1", {"a": b"1"}, title="Corrected", update=True)
    assert report.counts == {"updated": 1}
    assert "hdl:1813/1: A curator has withdrawn it" in report.said
    assert (await answer("1813/1"), await answer("1813/1", "a")) == (410, 410)
    document = await admin.resolve("1813/1")
    assert (title_of(document), document["reason"]) == ("Corrected", "Retracted")


@pytest.mark.parametrize("update", [False, True])
async def test_a_withdrawal_outlasts_a_change_of_number(admin, load, answer, update):
    await load(datacite("b", IsNewVersionOf="a", extra=changed(1)))
    await withdraw(admin, "10.1234/b")
    await load(datacite("a"))
    await load(datacite("b", "Later", IsNewVersionOf="a", extra=changed(2)), update=update)
    assert await answer("10.1234/b") == 410
    await load(datacite("a", "Its own word"), update=True)
    assert await answer("10.1234/a") == 200


async def test_the_operators_withdrawal_counts_too(site, load, answer):
    await load(oai_record("1813/1"))
    item = await site.pool.fetchval("SELECT id FROM items")
    async with site.gateway.transaction(OPERATOR) as tx:
        await publishing.withdraw(tx, item, 1, "Retracted")
    assert (await load(oai_record("1813/1", "New", stamp=LATER))).counts == {"refused": 1}
    assert await answer("1813/1") == 410


@pytest.mark.parametrize("first", [True, False], ids=["a new row", "an edit"])
async def test_a_spreadsheets_action_is_a_decision(site, load, tmp_path, answer, first):
    if not first:
        await load(oai_record("1813/1"))
    table = tmp_path / "table.csv"
    table.write_text("id,dc.title,dc.identifier.uri,action\n41,Soil,hdl:1813/1,withdraw\n")
    await imported(site, table)
    await load(oai_record("1813/1", "New", stamp=LATER), update=True)
    assert await answer("1813/1") == 410
    table.write_text("id,action\nhdl:1813/1,reinstate\n")
    await imported(site, table)
    assert await answer("1813/1") == 200


async def test_a_sources_own_deletion_is_its_to_take_back(load, answer):
    await load(oai_record("1813/1"))
    await load(oai_record("1813/1", deleted=True, stamp=LATER))
    await load(oai_record("1813/1", "Back", stamp="2021-01-01T00:00:00Z"))
    assert await answer("1813/1") == 200


async def test_what_a_curator_reinstated_is_not_deleted_again(admin, load, answer):
    await load(oai_record("1813/1"))
    await load(oai_record("1813/1", deleted=True, stamp=LATER))
    await admin.act(await admin.resolve("1813/1"), "reinstate")
    await load(oai_record("1813/1", "Edited", stamp=LATER), update=True)
    report = await load(oai_record("1813/1", deleted=True, stamp=LATER), update=True)
    assert "A curator has reinstated it" in report.said
    assert await answer("1813/1") == 200


async def test_an_update_keeps_the_fields_that_a_curator_edited(admin, load):
    await load(oai_record("1813/1", "Old", subject="a", coverage="The nest"))
    changes = {"dc.title": ["Curated"], "dc.coverage": []}
    await admin.edit(await admin.resolve("1813/1"), metadata=changes)
    report = await load(oai_record("1813/1", "New", subject="b", coverage="The nest"), update=True)
    assert "A curator's edits stay: dc.coverage, dc.title." in report.said
    document = await admin.resolve("1813/1")
    assert (title_of(document), document["metadata"]["dc.subject"]) == ("Curated", [{"value": "b"}])
    assert "dc.coverage" not in document["metadata"]


async def test_cleared_detail_does_not_come_back(site, admin, load):
    place = {"geoLocations": [{"geoLocationPoint": {"pointLatitude": 1, "pointLongitude": 2}}]}
    await load(datacite("a", extra=place))
    item = await site.pool.fetchval("SELECT id FROM items")
    async with site.gateway.transaction(OPERATOR) as tx:
        await clearing.clear(tx, item, 1, ["geoLocations"])
    report = await load(datacite("a", "New", extra=place), update=True)
    assert (report.counts, title_of(await admin.resolve("10.1234/a"))) == ({"updated": 1}, "New")
    assert "Latitude" not in (await admin.get(resource("10.1234/a", "/citation/datacite"))).text


async def test_edits_to_a_file_record_stay_when_it_leaves_its_package(site, admin, load, tmp_path):
    await load(datacite("box"), datacite("part", IsPartOf="box"))
    (tmp_path / "table.csv").write_text("id,dc.title\n10.1234/part,Curated\n")
    await imported(site, tmp_path / "table.csv")
    for turn, relations in enumerate(({"IsPartOf": "box"}, {}, {"IsPartOf": "box"})):
        await load(datacite("part", f"Title {turn}", **relations), update=True)
        cited = await site.public.get(resource("10.1234/part", "/citation/csl"))
        assert cited.json()["title"] == "Curated"


async def test_a_record_with_a_title_of_its_own_stays_a_version(site, load):
    await load(datacite("orig", "Soil cores"))
    uuid = (await site.public.resolve("10.1234/orig"))["identifiers"]["revision"][0]
    await load(datacite("new", "Something else", IsVersionOf="orig"))
    for name in ("10.1234/orig", uuid):
        assert title_of(await site.public.resolve(name)) == "Soil cores"


async def test_a_copy_becomes_the_base_with_a_note_for_each_name(site, load):
    await load(datacite("all", "Soil cores"))
    identifiers = (await site.public.resolve("10.1234/all"))["identifiers"]
    report = await load(datacite("v1", "Soil cores", IsVersionOf="all"))
    assert "now leads to the latest version (doi:10.1234/v1)" in report.said
    assert all(name in report.said for name in identifiers["base"] + identifiers["revision"])


@pytest.mark.parametrize(("closing", "status"), [("withdraw", 410), ("restrict", 401)])
async def test_a_copy_that_a_curator_closed_stays_a_version(admin, load, answer, closing, status):
    await load(datacite("all", "Soil cores", HasVersion="v1"))
    document = await admin.resolve("10.1234/all")
    await (withdraw(admin, "10.1234/all") if closing == "withdraw" else admin.restrict(document))
    await load(datacite("v1", "Soil cores", IsVersionOf="all"))
    assert await answer("10.1234/all") == status
    assert await answer(document["identifiers"]["revision"][0]) == status


async def test_a_part_that_a_curator_edited_stays_an_item(site, admin, load):
    await load(datacite("part", IsPartOf="box"))
    await admin.edit(await admin.resolve("10.1234/part"), summary="Checked")
    assert "A curator has worked on it" in (await load(datacite("box"))).said
    assert (await site.public.resolve("10.1234/part"))["summary"] == "Checked"


@pytest.mark.parametrize("files", [{}, {"b": b"2"}], ids=["bare", "with files"])
async def test_a_file_of_a_removed_package_stands_alone(admin, bring, answer, files):
    await bring("1813/1", files)
    body_of(await admin.delete(path_of(await admin.resolve("1813/1"))))
    report = await bring("1813/2", {"a": b"1"}, relation_ispartof="hdl:1813/1")
    assert "note: hdl:1813/2:" in report.said
    assert "removed" in report.said
    assert (await answer("1813/1"), await answer("1813/2", "a")) == (410, b"1")


async def test_a_withdrawn_package_hides_its_parts_and_keeps_them(admin, bring, answer):
    await bring("1813/1")
    await withdraw(admin, "1813/1")
    report = await bring("1813/2", {"a": b"1"}, relation_ispartof="hdl:1813/1")
    assert "Its package hdl:1813/1 is withdrawn" in report.said
    for report in (
        await bring("1813/3", relation_haspart="hdl:1813/2"),
        await bring("1813/2", {"a": b"1"}, update=True),
    ):
        assert "would publish what a curator has withdrawn" in report.said
        assert await answer("1813/2", "a") == 410


async def test_a_part_takes_its_packages_restriction_with_it(admin, bring, answer):
    await bring("1813/1")
    await bring("1813/2", {"a": b"1"}, relation_ispartof="hdl:1813/1")
    await admin.restrict(await admin.resolve("1813/1"))
    assert "several packages" in (await bring("1813/3", relation_haspart="hdl:1813/2")).said
    assert await answer("1813/2", "a") == 401


@pytest.mark.parametrize("closed", ["1813/7.1", "1813/7.2"])
async def test_joined_versions_get_the_strictest_access(site, admin, load, answer, closed):
    records = [oai_record("1813/7.1"), oai_record("1813/7.2")]
    await load(*records)
    await admin.restrict(await admin.resolve(closed))
    await load(*records, **HANDLES)
    assert await site.pool.fetchval("SELECT count(*) FROM items") == 1
    assert [await answer(name) for name in ("1813/7", "1813/7.1", "1813/7.2")] == [401] * 3


async def test_what_a_curator_opened_is_not_joined_to_what_is_closed(admin, bring, answer):
    await bring("1813/7.1", {"a": b"1"}, closed=True, **HANDLES)
    await admin.restrict(await admin.resolve("1813/7.1"), 1, policy="public")
    report = await bring("1813/7.2", {"a": b"2"}, closed=True, **HANDLES)
    assert "would change the access that a curator has set" in report.said
    assert (await answer("1813/7.1", "a"), await answer("1813/7.2", "a")) == (b"1", 401)
    await bring("1813/9", {"b": b"3"}, relation_ispartof="hdl:1813/7.1")
    assert await answer("1813/7.1", "b") == b"3"


async def test_an_item_that_a_curator_opened_is_not_closed_by_joining(admin, load, answer):
    records = [oai_record("1813/7.1"), oai_record("1813/7.2")]
    await load(*records)
    for name, policy in (("7.1", "restricted"), ("7.2", "restricted"), ("7.1", "public")):
        await admin.restrict(await admin.resolve(f"1813/{name}"), policy=policy)
    report = await load(*records, **HANDLES)
    assert report.counts == {"updated": 2}
    assert "would change the access that a curator has set" in report.said
    assert (await answer("1813/7.1"), await answer("1813/7.2")) == (200, 401)


async def test_closed_bytes_stay_closed_in_a_later_record(admin, bring, answer):
    await bring("1813/7.1", {"a": b"1"}, **HANDLES)
    await admin.restrict(await admin.resolve("1813/7.1"), 1)
    await bring("1813/7.2", {"renamed": b"1", "b": b"2"}, **HANDLES)
    assert (await answer("1813/7.2", "renamed"), await answer("1813/7.2", "b")) == (401, b"2")


async def test_a_named_reader_gets_no_other_closed_item(site, admin, load):
    reader = await site.user("submitter")
    records = [oai_record("1813/7.1"), oai_record("1813/7.2")]
    await load(*records)
    await admin.restrict(await admin.resolve("1813/7.1"))
    await admin.restrict(
        await admin.resolve("1813/7.2"), policy="restricted", readers=[reader.email]
    )
    assert "named readers" in (await load(*records, **HANDLES)).said
    statuses = [(await reader.get(resource(name))).status_code for name in ("1813/7.1", "1813/7.2")]
    assert statuses == [403, 200]


async def test_a_move_outlasts_later_records(site, admin, load):
    await load(oai_record("1813/7.1", sets=["col_1813_2"]), **HANDLES)
    await place(admin, await admin.resolve("1813/7"), "ours")
    await load(oai_record("1813/7.2", sets=["col_1813_3"]), **HANDLES)
    assert (await admin.resolve("1813/7"))["number"] == 2
    assert await collection_of(site, "1813/7") == "ours"


async def test_items_that_curators_put_in_different_places_stay_apart(site, admin, load):
    records = [oai_record("1813/7.1"), oai_record("1813/7.2")]
    await load(*records)
    for name, slug in (("1813/7.1", "one"), ("1813/7.2", "two")):
        await place(admin, await admin.resolve(name), slug)
    assert "would undo a curator's move" in (await load(*records, **HANDLES)).said
    assert [await collection_of(site, name) for name in ("1813/7.1", "1813/7.2")] == ["one", "two"]


async def test_no_new_version_is_made_of_a_withdrawn_item(admin, bring, answer):
    await bring("1813/1", {"a": b"1"})
    await withdraw(admin, "1813/1")
    report = await bring("1813/1", {"a": b"2"}, new_version=True)
    assert "would publish what a curator has taken down" in report.said
    assert await answer("1813/1") == 410


@pytest.mark.parametrize("removed", [False, True])
async def test_no_new_version_brings_back_bytes_that_were_taken_down(admin, bring, answer, removed):
    await bring("1813/1", {"a": b"1"})
    report = await bring("1813/1", {"a": b"secret"}, new_version=True)
    assert "hdl:1813/1" in report.said
    assert "Led to version 1, and now leads to version 2" in report.said
    path = path_of(await withdraw(admin, "1813/1"))
    if removed:
        body_of(await admin.delete(path))
    assert (await bring("1813/1", {"b": b"secret"}, new_version=True)).counts == {"refused": 1}
    assert (await bring("1813/1", {"b": b"3"}, new_version=True)).counts == {"new versions": 1}


async def test_a_new_version_keeps_to_a_curators_access(admin, bring, answer):
    await bring("1813/1", {"a": b"1"}, closed=True)
    await admin.restrict(await admin.resolve("1813/1"), 1, policy="users")
    report = await bring("1813/1", {"a": b"2"}, closed=True, new_version=True)
    assert "closes more of the new version than a curator has chosen" in report.said
    await bring("1813/1", {"renamed": b"1"}, new_version=True)
    assert await answer("1813/1", "renamed") == 401


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE versions SET state = 'published'",
        "UPDATE versions SET metadata = '{}'",
        "DELETE FROM versions",
        "UPDATE items SET policy = 'public'",
        "UPDATE items SET collection_id = 1",
        "DELETE FROM readers",
        "DELETE FROM file_access",
        "UPDATE files SET index = 9 WHERE name = 'a'",
        "UPDATE files SET sha256 = NULL WHERE name = 'README'",
        "DELETE FROM decisions",
    ],
)
async def test_postgresql_lets_no_import_undo_a_decision(site, admin, bring, statement):
    await bring("1813/1", {"a": b"1"})
    document = await admin.edit(await admin.resolve("1813/1"), metadata={"dc.title": ["Curated"]})
    await admin.upload(document, {"README": b"read me"}, role="readme")
    await admin.restrict(document, policy="restricted", readers=[admin.email])
    await admin.restrict(document, 1)
    await place(admin, document, "ours")
    await withdraw(admin, "1813/1")
    with pytest.raises(asyncpg.IntegrityConstraintViolationError, match="what a curator decided"):
        await site.pool.execute(f"SET LOCAL resolver.regrouping = on; {statement}")
