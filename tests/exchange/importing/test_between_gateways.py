"""What one gateway offers or exports has the same histories in another."""

import pytest

from resolver.exchange.exporting.run import export
from resolver.exchange.exporting.selection import Selection
from tests.exchange.importing.sources import datacite, imported, oai_record, public_names, saved
from tests.support.site import path_of, resource

EVERYTHING = Selection(all_versions=True, restricted=True)
REAL = {"doi_prefix": "10.1234", "handle_prefix": "1721.1"}


async def with_histories(make_site, prefixes):
    source = await make_site(**prefixes)
    curator = await source.user("admin")
    first = await curator.published(files={"a.csv": b"1", "b.csv": b"1"})
    await curator.delete(path_of(await curator.next_draft(first)))
    await curator.next_version(first, files={"a.csv": b"2"})
    await curator.next_version(first)
    await curator.published("Alone")
    return source


async def assert_same(source, target, *, files):
    query = "SELECT name FROM names WHERE key NOT LIKE 'uuid:%' AND (file_index IS NULL OR $1)"
    for (name,) in await source.pool.fetch(query, files):
        ours, theirs = await target.public.resolve(name), await source.public.resolve(name)
        assert (ours["number"], public_names(ours)) == (theirs["number"], public_names(theirs))
        if files:
            assert [(f["index"], f["version"], public_names(f)) for f in ours["files"]] == [
                (f["index"], f["version"], public_names(f)) for f in theirs["files"]
            ]


@pytest.mark.parametrize("prefixes", [{}, REAL], ids=["placeholders", "real"])
async def test_a_harvest_in_any_format_keeps_numbers_and_names(make_site, tmp_path, prefixes):
    source = await with_histories(make_site, prefixes)
    for prefix in ("oai_dc", "oai_datacite", "mets"):
        reply = await source.public.get(f"/oai?verb=ListRecords&metadataPrefix={prefix}")
        (tmp_path / prefix).write_bytes(reply.content)
        target = await make_site()
        report = await imported(target, tmp_path / prefix, claims=("10.1234",))
        assert (report.counts, report.said) == ({"imported": 4}, "")
        await assert_same(source, target, files=prefix == "mets")


async def test_an_export_keeps_numbers_names_and_bytes(make_site, tmp_path):
    source = await with_histories(make_site, REAL)
    chain = [datacite("v1", IsVersionOf="all"), datacite("v2", IsVersionOf="all"), datacite("one")]
    await imported(source, saved(tmp_path, chain), saved(tmp_path, [oai_record("1813/7")]))
    curator = await source.user("admin")
    await curator.next_version(await curator.resolve("1813/7"))
    for format_name in ("csv", "saf", "mets", "bagit"):
        await assert_moves(source, await make_site(), format_name, tmp_path / format_name)


async def assert_moves(source, site, format_name, path):
    await export(source.gateway, format_name, EVERYTHING, path)
    report = await imported(site, path, claims=("10.1234",))
    assert (report.counts, report.said) == ({"imported": 9}, "")
    await assert_same(source, site, files=format_name != "csv")
    if format_name != "csv":
        assert (await site.public.get(resource("1721.1/1.1", "/files/a.csv"))).content == b"1"
    options = {"claims": ("10.1234",), "new_version": format_name != "csv"}
    back = await imported(source, path, **options)
    assert (back.counts, back.said) == ({"unchanged": 9}, "")
