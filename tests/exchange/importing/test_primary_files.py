"""The work itself, among a package's files, and the authors of an OJS package."""

import re

import pytest

from resolver.exchange.importing.arriving.arrivals import Receiver
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.readers import ReadOptions, read_path
from tests.exchange.exporting.exports import export_to
from tests.exchange.importing.sources import imported, saf_item
from tests.support.site import resource
from tests.web.deposit.senders import METS, Depositor, binary, values, zipped

FILES = {"approval.pdf": b"%PDF 1", "thesis.pdf": b"%PDF 2"}
OJS = """<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink">
  <dmdSec ID="a"><mdWrap><xmlData><descriptionSet xmlns="http://purl.org/eprint/epdcx/2006-11-16/"
      xmlns:e="http://purl.org/eprint/epdcx/2006-11-16/"><description>
    <statement e:propertyURI="http://purl.org/dc/elements/1.1/title">
      <valueString>Mosses</valueString></statement>
    <statement e:propertyURI="http://purl.org/dc/elements/1.1/creator">
      <valueString>Eva de Wit; Dept. of Botany, Leiden</valueString></statement>
    <statement e:propertyURI="http://purl.org/dc/elements/1.1/creator">
      <valueString>The Moss Group</valueString></statement>
  </description></descriptionSet></xmlData></mdWrap></dmdSec>
  <dmdSec ID="b"><mdWrap><xmlData><mods xmlns="http://www.loc.gov/mods/v3"><name type="personal">
    <namePart type="given">Eva</namePart><namePart type="family">de Wit</namePart>
    <nameIdentifier type="email">eva@example.org</nameIdentifier></name></mods>
  </xmlData></mdWrap></dmdSec>
  <fileSec><fileGrp USE="CONTENT">
    <file ID="f1"><FLocat xlink:href="approval.pdf"/></file>
    <file ID="f2"><FLocat xlink:href="thesis.pdf"/></file></fileGrp></fileSec>
  <structMap><div DMDID="a"><fptr FILEID="f2"/><div><fptr FILEID="f1"/></div></div></structMap>
</mets>"""


def thesis(folder, mark="\tprimary:true"):
    saf_item(folder, "Mosses", FILES, "1/1", type="Thesis")
    (folder / "contents").write_text(f"approval.pdf\nthesis.pdf{mark}\n")
    return folder


async def offered(site, name):
    """The PDFs in the page's tags, and in the RIS that Zotero gets through unAPI."""
    page = (await site.public.get(resource(name))).text
    ris = (await site.public.get("/unapi", params={"id": name, "format": "ris"})).text
    tagged = re.findall(r'citation_pdf_url" content=".*/(.+)"', page)
    return tagged + re.findall(r"L1  - .*/(.+)\r", ris)


async def test_the_primary_file_is_offered_and_no_other_in_its_place(site, admin, tmp_path):
    await imported(site, thesis(tmp_path))
    assert await offered(site, "hdl:1/1") == ["thesis.pdf"] * 2
    second = await admin.next_version(await admin.resolve("hdl:1/1"))
    assert await offered(site, "hdl:1/1") == ["thesis.pdf"] * 2
    await admin.restrict(second, 2)
    assert await offered(site, "hdl:1/1") == []


async def test_importing_a_source_again_adds_its_primary_file(site, tmp_path):
    await imported(site, thesis(tmp_path / "as-read-before", ""))
    assert await offered(site, "hdl:1/1") == ["approval.pdf"] * 2
    report = await imported(site, thesis(tmp_path / "again"))
    assert (report.counts["unchanged"], "Marked in 1 " in report.said) == (1, True)
    assert await offered(site, "hdl:1/1") == ["thesis.pdf"] * 2


@pytest.mark.parametrize("kind", ["saf", "mets"])
async def test_the_primary_file_moves_to_another_gateway(site, make_site, kind, tmp_path):
    await imported(site, thesis(tmp_path / "in"))
    await export_to(site, kind, tmp_path / "out.zip")
    other = await make_site()
    await imported(other, tmp_path / "out.zip")
    assert await offered(other, "hdl:1/1") == ["thesis.pdf"] * 2


async def test_an_ojs_deposit_has_the_split_names_and_its_primary_file(site, admin):
    ann = Depositor(site, admin)
    receipt = await ann.create(binary("p.zip", zipped({"mets.xml": OJS, **FILES}), Packaging=METS))
    made = await ann.newest(receipt)
    authors = values(made, "dc.contributor.author") + values(made, "dc.creator")
    assert authors == ["de Wit, Eva", "The Moss Group"]
    assert "eva@" not in str(made)
    assert await offered(site, made["identifiers"]["base"][0]) == ["thesis.pdf"] * 2


async def test_split_names_and_a_primary_file_leave_the_digest_alone(site, tmp_path):
    bare = re.sub(r'(?s)<dmdSec ID="b">.*?</dmdSec>|<fptr FILEID="f2"/>', "", OJS)
    digests = set()
    for text in (OJS, bare):
        (tmp_path / "p.zip").write_bytes(zipped({"mets.xml": text, **FILES}))
        [entry] = read_path(tmp_path / "p.zip", ReadOptions())
        digests.add(Receiver(site.settings, ImportOptions()).arrival(entry).digest)
    assert len(digests) == 1
