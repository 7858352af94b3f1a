"""Single records: names, repeats, changes and refusals."""

import asyncio
from datetime import UTC, datetime

import pytest

from resolver.errors import NotFound
from resolver.exchange.importing import batches
from tests.exchange.importing.sources import (
    datacite,
    everything,
    imported,
    oai_record,
    public_names,
    saf_item,
    saved,
    title_of,
)
from tests.support.site import body_of, resource

LATER = "2020-06-01T00:00:00Z"


async def test_a_plain_record_is_version_1_under_its_own_base(site, load):
    record = datacite("a", "Soil cores", year=2015, extra={"url": "https://example.org/é"})
    await load(record)
    document = await site.public.resolve("10.1234/a")
    assert public_names(document) == {"base": ["doi:10.1234/a"], "revision": []}
    row = await site.pool.fetchrow("SELECT url, published_at FROM versions")
    assert tuple(row) == ("https://example.org/%C3%A9", datetime(2015, 1, 1, tzinfo=UTC))
    found = body_of(await site.public.get("/api/v1/search", params={"q": "core"}))
    assert [result["item"] for result in found["results"]] == [document["item"]]
    assert "Soil cores" in await site.pool.fetchval("SELECT source FROM import_sources")


@pytest.mark.parametrize(("pin", "number"), [(False, 2), (True, 1)])
async def test_a_later_version_moves_the_name_unless_it_is_pinned(admin, load, pin, number):
    await load(oai_record("1721.1/7"), pin=pin)
    await admin.next_version(await admin.resolve("1721.1/7"))
    assert (await admin.resolve("1721.1/7"))["number"] == number


async def test_only_claimed_dois_become_names(site, load):
    listed = ["doi:10.1234/ours", "doi:10.9999/publishers"]
    await load(oai_record("1721.1/7", identifier=listed), claims=("10.1234",))
    names = public_names(await site.public.resolve("1721.1/7"))
    assert names["base"] == ["doi:10.1234/ours", "hdl:1721.1/7"]


async def test_a_doi_that_two_records_list_stays_with_the_first(site, load):
    records = [oai_record(f"1721.1/{n}", identifier="doi:10.1234/both") for n in (1, 2)]
    report = await load(*records, claims=("10.1234",))
    assert report.counts == {"imported": 2}
    assert "record 2: doi:10.1234/both is another record's" in report.said
    assert title_of(await site.public.resolve("10.1234/both")) == "Record 1721.1/1"
    assert (await load(*records, claims=("10.1234",))).counts == {"unchanged": 2}


async def test_deleted_and_untitled_records_keep_their_names(site, load):
    await load(oai_record("1721.1/1", deleted=True), oai_record("1721.1/2", "", creator="Roe, A."))
    assert (await site.public.get(resource("1721.1/1"))).status_code == 410
    assert "Roe" in (await site.public.get(resource("1721.1/2"))).text


async def test_sets_become_collections_unless_one_is_named(site, load):
    await load(oai_record("1721.1/1", sets=["com_1721.1_1", "col_1721.1_2", "col_1721.1_3"]))
    await load(oai_record("1721.1/2", sets=["col_1721.1_4"]), collection="1721.1-3")
    rows = await site.pool.fetch(
        "SELECT slug, (SELECT count(*) FROM items WHERE collection_id = c.id),"
        " (SELECT count(*) FROM mappings WHERE collection_id = c.id) FROM collections c ORDER BY 1"
    )
    assert list(map(tuple, rows)) == [("1721.1-2", 1, 0), ("1721.1-3", 1, 1), ("default", 0, 0)]
    with pytest.raises(NotFound):
        await load(oai_record("1721.1/3"), collection="misspelt")


async def test_other_content_under_the_same_name_is_refused_until_asked_for(site, admin, load):
    report = await load(datacite("a", "First"), datacite("A", "Second"))
    assert report.counts == {"imported": 1, "refused": 1}
    assert "line 2: doi:10.1234/a is already here" in report.said
    assert title_of(await site.public.resolve("10.1234/a")) == "First"
    assert (await load(datacite("a", "Second"), update=True)).counts == {"updated": 1}
    document = await site.public.resolve("10.1234/a")
    trail = await admin.get(f"/api/v1/items/{document['item']}/audit")
    assert title_of(document) == "Second"
    assert "First" in trail.text


async def test_the_sources_later_word_on_a_record_stands(site, load):
    await load(oai_record("1721.1/1", "Old"), oai_record("1721.1/2"))
    changed = oai_record("1721.1/1", "New", stamp=LATER)
    report = await load(changed, oai_record("1721.1/2", deleted=True, stamp=LATER))
    assert report.counts == {"updated": 2}
    assert (await load(oai_record("1721.1/1", "Old"))).counts == {"unchanged": 1}
    assert title_of(await site.public.resolve("1721.1/1")) == "New"
    tombstone = await site.public.get(resource("1721.1/2"))
    assert (tombstone.status_code, "Record 1721.1/2" in tombstone.text) == (410, True)


async def test_a_file_record_follows_its_source_too(site, load):
    options = {"claims": ("10.5061",), "schemes": ("dryad-doi",)}
    file = {"identifier": "doi:10.5061/dryad.x/1"}
    package = oai_record("10255/1", identifier="doi:10.5061/dryad.x")
    await load(package, oai_record("10255/2", **file), **options)
    await load(oai_record("10255/2", "Corrected", stamp=LATER, **file), **options)
    assert "Corrected" in (await site.public.get(resource("10255/2", "/citation/ris"))).text
    await load(oai_record("10255/2", deleted=True, stamp="2021-01-01T00:00:00Z"), **options)
    assert (await site.public.get(resource("10.5061/dryad.x/1"))).status_code == 410
    assert (await site.public.resolve("10255/1"))["files"] == []


async def test_a_curators_edit_is_not_overwritten_unasked(admin, load):
    await load(oai_record("1721.1/1"))
    await admin.edit(await admin.resolve("1721.1/1"), metadata={"dc.title": ["Curated"]})
    assert (await load(oai_record("1721.1/1", "New", stamp=LATER))).counts == {"refused": 1}
    assert title_of(await admin.resolve("1721.1/1")) == "Curated"


async def test_a_name_of_an_item_made_here_is_refused(admin, load):
    await admin.published("Ours")
    report = await load(oai_record("123456789/1"), oai_record("123456789/2"))
    assert report.counts == {"imported": 1, "refused": 1}
    assert "hdl:123456789/1 is taken" in report.said


async def test_a_nameless_package_is_named_last_and_never_doubled(site, tmp_path):
    saf_item(tmp_path / "archive/a", "Nameless", {"a.csv": b"1"})
    saf_item(tmp_path / "archive/b", "Named", {}, "123456789/1")
    await imported(site, tmp_path / "archive", write_map=tmp_path / "archive.map")
    assert (tmp_path / "archive.map").read_text() == "a 123456789/2\nb 123456789/1\n"
    assert (await site.public.get(resource("123456789/2.1", "/files/a.csv"))).content == b"1"
    before = await everything(site)
    assert (await imported(site, tmp_path / "archive")).counts == {"unchanged": 2}
    (tmp_path / "archive.map").unlink()
    assert (await imported(site, tmp_path / "archive")).counts == {"unchanged": 2}
    assert await everything(site) == before


async def test_hooks_hear_of_an_import_but_no_registrar_does(make_site, tmp_path):
    account = {"kind": "datacite", "url": "http://127.0.0.1:9", "username": "u", "password": "p"}
    site = await make_site(
        doi_prefix="10.1234", registrars={"main": account | {"prefixes": ["10.1234"]}}
    )
    heard = set()
    site.gateway.hooks.after_commit.append(heard.update)
    records = saved(tmp_path, [datacite("a"), datacite("dryad.x.2")])
    await imported(site, records, saf_item(tmp_path / "n", "Nameless", {}), schemes=("dryad-doi",))
    assert heard == {row["id"] for row in await site.pool.fetch("SELECT id FROM items")}
    assert await site.pool.fetchval("SELECT count(*) FROM registrations") == 0
    await (await site.user("admin")).published()
    assert await site.pool.fetchval("SELECT count(*) FROM registrations") > 0


async def test_a_record_that_the_database_refuses_does_not_stop_its_batch(site, load):
    await site.pool.execute("ALTER TABLE names ADD CHECK (key <> '10.1234/3')")
    report = await load(*(datacite(n) for n in range(7)))
    assert report.counts == {"imported": 6, "refused": 1}
    assert "line 4: It cannot be stored" in report.said


async def test_an_interrupted_import_can_be_run_again(site, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "MOST_RECORDS", 2)
    path = saved(tmp_path, [datacite(n, IsNewVersionOf=str(n - 1)) for n in range(1, 7)])

    async def interrupt(tx, change):
        if len(change.versions) > 2:
            raise InterruptedError

    site.gateway.hooks.on_change.append(interrupt)
    with pytest.raises(InterruptedError):
        await imported(site, path)
    site.gateway.hooks.on_change.remove(interrupt)
    assert (await imported(site, path)).counts == {"unchanged": 2, "imported": 4}
    assert (await site.public.resolve("10.1234/6"))["number"] == 6


async def test_two_imports_at_once_take_each_record_in_once(site, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "MOST_RECORDS", 3)
    records = [datacite(n, IsNewVersionOf=str(n - 1)) for n in range(1, 13)]
    paths = saved(tmp_path, records), saved(tmp_path, records[::-1])
    one, other = await asyncio.gather(*(imported(site, path) for path in paths))
    assert one.counts + other.counts == {"imported": 12, "unchanged": 12}
    assert await site.pool.fetchval("SELECT array_agg(head) FROM items") == [12]


async def test_a_dry_run_says_what_the_real_one_does_and_changes_nothing(site, load, tmp_path):
    await load(datacite("a"), datacite("b", IsNewVersionOf="a"))
    records = [datacite("c", IsNewVersionOf="a"), datacite("c", "Other"), datacite("a")]
    sources = saved(tmp_path, records), saf_item(tmp_path / "n", "Nameless", {"a.csv": b"1"})
    before = await everything(site)
    rehearsed = await imported(site, *sources, dry_run=True)
    assert await everything(site) == before
    stored = [path for path in site.settings.data_dir.rglob("*") if "journal" not in path.parts]
    assert not [path for path in stored if path.is_file()]
    real = await imported(site, *sources)
    assert real.counts == {"imported": 2, "unchanged": 1, "refused": 1}
    assert (rehearsed.counts, rehearsed.said) == (real.counts, real.said)


async def test_the_real_packages_and_tables_import_once(site, shared):
    folders = [shared / "corpus" / name for name in ("dspace-csv", "dspace-saf", "sword")]
    assert (await imported(site, *folders)).counts == {"imported": 864}
    assert (await imported(site, *folders)).counts == {"unchanged": 864}


@pytest.mark.parametrize(("until", "status"), [("2001-01-01", 200), ("9999-01-01", 401)])
async def test_an_embargo_in_the_metadata_closes_the_data(site, tmp_path, until, status):
    await imported(site, saf_item(tmp_path, "Cores", {"a": b"1"}, "1/1", date_embargoedUntil=until))
    assert (await site.public.get(resource("1/1", "/files/a"))).status_code == status
