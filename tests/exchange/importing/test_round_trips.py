"""What a gateway exports comes back as it was: here as a repeat, and elsewhere with its names."""

import pytest

from resolver.exchange.exporting.run import export
from resolver.exchange.exporting.selection import Selection
from tests.exchange.importing.sources import datacite, imported, public_names, saved
from tests.support.site import resource

EVERYTHING = Selection(all_versions=True, restricted=True)
ODD_DATE = {"dates": [{"date": "07.04.2017", "dateType": "Created"}]}


@pytest.mark.parametrize("format_name", ["saf", "mets"])
async def test_a_package_needs_no_option_to_come_back(
    site, admin, make_site, tmp_path, format_name
):
    records = [datacite("odd", extra=ODD_DATE), datacite("box"), datacite("part", IsPartOf="box")]
    await imported(site, saved(tmp_path, records))
    await admin.next_version(await admin.published(files={"a.csv": b"1"}))
    await export(site.gateway, format_name, EVERYTHING, tmp_path / "out")
    back = await imported(site, tmp_path / "out")
    assert (back.counts, back.said) == ({"unchanged": 4}, "")

    target = await make_site()
    moved = await imported(target, tmp_path / "out")
    assert (moved.counts, moved.said) == ({"imported": 4}, "")
    odd = await target.public.resolve("10.1234/odd")
    assert odd["metadata"]["dc.date.created"] == [{"value": "07.04.2017"}]
    if format_name == "mets":
        [here], [there] = [(await s.public.resolve("10.1234/box"))["files"] for s in (site, target)]
        assert public_names(there) == public_names(here)
        cited = (await target.public.get(resource("10.1234/part", "/citation/csl"))).json()
        assert (cited["title"], cited["DOI"]) == ("Record part", "10.1234/part")


async def test_a_withdrawn_import_stays_withdrawn_elsewhere(site, admin, load, make_site, tmp_path):
    await load(datacite("gone"))
    await admin.act(await admin.resolve("10.1234/gone"), "withdraw", reason="Retracted")
    await export(site.gateway, "mets", EVERYTHING, tmp_path / "out")
    target = await make_site()
    assert (await imported(target, tmp_path / "out")).counts == {"imported": 1}
    assert (await target.public.get(resource("10.1234/gone"))).status_code == 410


async def test_a_package_that_closes_a_file_is_no_repeat(site, admin, tmp_path):
    await admin.published(files={"a.csv": b"1"})
    await export(site.gateway, "saf", EVERYTHING, tmp_path / "out")
    [contents] = (tmp_path / "out").rglob("contents")
    contents.write_text("a.csv\tpermissions:-r 'Staff'\n")
    assert (await imported(site, tmp_path / "out")).counts == {"refused": 1}


async def test_a_table_keeps_languages_however_they_are_spelt(site, admin, tmp_path):
    subjects = [{"value": "Peat", "language": "EN"}, {"value": "Bog", "language": "en"}]
    version = await admin.published(metadata={"dc.subject": subjects})
    table = tmp_path / "out.csv"
    await export(site.gateway, "csv", EVERYTHING, table)
    assert (await imported(site, table)).counts == {"unchanged": 1}
    table.write_bytes(table.read_bytes().replace(b"Peat||Bog", b"Peat||Fen"))
    assert (await imported(site, table)).counts == {"updated": 1}
    after = await admin.resolve(version["identifiers"]["base"][0])
    assert after["metadata"]["dc.subject"] == [subjects[0], {"value": "Fen", "language": "en"}]
