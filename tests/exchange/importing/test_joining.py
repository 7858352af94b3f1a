import pytest
from lxml import etree

from tests.exchange.importing.sources import (
    datacite,
    imported,
    oai_record,
    public_names,
    saf_item,
    title_of,
)
from tests.support.site import resource

DRYAD = {"claims": ("10.5061",), "schemes": ("dryad-doi",)}
HANDLES = {"schemes": ("versioned-handle",)}


async def led_to(site, *names):
    documents = [await site.public.resolve(name) for name in names]
    return [(document["number"], title_of(document)) for document in documents]


async def status_of(site, name):
    return (await site.public.get(resource(name))).status_code


async def test_classic_dryad_keeps_every_name_on_its_own_record(site, shared):
    pages = sorted((shared / "corpus/oai-dc").glob("dryad-*"))
    for page in reversed(pages):
        assert (await imported(site, page, **DRYAD)).status == 0
    package = await site.public.resolve("10.5061/dryad.c7r8j")
    assert package["number"] == 2
    assert [public_names(file) for file in package["files"]] == [
        {
            "base": [f"doi:10.5061/dryad.c7r8j/{n}"],
            "revision": [f"doi:10.5061/dryad.c7r8j.2/{n}.2", f"hdl:10255/dryad.{87898 + n}"],
        }
        for n in (1, 2, 3)
    ]
    # Version 2 lists this handle of version 1's package, which is not in the harvest.
    assert await status_of(site, "10255/dryad.63780") == 404
    for record in (r for page in pages for r in etree.parse(page).iterfind(".//{*}record")):
        handle = record.findtext("{*}header/{*}identifier").rpartition(":")[2]
        listed = [name.text for name in record.iterfind("{*}metadata//{*}identifier")]
        dois = [name for name in listed if name.startswith("doi:10.5061/")]
        if not dois:
            assert await status_of(site, handle) == 410
        for name in [handle, *dois] if dois else ():
            cited = (await site.public.get(resource(name, "/citation/csl"))).json()
            assert f"doi:{cited['DOI']}" == dois[0]
            assert cited["title"].split() == record.findtext(".//{*}title").split()
            assert len(cited["author"]) == len(record.findall(".//{*}creator"))


async def test_a_concept_that_arrives_later_becomes_the_base(site, load):
    await load(datacite("v1", IsVersionOf="all"))
    assert await status_of(site, "10.1234/all") == 404
    assert public_names(await site.public.resolve("10.1234/v1"))["revision"] == ["doi:10.1234/v1"]
    await load(datacite("all", HasVersion=["v1", "v2"]))
    await load(datacite("v2", year=2021))
    assert await led_to(site, "10.1234/all", "10.1234/v1") == [(2, "Record v2"), (1, "Record v1")]


async def test_pinning_makes_no_version_of_a_concept(site, load):
    versions = [datacite(name, IsVersionOf="all") for name in ("v1", "v2")]
    await load(datacite("all", HasVersion=["v1", "v2"]), *versions, pin=True)
    assert await led_to(site, "10.1234/all", "10.1234/v1") == [(2, "Record v2"), (1, "Record v1")]


async def test_two_versions_make_their_absent_concept_the_base(site, load):
    await load(datacite("a", year=2021, IsVersionOf="all"), datacite("b", IsVersionOf="all"))
    assert await led_to(site, "10.1234/all", "10.1234/b") == [(2, "Record a"), (1, "Record b")]


async def test_a_preprint_does_not_take_over_the_publishers_doi(site, load):
    article = datacite("x", "Article", extra={"doi": "10.9999/article"})
    await load(article, datacite("preprint", IsVersionOf="10.9999/article"))
    assert await led_to(site, "10.9999/article") == [(1, "Article")]


async def test_a_file_stands_alone_until_its_package_arrives(site, load):
    await load(datacite("table", "Counts/plot", year=2019, IsPartOf="package"))
    alone = await site.public.resolve("10.1234/table")
    await load(datacite("package"))
    package = await site.public.resolve("10.1234/package")
    assert [file["name"] for file in package["files"]] == ["Counts_plot"]
    for name in ("10.1234/table", *alone["identifiers"]["base"], *alone["identifiers"]["revision"]):
        cited = (await site.public.get(resource(name, "/citation/csl"))).json()
        assert (cited["title"], cited["DOI"]) == ("Counts/plot", "10.1234/table")
        assert cited["issued"] == {"date-parts": [[2019]]}


async def test_an_article_is_no_file_of_its_volume(site, load):
    paper = {"types": {"resourceTypeGeneral": "ConferencePaper"}}
    await load(datacite("volume", HasPart="paper"), datacite("paper", extra=paper))
    assert (await site.public.resolve("10.1234/volume"))["files"] == []


@pytest.mark.parametrize(
    "replaces", [{"a": "b", "b": "c", "c": "a"}, {"a": [], "b": "a", "c": "a"}], ids=str
)
async def test_cycles_and_forks_stay_metadata(site, load, replaces):
    for name, earlier in replaces.items():
        report = await load(datacite(name, IsNewVersionOf=earlier))
    assert "would make a fork or a cycle" in report.said
    assert report.status == 0
    assert await led_to(site, *(f"10.1234/{n}" for n in "abc")) == [
        (1, f"Record {n}") for n in "abc"
    ]


async def test_an_item_with_a_version_made_here_is_not_regrouped(site, admin, load):
    await load(datacite("b"))
    await admin.next_version(await admin.resolve("10.1234/b"))
    report = await load(datacite("a", IsPreviousVersionOf="b"))
    assert "is not regrouped" in report.said
    assert await led_to(site, "10.1234/a", "10.1234/b") == [(1, "Record a"), (2, "Record b")]


@pytest.mark.parametrize(("pin", "bare"), [(True, (1, "First")), (False, (3, "Third"))])
async def test_stock_dspace_keeps_its_bare_handle_on_version_1_if_pinned(site, load, pin, bare):
    records = [oai_record("1721.1/7.3", "Third"), oai_record("1721.1/7", "First")]
    report = await load(*records, pin=pin, **HANDLES)
    assert await led_to(site, "1721.1/7", "1721.1/7.3") == [bare, (3, "Third")]
    assert ("--pin" in report.said) is not pin


async def test_dspace_with_canonical_handles_has_the_bare_one_on_its_newest(site, load):
    await load(oai_record("1721.1/7", "Third"), oai_record("10255/dryad.36265"), **HANDLES)
    await load(oai_record("1721.1/7.2", "Second"), oai_record("1721.1/7.1", "First"), **HANDLES)
    assert await led_to(site, "1721.1/7", "1721.1/7.1") == [(3, "Third"), (1, "First")]
    assert await status_of(site, "10255/dryad") == 404


async def test_a_forgotten_scheme_can_be_declared_afterwards(site, load):
    records = [oai_record("1721.1/7.1", "First"), oai_record("1721.1/7.2", "Second")]
    await load(*records)
    assert await status_of(site, "1721.1/7") == 404
    assert (await load(*records, **HANDLES)).counts == {"updated": 2}
    assert (await load(*records)).counts == {"unchanged": 2}
    assert await led_to(site, "1721.1/7", "1721.1/7.1") == [(2, "Second"), (1, "First")]


async def test_an_implied_base_that_is_taken_stays_with_its_item(site, admin, load):
    await admin.published("Ours", identifiers=["1721.1/7"])
    report = await load(oai_record("1721.1/7.5"), **HANDLES)
    assert "hdl:1721.1/7 leads to another item" in report.said
    assert await led_to(site, "1721.1/7") == [(1, "Ours")]


async def test_joining_keeps_bytes_restrictions_and_curators_changes(site, admin, tmp_path):
    closed = "\tpermissions:-r 'Staff'"
    second = saf_item(tmp_path / "2", "Two", {"b": b"new", "a": b"same"}, "1721.1/7.2", closed)
    await imported(site, second, **HANDLES)
    document = await admin.edit(await admin.resolve("1721.1/7"), metadata={"dc.title": ["Edited"]})
    await admin.upload(document, {"README": b"read me"}, role="readme")
    first = saf_item(tmp_path / "1", "One", {"a": b"same", "b": b"old"}, "1721.1/7.1")
    await imported(site, first, **HANDLES)
    newest = await admin.resolve("1721.1/7")
    assert title_of(newest) == "Edited"
    files = [(file["index"], file["name"], file["version"]) for file in newest["files"]]
    assert files == [(1, "a", 1), (2, "b", 2), (3, "README", 1)]
    assert (await admin.get(resource("1721.1/7.1", "/files/b"))).content == b"old"
    assert (await site.public.get(resource("1721.1/7.2", "/files/b"))).status_code == 401
    assert (await site.public.get(resource("1721.1/7.2", "/files/README"))).content == b"read me"
    later = await admin.next_version(newest, files={"c": b"more"})
    assert (later["number"], later["files"][-1]["index"]) == (3, 4)


async def test_a_file_record_brings_its_bytes_and_its_licence(site, tmp_path):
    def item(handle, doi, files):
        return saf_item(tmp_path / handle, doi, files, f"10255/{handle}", identifier=f"doi:{doi}")

    await imported(
        site, item("3", "10.5061/dryad.x/2", {"t.csv": b"1,2", "license.txt": b"CC0"}), **DRYAD
    )
    await imported(site, item("1", "10.5061/dryad.x", {"license.txt": b"Terms"}), **DRYAD)
    await imported(site, item("2", "10.5061/dryad.x/1", {"t.csv": b"3,4"}), **DRYAD)
    package = await site.public.resolve("10.5061/dryad.x")
    assert {
        file["name"]: (await site.public.get(resource("10255/1", f"/files/{file['name']}"))).content
        for file in package["files"]
    } == {
        "t.csv": b"1,2",
        "t (2).csv": b"3,4",
        "license.txt": b"Terms",
        "t.csv license.txt": b"CC0",
    }
