import gzip
import hashlib
import io
import stat
import zipfile
from datetime import UTC, datetime

import bagit
import pytest

from citation import mets
from citation.record import File, Name, Record, Revision
from resolver.errors import Invalid
from resolver.exchange.entry import Access
from resolver.exchange.readers import ReadOptions
from resolver.exchange.readers.deposits import list_zip, parse_xml, read_atom, read_mets_zip
from tests.exchange.readers.samples import (
    datacite,
    limited,
    one,
    read,
    titles,
    unpacked,
    values,
    zipped,
)

ITEM = '<dublin_core><dcvalue element="title" qualifier="none">T</dcvalue></dublin_core>'
SAF = {
    "item_1/dublin_core.xml": ITEM,
    "item_1/metadata_local.xml": '<dublin_core schema="local">'
    '<dcvalue element="a">b</dcvalue></dublin_core>',
    "item_1/handle": "\ufeff1234/5\r\n",
    "item_1/collections": "1234/1\n1234/2\n",
    "item_1/contents": "a b.csv\tdescription:Raw: all\tpermissions:-r 'Staff'\nlicense.txt\n"
    "a.txt\tbundle:TEXT\n",
    "item_1/a b.csv": "1,2",
    "item_1/license.txt": "CC0",
}
AIP = """<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink"
  OBJID="hdl:1234/5" TYPE="DSpace ITEM">
<dmdSec ID="d"><mdWrap><xmlData><mods xmlns="http://www.loc.gov/mods/v3">
  <titleInfo><nonSort>The</nonSort><title>T</title></titleInfo>
  <name type="personal"><namePart type="given">Ann</namePart>
    <namePart type="family">Roe</namePart></name>
  <originInfo><dateIssued>2020</dateIssued></originInfo></mods></xmlData></mdWrap></dmdSec>
<amdSec ID="item"><sourceMD><mdWrap><xmlData><dim>
  <field element="relation" qualifier="isPartOf">hdl:1234/1</field>
  <field element="creator">ann@example.org</field>
  <field element="rights" qualifier="accessRights">WITHDRAWN</field></dim>
  </xmlData></mdWrap></sourceMD></amdSec>
<amdSec ID="file"><sourceMD><mdWrap><xmlData><dim><field element="title">real.csv</field></dim>
  </xmlData></mdWrap></sourceMD>
  <rightsMD><Context CONTEXTCLASS="MANAGED GRP"><UserName>Staff</UserName>
  <Permissions DISPLAY="true"/></Context></rightsMD></amdSec>
<fileSec><fileGrp USE="ORIGINAL"><file ID="f" ADMID="file" SEQ="3" CHECKSUM="AB" CHECKSUMTYPE="MD5">
  <FLocat xlink:href="bitstream_1.csv"/></file></fileGrp></fileSec>
<structMap><div DMDID="d" ADMID="item"/></structMap></mets>"""
PACKAGE = {"mets.xml": AIP, "bitstream_1.csv": "1,2"}


@pytest.fixture(params=["folder", "zip"])
def packed(request, tmp_path):
    def pack(files):
        if request.param == "folder":
            return unpacked(tmp_path / "export", files)
        inside = {f"export/{name}": content for name, content in files.items()}
        return unpacked(tmp_path, {"export.zip": zipped(inside)}) / "export.zip"

    return pack


def content_of(file):
    with file.open() as stream:
        return stream.read()


def test_a_simple_archive_item_is_read_whole(packed):
    entry = one(packed(SAF))
    assert (str(entry.names[0]), entry.collections) == ("hdl:1234/5", ["1234/1", "1234/2"])
    assert (titles([entry]), values(entry, "local.a")) == (["T"], ["b"])
    data, licence = entry.files
    assert (data.name, content_of(data), data.access) == ("a b.csv", b"1,2", Access(("Staff",)))
    assert (values(data, "dc.description"), licence.role) == (["Raw: all"], "license")


@pytest.mark.parametrize(
    "line", ["missing.pdf", "../item_1/handle", "/absent/file", "-r -s 0 -f a"]
)
def test_an_item_whose_file_cannot_be_had_stops_no_other(packed, line):
    entries, (problem,) = read(
        packed({**SAF, "item_0/dublin_core.xml": ITEM, "item_0/contents": line})
    )
    assert len(entries) == 1 and line in problem.cause


@pytest.mark.parametrize("name", ["mapfile", "export.map"])
def test_a_map_file_beside_the_archive_gives_the_handles(tmp_path, packed, name):
    path = packed({"item_1/dublin_core.xml": ITEM})
    (tmp_path / name).write_text("item_1 1234/77\n")
    assert str(one(path).names[0]) == str(one(tmp_path).names[0]) == "hdl:1234/77"


def test_a_map_file_between_two_archives_must_be_named(tmp_path):
    unpacked(
        tmp_path, {"a/i/dublin_core.xml": ITEM, "b/i/dublin_core.xml": ITEM, "mapfile": "i 12/3"}
    )
    entries, (problem,) = read(tmp_path / "a")
    assert entries == [] and "--map-file" in problem.cause
    named = ReadOptions(map_file=tmp_path / "mapfile")
    assert str(one(tmp_path / "a", options=named).names[0]) == "hdl:12/3"


def test_an_archival_package_is_read_whole(packed):
    entry = one(packed(PACKAGE))
    assert (str(entry.names[0]), entry.collections, entry.withdrawn) == (
        "hdl:1234/5",
        ["1234/1"],
        True,
    )
    assert entry.metadata == {
        "dc.title": [{"value": "The T"}],
        "dc.contributor.author": [{"value": "Roe, Ann", "kind": "person"}],
        "dc.date.issued": [{"value": "2020"}],
    }
    (file,) = entry.files
    assert (file.name, file.sequence, file.checksum) == ("real.csv", 3, ("md5", "ab"))
    assert (content_of(file), file.access) == (b"1,2", Access(("Staff",)))


def test_a_package_must_hold_its_files_but_a_bare_document_need_not(tmp_path):
    assert one(tmp_path / "mets.xml", AIP).files[0].open is None
    _, (problem,) = read(tmp_path / "a.zip", zipped({"mets.xml": AIP}))
    assert "bitstream_1.csv" in problem.cause


def test_our_own_mets_gives_back_its_version(tmp_path):
    one_, two = (Name("doi", f"10.5555/a.{n}", f"https://doi.org/10.5555/a.{n}") for n in (1, 2))
    when = datetime(2020, 1, 2, tzinfo=UTC)
    record = Record(
        {"dc.title": [{"value": "T"}]},
        two,
        2,
        other_names=[Name("hdl", "1234/1.2", "https://hdl.handle.net/1234/1.2")],
        files=[File(4, "a b.csv", "readme", "text/csv", "https://example.org/a%20b.csv")],
        history=[
            Revision(1, one_, "published", when),
            Revision(2, two, "published", when, "Fixed"),
        ],
    )
    entry = one(tmp_path / "a.xml", mets.write(record, {}))
    assert list(map(str, entry.names)) == ["doi:10.5555/a.2", "hdl:1234/1.2"]
    assert (entry.version, entry.version_summary, entry.version_date) == (2, "Fixed", when)
    assert [(r.kind, r.target.value) for r in entry.relations] == [("replaces", "10.5555/a.1")]
    assert [(f.name, f.role, f.sequence) for f in entry.files] == [("a b.csv", "readme", 4)]


def test_a_bag_is_read_but_for_what_fails_its_manifest(tmp_path):
    unpacked(tmp_path, {"a.zip": zipped(PACKAGE), **{f"b/{n}": c for n, c in PACKAGE.items()}})
    bagit.make_bag(str(tmp_path), checksums=["md5", "sha256"])
    entries, problems = read(tmp_path)
    assert ([content_of(entry.files[0]) for entry in entries], problems) == ([b"1,2"] * 2, [])
    (tmp_path / "data/b/bitstream_1.csv").write_text("9,9")
    entries, (problem,) = read(tmp_path)
    assert len(entries) == 1 and "does not match its sha256" in problem.cause


def test_a_zipped_bag_of_zipped_packages_is_read(tmp_path):
    inner = zipped(PACKAGE)
    manifest = f"{hashlib.md5(inner).hexdigest()}  data/a.zip\n{'0' * 32}  data/lost.zip\n"
    bag = zipped({"bag/bagit.txt": "", "bag/manifest-md5.txt": manifest, "bag/data/a.zip": inner})
    (entry,), (problem,) = read(tmp_path / "bag.zip", bag)
    assert content_of(entry.files[0]) == b"1,2" and "lost.zip" in problem.cause


def test_a_folder_skips_litter_and_reports_what_it_does_not_know(packed):
    litter = dict.fromkeys([".DS_Store", "Thumbs.db", "__MACOSX/._a", "~$a.xlsx"], "x")
    files = {"10.json": datacite(10), "2.json": datacite(2), "notes.txt": "Hello", **litter}
    entries, (problem,) = read(packed(files))
    assert titles(entries) == ["T2", "T10"]
    assert problem.file.endswith("notes.txt") and problem.unusable


def test_a_missing_path_is_unusable(tmp_path):
    _, (problem,) = read(tmp_path / "absent")
    assert problem.unusable and "No such file" in problem.cause


def test_a_link_out_of_the_folder_is_not_followed(tmp_path):
    unpacked(
        tmp_path, {"outside.json": datacite(1), "in/i/dublin_core.xml": ITEM, "in/i/contents": "f"}
    )
    (tmp_path / "in/a.json").symlink_to(tmp_path / "outside.json")
    (tmp_path / "in/i/f").symlink_to(tmp_path / "outside.json")
    entries, problems = read(tmp_path / "in")
    assert entries == []
    assert ["leads out" in problem.cause for problem in problems] == [True, True]


def link_member():
    info = zipfile.ZipInfo("link")
    info.external_attr = (stat.S_IFLNK | 0o777) << 16
    return info


@pytest.mark.parametrize(
    "member", ["../a", "/a", "C:\\a", "a\\..\\..\\b", link_member()], ids=range(5)
)
def test_a_zip_with_a_way_out_is_refused_whole(tmp_path, member):
    entries, (problem,) = read(tmp_path / "a.zip", zipped({"a.json": datacite(1), member: "x"}))
    assert entries == [] and problem.unusable


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, lambda raw: zipped({"a": raw}), lambda raw: zipped({"xl/workbook.xml": raw})],
    ids=["gzip", "zip", "xlsx"],
)
def test_an_archive_that_expands_too_far_is_refused(tmp_path, pack):
    content = pack(datacite(1).encode() + b" " * (2 << 20))
    _, (problem,) = read(tmp_path / "a", content, limited(import_max_expanded_mb=1))
    assert "import_max_expanded_mb" in problem.cause


def test_a_bomb_is_refused_with_the_default_limits(tmp_path):
    _, (problem,) = read(tmp_path / "a", zipped({"a": bytes(33 << 20)}))
    assert "import_max_expansion_ratio" in problem.cause


def test_a_workbook_that_declares_entities_is_refused(tmp_path):
    content = zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'})
    assert "entities" in read(tmp_path / "a.xlsx", content)[1][0].cause


def test_a_deposited_package_is_read_from_an_open_file():
    entry = read_mets_zip(io.BytesIO(zipped(PACKAGE)), ReadOptions())
    assert content_of(entry.files[0]) == b"1,2"
    with pytest.raises(Invalid, match="not a complete zip"):
        read_mets_zip(io.BytesIO(b"nonsense"), ReadOptions())


@pytest.mark.parametrize("count", [2, 150])
def test_a_plain_zip_lists_its_files_without_litter(count):
    files = {f"d/{n}.txt": str(n) for n in range(count)}
    listed = list_zip(io.BytesIO(zipped({**files, "__MACOSX/d/._0.txt": ""})), ReadOptions())
    assert {file.name: content_of(file).decode() for file in listed} == files


def test_dublin_core_terms_outrank_atoms_own_elements():
    body = b"""<entry xmlns="http://www.w3.org/2005/Atom" xmlns:t="http://purl.org/dc/terms/">
      <title>Atom</title><author><name>Roe, Ann</name></author>
      <t:title>Terms</t:title><t:issued>May 2020</t:issued></entry>"""
    assert read_atom(body, ReadOptions()) == {
        "dc.title": [{"value": "Terms"}],
        "dc.date.issued": [{"value": "2020-05"}],
        "dc.creator": [{"value": "Roe, Ann"}],
    }
    with pytest.raises(Invalid, match="well-formed"):
        parse_xml(body[:-3], ReadOptions())
