"""What a source has closed comes in closed."""

import subprocess
import sys

import pytest

from resolver.exchange.importing.telling.closures import MOST_NAMED
from tests.exchange.importing.sources import (
    datacite,
    imported,
    oai_record,
    oai_wrap,
    saf_item,
    saved,
)
from tests.exchange.readers.samples import unpacked
from tests.support.site import base_of, resource

CLOSED = "info:eu-repo/semantics/closedAccess"
PUBLIC = '<Context CONTEXTCLASS="GENERAL PUBLIC" {}><Permissions DISPLAY="true"/></Context>'


def rights(contexts=""):
    return f"<rightsMD><RightsDeclarationMD>{contexts}</RightsDeclarationMD></rightsMD>"


def dim(**fields):
    values = "".join(
        '<field mdschema="dc" element="{}" qualifier="{}">'.format(*[*name.split("_"), ""])
        + f"{text}</field>"
        for name, text in fields.items()
    )
    return f"<xmlData><dim>{values}</dim></xmlData>"


def mets(handle, *, item="", group="", file="", about_file="", more="", href="a.txt", **fields):
    return f"""<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"
        OBJID="hdl:{handle}">
      <dmdSec ID="d">{dim(title="Pollen", **fields)}</dmdSec><dmdSec ID="m">{more}</dmdSec>
      <dmdSec ID="df">{about_file}</dmdSec><amdSec ID="i">{item}</amdSec>
      <amdSec ID="g">{group}</amdSec><amdSec ID="f">{file}</amdSec>
      <fileSec><fileGrp USE="ORIGINAL" ADMID="g">
        <file ADMID="f" DMDID="df"><FLocat x:href="{href}"/></file></fileGrp></fileSec>
      <structMap><div DMDID="d m" ADMID="i"/></structMap></mets>"""


def aip(folder, document):
    return unpacked(folder, {"mets.xml": document, "a.txt": "a"})


def bundled(folder, handle, bundles, **fields):
    saf_item(folder, "Pollen", {name: name.encode() for name in bundles}, handle, **fields)
    (folder / "contents").write_text("".join(f"{n}\tbundle:{b}\n" for n, b in bundles.items()))
    return folder


async def readable(site, name, *files):
    answers = {file: await site.public.get(resource(name, f"/files/{file}")) for file in files}
    assert {answer.status_code for answer in answers.values()} <= {200, 302, 401}
    return {file for file, answer in answers.items() if answer.status_code != 401}


async def test_closed_metadata_closes_data_and_readme_and_says_why(site, tmp_path):
    files = {"a.txt": "ORIGINAL", "read.me": "README", "license.txt": "LICENSE"}
    report = await imported(site, bundled(tmp_path, "77/1", files, embargo_terms="forever"))
    assert await readable(site, "77/1", *files) == {"license.txt"}
    assert (await site.public.get(resource("77/1"))).status_code == 200
    assert (report.status, report.said.count("dc.embargo.terms is 'forever'")) == (0, 1)


async def test_only_what_lets_everybody_read_leaves_a_packages_file_open(site, tmp_path):
    everybody = rights(PUBLIC.format(""))
    mods = '<mods><accessCondition type="restriction on access">Ask us</accessCondition></mods>'
    closed = [
        {"file": rights()},
        {"file": rights(), "group": everybody},
        {"group": rights()},
        {"item": rights()},
        {"file": '<rightsMD><mdRef OTHERMDTYPE="METSRIGHTS" x:href="rights.xml"/></rightsMD>'},
        {"file": rights(PUBLIC.format('in-effect="false"'))},
        {"file": rights(PUBLIC.format('start-date="+10000-01-01"'))},
        {"file": everybody, "rights_accessrights": CLOSED},
        {"about_file": dim(embargo_lift="2098-01-01")},
        {"more": f"<xmlData>{mods}</xmlData>"},
        {"file": f"<rightsMD><accessRights>{CLOSED}</accessRights></rightsMD>"},
    ]
    opened = [{}, {"file": everybody, "group": rights()}, {"embargo_terms": "none"}]
    documents = [mets(f"77/{n}", **parts) for n, parts in enumerate([*opened, *closed])]
    documents.append(mets(f"77/{len(documents)}").replace('amdSec ID="f"', 'amdSec ID="other"'))
    for number, document in enumerate(documents):
        aip(tmp_path / str(number), document)
    report = await imported(site, tmp_path)
    assert report.counts == {"imported": len(documents)}
    public = [n for n in range(len(documents)) if await readable(site, f"77/{n}", "a.txt")]
    assert public == list(range(len(opened)))
    assert "names no reader" in report.said


async def test_a_permission_to_write_is_none_to_read(site, tmp_path):
    await imported(site, saf_item(tmp_path, "T", {"a": b"1"}, "77/1", "\tpermissions:-w 'Staff'"))
    assert not await readable(site, "77/1", "a")


async def test_files_that_pages_did_not_show_are_restricted_and_counted(site, tmp_path):
    shown = {"a.pdf": "ORIGINAL", "license.txt": "LICENSE", "license_rdf": "CC-LICENSE"}
    hidden = {"form.pdf": "LICENSE", "marks.pdf": "REVIEWS", "scan.tif": "MASTER"}
    for number in (1, 2):
        bundled(tmp_path / str(number), f"77/{number}", shown | hidden)
    report = await imported(site, tmp_path)
    assert await readable(site, "77/2", *shown, *hidden) == set(shown)
    assert "marks.pdf" not in (await site.public.get(resource("77/2"))).text
    warning, count = report.said.splitlines()
    assert "--restrict-files" in warning
    assert "6 files are restricted" in count and "2 in REVIEWS" in count


async def test_all_files_can_be_brought_in_restricted(site, tmp_path):
    files = {"a.pdf": "ORIGINAL", "license.txt": "LICENSE"}
    report = await imported(site, bundled(tmp_path, "77/1", files), restrict_files=True)
    assert (await readable(site, "77/1", *files), report.said) == (set(), "")
    assert (await site.public.get(resource("77/1"))).status_code == 200


async def test_linked_files_close_too_and_their_notes_do_not_flood(site, tmp_path):
    link = "https://example.org/a.txt"
    harvested = [
        oai_wrap(f"77/{n}", mets(f"77/{n}", href=link, rights=CLOSED))
        for n in range(MOST_NAMED + 3)
    ]
    record = datacite("a", extra={"contentUrl": link, "rightsList": [{"rightsUri": CLOSED}]})
    report = await imported(site, saved(tmp_path, harvested), saved(tmp_path, [record]))
    for name in ("77/1", "10.1234/a"):
        assert not await readable(site, name, "a.txt")
        assert link not in (await site.public.get(resource(name, "/citation/json"))).text
    lines = report.said.splitlines()
    assert len(lines) == MOST_NAMED + 2 and "3 more of the records" in lines[-1]


@pytest.mark.parametrize("order", [1, -1])
async def test_a_closed_record_stays_closed_as_a_file_of_its_package(site, tmp_path, order):
    package = bundled(tmp_path / "p", "77/1", {"open.txt": "ORIGINAL"})
    files = {"a.txt": "ORIGINAL", "read.me": "README"}
    part = bundled(tmp_path / "f", "77/2", files, relation_ispartof="hdl:77/1", rights=CLOSED)
    for source in [package, part][::order]:
        await imported(site, source)
    assert await readable(site, "77/1", "open.txt", "a.txt", "a.txt read.me") == {"open.txt"}


@pytest.mark.parametrize("order", [1, -1])
async def test_a_closed_package_closes_the_records_that_become_its_files(site, tmp_path, order):
    package = bundled(tmp_path / "p", "77/1", {}, rights=CLOSED)
    files = {"a.txt": "ORIGINAL", "read.me": "README", "license.txt": "LICENSE"}
    part = bundled(tmp_path / "f", "77/2", files, relation_ispartof="hdl:77/1")
    for source in [package, part][::order]:
        report = await imported(site, source)
    shelved = ("a.txt", "a.txt read.me", "a.txt license.txt")
    assert await readable(site, "77/1", *shelved) == {"a.txt license.txt"}
    assert "2 files are closed, since dc.rights is" in report.said


async def test_metadata_that_comes_later_closes_the_files_that_are_here(site, admin, tmp_path):
    made = [await admin.published(files={"a.txt": bytes([n])}) for n in range(2)]
    await admin.restrict(made[1], 1, policy="users")
    await admin.restrict(made[1], 1, policy="public")
    rows = "".join(f"{version['item']},2098-01-01\n" for version in made)
    await imported(site, unpacked(tmp_path / "t", {"a.csv": f"id,dc.embargo.lift\n{rows}"}))
    # A curator has opened the second, but the operator's own row is a decision too.
    assert [await readable(site, base_of(v), "a.txt") for v in made] == [set(), set()]
    await imported(site, bundled(tmp_path / "i", "77/1", {"a.txt": "ORIGINAL"}))
    await imported(site, saved(tmp_path, [oai_record("77/1", rights=CLOSED)]), update=True)
    assert not await readable(site, "77/1", "a.txt")


async def test_the_end_in_a_files_permissions_outlasts_a_term_left_in_its_record(site, tmp_path):
    for number, day in enumerate(("2001-01-01", "2098-01-01")):
        ended = rights(PUBLIC.format(f'start-date="{day}"'))
        aip(tmp_path / "a" / str(number), mets(f"77/{number}", file=ended, rights="Embargoed"))
    await imported(site, tmp_path / "a")
    await imported(site, saved(tmp_path, [oai_record("77/1", rights="Embargoed")]), update=True)
    assert await readable(site, "77/0", "a.txt")
    assert "until 2098" in (await site.public.get(resource("77/1", "/files/a.txt"))).text


async def test_importing_again_closes_what_the_release_left_open(
    release, empty_database_url, make_site, tmp_path
):
    source, store = tmp_path / "source", {"data_dir": tmp_path / "data"}
    data = {"a.txt": "ORIGINAL"}
    bundled(source / "terms", "77/1", data, embargo_terms="forever")
    bundled(source / "bundle", "77/2", {"a.txt": "REVIEWS"})
    aip(source / "policy", mets("77/3", file=rights()))
    aip(source / "item", mets("77/4", item=rights()))
    bundled(source / "readme", "77/5", {"a.txt": "README", "b": "ORIGINAL"}, embargo_lift="2098")
    bundled(source / "package", "77/6", {})
    bundled(source / "part", "77/16", data, relation_ispartof="hdl:77/6", rights=CLOSED)
    bundled(source / "closed-package", "77/7", {}, rights=CLOSED)
    bundled(source / "its-part", "77/17", data, relation_ispartof="hdl:77/7")
    saved(source, [oai_wrap("77/8", mets("77/8", href="https://example.org/a.txt", rights=CLOSED))])
    bundled(source / "open", "77/9", data, embargo_terms="none")
    release.run("import", source, database_url=empty_database_url, **store)
    site = await make_site(empty_database_url, **store)

    async def public():
        return [n for n in range(1, 10) if await readable(site, f"77/{n}", "a.txt")]

    assert await public() == list(range(1, 10))
    assert (await imported(site, source)).counts.keys() <= {"updated", "unchanged"}
    assert await public() == [9]
    assert (await imported(site, source)).counts == {"unchanged": 11}
    await imported(site, source, restrict_files=True)
    assert await public() == []


DIGESTS = """
import pathlib, sys
from resolver.exchange.importing.arrivals import Receiver
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.readers import read_path
from resolver.settings import Settings

for entry in read_path(pathlib.Path(sys.argv[1])):
    print(Receiver(Settings(), ImportOptions()).arrival(entry).digest)
"""


def test_a_stricter_rule_leaves_a_records_digest_as_the_release_stored_it(release, tmp_path):
    files = {"a": "ORIGINAL", "b": "README", "c": "LICENSE", "d": "REVIEWS", "e": "DELETED"}
    bundled(tmp_path / "1", "77/1", files, embargo_lift="2098-01", date_embargoedUntil="2099")
    bundled(tmp_path / "2", "77/2", files, embargo_liftdate="never", rights=CLOSED)
    aip(tmp_path / "3", mets("77/3", item=rights(), file=rights(), embargo_terms="forever"))
    aip(tmp_path / "4", mets("77/4", file=rights(), group=rights(PUBLIC.format('end-date="2001"'))))
    saved(tmp_path, [oai_record("77/5", "")])
    moved = DIGESTS.replace("importing.arrivals", "importing.arriving.arrivals")
    today = subprocess.check_output([sys.executable, "-c", moved, tmp_path], text=True)
    assert len(set(today.split())) == 5
    assert today == release.python(DIGESTS, tmp_path)


async def test_a_refused_record_gets_no_note_that_it_is_closed(site, admin, tmp_path):
    await admin.published(identifiers=["hdl:77/1"])
    report = await imported(site, bundled(tmp_path, "77/1", {"a": "ADMIN"}, rights=CLOSED))
    assert report.counts == {"refused": 1} and "note:" not in report.said


async def test_the_open_files_of_real_repositories_stay_open(site, shared):
    folders = [shared / "corpus" / name for name in ("dspace-aip", "dspace-mets", "dspace-saf")]
    await imported(site, *folders, shared / "corpus" / "sword")
    assert await site.pool.fetchval("SELECT count(*) FROM files") >= 20
    assert await site.pool.fetch("SELECT * FROM file_access") == []
    assert await site.pool.fetch("SELECT * FROM items WHERE policy <> 'public'") == []
