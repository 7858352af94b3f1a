"""Minting goes on above every handle that an import has shown."""

import pytest

from tests.exchange.importing.sources import imported, oai_record, oai_reply, oai_wrap
from tests.exchange.readers.samples import unpacked

TITLE = '<dmdSec><xmlData><dim><field element="title">Maps</field></dim></xmlData></dmdSec>'
ITEM = '<dublin_core><dcvalue element="title">T</dcvalue></dublin_core>'


def container(kind, handle, inside=""):
    return (
        '<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink" '
        f'OBJID="hdl:{handle}" TYPE="DSpace {kind}">{inside}</mets>'
    )


SHOWING = {
    "own name": {"a": oai_reply([oai_record("88/500")])},
    "other name": {"a": oai_reply([oai_record("88/1", identifier="hdl:88/500")])},
    "relation": {"a": oai_reply([oai_record("88/1", relation="hdl:88/500")])},
    "collection": {"a.csv": "id,collection,dc.title\n+,88/500,Old maps\n"},
    "community's set": {"a": oai_reply([oai_record("88/1", sets=["com_88_500"])])},
    "collection's package": {"mets.xml": container("COLLECTION", "88/500", TITLE)},
    "refused collection": {"mets.xml": container("COLLECTION", "88/500")},
    "community's package": {"mets.xml": container("COMMUNITY", "88/500", TITLE)},
    "member": {"a.xml": container("COMMUNITY", "88/1", '<mptr x:href="88/500"/>')},
    "refused record": {"a": oai_reply([oai_wrap("88/500", "<marc/>")])},
    "refused row": {"a.csv": "dc.title,dc.identifier.uri,dc.date\nT,hdl:88/500,May-20\n"},
    "refused row's collection": {"a.csv": "id,collection,dc.title\nno id,88/500,Old maps\n"},
    "refused folder": {"i/dublin_core.xml": ITEM, "i/handle": "88/500", "i/contents": "lost.pdf"},
}


async def minted_number(admin):
    names = (await admin.published())["identifiers"]["base"]
    return next(int(name.removeprefix("hdl:88/")) for name in names if name.startswith("hdl:"))


async def test_no_number_is_minted_that_the_source_has_shown(make_site, tmp_path):
    site = await make_site(handle_prefix="88")
    admin = await site.user("admin")
    for turn, (kind, files) in enumerate(SHOWING.items(), start=1):
        shown = turn * 1000
        numbered = {n: t.replace("500", str(shown)) for n, t in files.items()}
        await imported(site, unpacked(tmp_path / str(turn), numbered))
        assert await minted_number(admin) > shown, kind


@pytest.mark.parametrize("dry_run", [False, True])
async def test_only_a_real_import_moves_the_counter(make_site, tmp_path, dry_run):
    site = await make_site(handle_prefix="88")
    await imported(site, unpacked(tmp_path, SHOWING["collection"]), dry_run=dry_run)
    # The row itself was named above its collection.
    assert await minted_number(await site.user("admin")) == (1 if dry_run else 502)
