"""The date and the publisher are fixed at publication, by every way in."""

from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from citation.dates import is_date
from resolver.versions import drafts
from resolver.versions.copying import Content
from resolver.versions.embargoes import end_embargoes
from tests.exchange.importing.sources import datacite, imported, saf_item, saved
from tests.support.forms import tab_of, workspace
from tests.support.registrars.scene import until
from tests.support.servers import running_server
from tests.support.site import base_of, body_of, path_of, resource, revision_of
from tests.web.deposit.senders import Depositor, binary, entry, link, values

OLD = {"dc.date.issued": ["2012-03-04"]}


def own_day(document):
    return [str(datetime.fromisoformat(document["published_at"]).astimezone(UTC).date())]


def issued(document):
    return values(document, "dc.date.issued")


async def cited(client, name, kind="csl"):
    return body_of(await client.get(resource(name, f"/citation/{kind}")))


async def test_an_undated_deposit_gets_its_day_and_an_undated_import_none(site, admin, tmp_path):
    made = await admin.published()
    sent = await cited(site.public, base_of(made), "datacite-json")
    assert issued(made) == own_day(made) == [sent["dates"][0]["date"]]
    assert sent["publicationYear"] == int(own_day(made)[0][:4])
    await imported(site, saf_item(tmp_path / "a", "Undated", {}, "1/1"))
    assert "issued" not in await cited(site.public, "hdl:1/1")


@pytest.mark.parametrize("field", ["dc.date.issued", "dcterms.issued", "dc.date", "local.year"])
async def test_a_new_version_has_its_own_date_unless_its_author_sets_one(make_site, field):
    admin = await (await make_site(field_map={"local.year": "issued"})).user("admin")
    first = await admin.published(metadata={field: ["2012"]})
    second = await admin.next_version(first)
    third = await admin.next_version(first, metadata={field: ["2012"]})
    restored = await admin.act(await admin.act(first, "restore", 201), "publish")
    years = [
        (await cited(admin, revision_of(each)))["issued"]["date-parts"][0][0]
        for each in (first, second, third, restored)
    ]
    assert years == [2012, int(own_day(second)[0][:4]), 2012, int(own_day(restored)[0][:4])]


async def test_a_setting_keeps_the_first_date_even_where_it_was_reset(make_site):
    for reset in ([], ["dc.date.issued"]):
        admin = await (await make_site(keep_first_date=True, reset_fields=reset)).user("admin")
        assert issued(await admin.next_version(await admin.published(metadata=OLD))) == [
            "2012-03-04"
        ]


async def test_a_copy_rule_passes_on_no_date_but_may_set_one(admin, monkeypatch):
    first = await admin.published(metadata=OLD)
    monkeypatch.setattr(drafts, "load_plugin", lambda *_: lambda source, reset: source)
    second = await admin.next_version(first)
    assert issued(second) == own_day(second)

    def dating(source, reset):
        return Content({**source.metadata, "dc.date.issued": [{"value": "1999"}]}, source.files)

    monkeypatch.setattr(drafts, "load_plugin", lambda *_: dating)
    assert issued(await admin.next_version(first)) == ["1999"]


async def test_the_version_that_an_embargos_end_makes_has_its_own_date(make_site):
    site = await make_site(embargo_end_makes_version=True)
    admin = await site.user("admin")
    first = await admin.published(metadata=OLD)
    await admin.restrict(first, embargo_until="2001-01-01")
    await end_embargoes(site.gateway)
    second = await admin.resolve(base_of(first))
    assert (second["number"], issued(second)) == (2, own_day(second))


async def test_imported_datacite_detail_does_not_bring_the_old_date_along(site, admin, tmp_path):
    dates = {"dates": [{"date": "2012-03-04", "dateType": "Issued"}]}
    await imported(site, saved(tmp_path, [datacite("a", year=2012, extra=dates)]))
    second = await admin.next_version(await admin.resolve("10.1234/a"))
    sent = await cited(admin, revision_of(second), "datacite-json")
    assert [each["date"] for each in sent["dates"]] == own_day(second)
    assert sent["publicationYear"] == int(own_day(second)[0][:4])


async def test_a_form_refuses_a_date_that_is_none_and_the_api_warns(site, admin):
    draft, tab = await admin.draft(), await tab_of(site, admin)
    form = await tab.open(workspace(draft, "/metadata"))
    assert "is no date" in (await form.press("Save", {"dc.date.issued": "2026-13-45"})).problem
    field = await tab.open(workspace(draft, "/field?name=dcterms.issued"))
    assert "is no date" in (await field.press("Save", {"value": "soon"})).problem
    draft = await admin.edit(draft, metadata={"dc.date.issued": ["2026-13-45"]})
    for document in (draft, await admin.act(draft, "publish")):
        assert "'2026-13-45' is no date" in document["warnings"][0]
    form = await tab.open(workspace(draft, "/metadata"))
    assert not (await form.press("Save", {"dc.title": "Another edit"})).problem


@given(st.integers(1000, 2999), st.integers(0, 40), st.integers(0, 40))
def test_a_day_is_a_date_if_the_calendar_has_it(year, month, day):
    try:
        real = bool(date(year, month, day))
    except ValueError:
        real = False
    assert is_date(f"{year}-{month:02}-{day:02}") == real


def test_cataloguers_dates_pass_and_slips_do_not():
    good = ["2024", "2024-06", "2019-20", "1990/1995", "ca. 1900", "3 June 2024", "n.d.", "44 BC"]
    bad = ["2026-13", "soon", "31 February 2020", "45/13/2026", "2020-01-01/2020-02-30", "20245"]
    assert [text for text in good + bad if is_date(text)] == good


async def test_a_deposit_dates_a_new_version_only_with_a_new_date(site, admin):
    ann, terms = Depositor(site, admin), {"title": "Cores", "issued": "2012"}
    receipt = await ann.create(entry(terms))
    await ann.http.put(link(receipt, "edit-media"), **binary())
    for given_date in ("2012", "2015"):
        body = entry(terms | {"issued": given_date}, In_Progress="true")
        await ann.http.put(link(receipt, "edit"), **body)
        await ann.http.post(link(receipt, "edit"), headers={"In-Progress": "false"})
    await ann.http.put(link(receipt, "edit"), **entry({"title": "Amended, with no date"}))
    versions = await ann.versions(receipt)
    assert list(map(issued, versions)) == [["2012"], *map(own_day, versions[1:3]), ["2015"]]
    assert values(versions[-1], "dc.title") == ["Amended, with no date"]


async def test_a_package_sent_back_through_the_lni_gets_its_own_date(site, admin):
    first, ann = await admin.published(metadata=OLD, files={"a": b"1"}), Depositor(site, admin)
    [handle] = [name[4:] for name in first["identifiers"]["base"] if name.startswith("hdl:")]
    address = "/lni/dav/dso_" + handle.replace("/", "%24") + "?package=METS"
    answer = await ann.http.put(address, content=(await ann.http.get(address)).content)
    assert answer.is_success, answer.text
    second = await admin.resolve(base_of(first))
    assert (second["number"], issued(second)) == (2, own_day(second))


async def test_a_changed_package_dates_its_version_only_with_a_new_date(site, admin, tmp_path):
    async def bring(folder, content, year):
        package = saf_item(tmp_path / folder, "Cores", {"a": content}, "1/1", date_issued=year)
        await imported(site, package, new_version=True)
        return await admin.resolve("hdl:1/1")

    await bring("first", b"1", "2012")
    second = await bring("changed", b"2", "2012")
    assert (second["number"], issued(second)) == (2, own_day(second))
    assert (await bring("undated", b"2", ""))["number"] == 2
    assert issued(await bring("redated", b"3", "2015")) == ["2015"]


async def test_published_works_keep_their_publisher(make_site, database_url, tmp_path):
    async def publishers(client, *names):
        return [(await cited(client, name)).get("publisher") for name in names]

    store = {"database_url": database_url, "data_dir": tmp_path / "data"}
    old = await make_site(site_name="Old", **store)
    admin = await old.user("admin")
    press = {"slug": "press", "default_publisher": "Press"}
    body_of(await admin.post("/api/v1/collections", json=press), 201)
    made = await admin.published(files={"a": b"1"})
    article = await admin.published(metadata={"dc.type": ["Article"]})
    pressed = await admin.published(collection="press")
    await imported(old, saf_item(tmp_path / "a", "A", {}, "1/1"))
    await imported(old, saf_item(tmp_path / "b", "B", {}, "1/2"), collection="press")
    for slug in ("press", "default"):
        body_of(await admin.patch(f"/api/v1/collections/{slug}", json={"default_publisher": "X"}))
    body_of(await admin.patch("/api/v1/collections/default", json={"default_publisher": ""}))
    new = await (await make_site(site_name="New", **store)).user("admin", email="new@example.org")
    names = [base_of(made), base_of(made["files"][0]), "hdl:1/1", base_of(pressed), "hdl:1/2"]
    expected = ["Old", "Old", "Old", "Press", "Press", None]
    assert await publishers(new, *names, base_of(article)) == expected
    later = [revision_of(await new.next_version(each)) for each in (made, pressed)]
    assert await publishers(new, *later) == ["New", "X"]


async def test_a_released_store_keeps_its_publisher_and_dates_and_is_searched_anew(
    release, empty_database_url, environment, tmp_path
):
    package = saf_item(tmp_path / "a", "", {}, "1/1")
    (package / "metadata_dcterms.xml").write_text(
        '<dublin_core schema="dcterms"><dcvalue element="title">Lichens</dcvalue></dublin_core>'
    )
    release.run("import", package, database_url=empty_database_url, data_dir=tmp_path / "data")
    for name in ("At the upgrade", "Renamed"):
        given_now = {"RESOLVER_DATABASE_URL": empty_database_url, "RESOLVER_SITE_NAME": name}
        with running_server(environment | given_now, tmp_path) as server:
            async with server.client() as client:
                item = await cited(client, "hdl:1/1")
                assert (item["publisher"], item.get("issued")) == ("At the upgrade", None)

                async def found(client=client):
                    return body_of(await client.get("/api/v1/search?q=lichens"))["results"]

                await until(found)


async def test_an_article_keeps_the_year_of_its_volume(admin):
    said = OLD | {"prism.publicationName": ["Journal of Ponds"]}
    for kind, keeps in (("Article", True), ("Dataset", False)):
        second = await admin.next_version(
            await admin.published(metadata=said | {"dc.type": [kind]})
        )
        assert issued(second) == (["2012-03-04"] if keeps else own_day(second))


async def test_a_cleared_date_becomes_the_day_of_publication(admin):
    work = await admin.edit(await admin.published(metadata=OLD), metadata={"dc.date.issued": []})
    assert issued(work) == own_day(work)


async def test_numbers_go_on_from_an_imported_label(site, admin, tmp_path):
    await imported(site, saved(tmp_path, [datacite("x", extra={"version": "7"})]))
    first = await admin.resolve("10.1234/x")
    later = [await admin.next_version(first) for _ in range(2)]
    assert [(await cited(admin, revision_of(each)))["version"] for each in later] == ["8", "9"]
    page = (await site.public.get(resource("10.1234/x"))).text
    assert ("Version 8" in page, "Version 2" in page, "Version 3" in page) == (True, False, False)


async def test_new_bytes_lose_the_date_and_label_of_the_old(admin):
    first = await admin.published(files={"a.csv": b"1", "b.csv": b"2"})
    own = {"dc.date.issued": ["2012"], "datacite.version": ["1.0"], "dc.description": ["Counts"]}
    for name in ("a.csv", "b.csv"):
        body_of(await admin.patch(f"{path_of(first)}/files/{name}", json={"metadata": own}))
    second = await admin.next_version(first, files={"a.csv": b"3"})
    assert [list(file["metadata"]) for file in second["files"]] == [["dc.description"], list(own)]
    wrong = {"metadata": {"dc.date.issued": ["2026-13-45"]}}
    reply = body_of(await admin.patch(f"{path_of(second)}/files/a.csv", json=wrong))
    assert reply["warnings"][0].startswith("a.csv, dc.date.issued")


async def test_a_collections_publisher_is_not_an_articles(admin):
    body_of(await admin.patch("/api/v1/collections/default", json={"default_publisher": "Press"}))
    article = await admin.published(metadata={"dc.type": ["Article"]})
    assert "publisher" not in await cited(admin, revision_of(article))
