import io
import os
import unicodedata
import zipfile
from uuid import UUID

import bagit
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from resolver.errors import LoginRequired, Unavailable
from resolver.exchange.exporting.members import safe_paths
from resolver.exchange.exporting.packages import files_zip, mets_package
from resolver.exchange.readers import ReadOptions, read_path
from resolver.exchange.readers.deposits import read_mets_zip
from resolver.model.actor import ANONYMOUS, OPERATOR, Actor
from resolver.versions.files import describe_file
from resolver.versions.loading import load_version
from tests.backup.stores import faults_of_store, stored_path
from tests.exchange.exporting.exports import export_to, exported, imported, unzipped
from tests.support.site import resource, revision_of

CLASHING = (
    *("mets.xml", "dublin_core.xml", "contents", "handle.txt", "metadata_x.xml", "bagit.txt"),
    *("a.csv", "A.CSV", "a.csv/inner", "50%25 é#?.txt", " x bundle:TEXT", ".hidden", "C:/x", "~/x"),
)


async def joined(chunks):
    return b"".join([chunk async for chunk in chunks])


async def loaded(site, document):
    return await load_version(site.pool, UUID(document["item"]), document["number"], history=True)


def content_of(file):
    with file.open() as stream:
        return stream.read()


async def test_clashing_file_names_read_back_from_every_package(site, admin, tmp_path):
    files = {name: name.encode() for name in CLASHING}
    await admin.published(files=files)
    for name in ("saf", "mets", "bagit"):
        for path in (tmp_path / name, tmp_path / f"{name}.zip"):
            [entry] = read_path(await export_to(site, name, path))
            read = {file.name: content_of(file) for file in entry.files}
            assert sorted(read.values()) == sorted(files.values())
            assert read == files or name == "saf"
            assert entry.metadata["dc.title"] == [{"value": "Soil cores"}]
    bagit.Bag(str(tmp_path / "bagit")).validate()
    assert (await exported(site, "saf"))[1].lines() == ["Files renamed to avoid a clash: 8"]


async def test_a_history_moves_to_another_store(site, admin, make_site, tmp_path):
    first = await admin.published("One", files={"a.csv": b"1", "closed": b"closed"})
    second = await admin.next_version(first, "Again", {"dc.title": ["Two"]}, {"a.csv": b"2"})
    await admin.restrict(first, 2)
    for name in ("saf", "mets", "bagit"):
        path = await export_to(site, name, tmp_path / name, all_versions=True, restricted=True)
        assert await imported(site, path, new_version=True) == {"unchanged": 2}

        target = await make_site()
        assert await imported(target, path) == {"imported": 2}
        for version, level, content in (
            (first, "revision", b"1"),
            (second, "revision", b"2"),
            (first, "base", b"2"),
        ):
            for identifier in version["identifiers"][level]:
                if not identifier.startswith("uuid:"):
                    reply = await target.public.get(resource(identifier, "/files/a.csv"))
                    assert reply.content == content, identifier
                    closed = await target.public.get(resource(identifier, "/files/closed"))
                    assert closed.status_code == 401
        assert await faults_of_store(target) == []


async def test_a_mets_package_is_valid_and_keeps_what_is_closed_closed(site, admin, shared):
    version = await admin.published(files={"a.csv": b"1", "later": b"2"})
    await admin.restrict(version, 2, policy="public", embargo_until="2999-01-01T12:00:00Z")
    await admin.restrict(version)
    description = {"dc.description": [{"value": "Readings"}]}
    async with site.gateway.transaction(OPERATOR) as tx:
        await describe_file(tx, UUID(version["item"]), 1, "a.csv", description)
    content = await joined(mets_package(site.gateway, OPERATOR, await loaded(site, version)))
    schema = etree.XMLSchema(file=str(shared / "schemas/mets/mets.xsd"))
    document = etree.fromstring(unzipped(content)["mets.xml"])
    schema.assertValid(document)
    assert document.find(".//{*}file").get("OWNERID").startswith(revision_of(version))
    entry = read_mets_zip(io.BytesIO(content), ReadOptions())
    described, later = entry.files
    assert (described.metadata, described.access) == (description, None)
    assert (f"{later.access.until:%F}", entry.access.until) == ("2999-01-02", None)


async def test_a_zip_holds_what_its_reader_may_download(site, admin):
    submitter = await site.user("submitter")
    draft = await submitter.draft(files={"open": b"1", "closed": b"2"})
    version = await admin.act(draft, "publish")
    await admin.restrict(version, 2)

    async def names_for(actor):
        return set(
            unzipped(await joined(files_zip(site.gateway, actor, await loaded(site, version))))
        )

    own = Actor(submitter.id, "submitter")
    assert (await names_for(ANONYMOUS), await names_for(own)) == ({"open"}, {"open", "closed"})
    await admin.act(version, "withdraw", reason="Wrong")
    assert (await names_for(own), await names_for(OPERATOR)) == (set(), {"open", "closed"})
    await admin.restrict(version)
    with pytest.raises(LoginRequired):
        await names_for(ANONYMOUS)


async def test_damaged_bytes_leave_no_package(site, admin, tmp_path):
    await admin.published(files={"a.csv": b"right"})
    stored_path(site, b"right").write_bytes(b"wrong")
    for target in ("folder", "one.zip"):
        with pytest.raises(Unavailable, match=r"a\.csv' is damaged"):
            await export_to(site, "mets", tmp_path / target)
    assert not list(tmp_path.iterdir())


async def test_a_large_file_is_streamed_as_zip64(site, admin, monkeypatch):
    content = os.urandom(3 << 20)
    version = await loaded(site, await admin.published(files={"large": content}))
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 1 << 20)
    chunks = [chunk async for chunk in files_zip(site.gateway, ANONYMOUS, version)]
    assert max(map(len, chunks)) < 1 << 20
    assert b"PK\x06\x06" in chunks[-1]
    assert unzipped(b"".join(chunks)) == {"large": content}


PARTS = st.sampled_from(["a", "A", "a~2", "a.", "é", "e\u0301", "ß", "SS", " a", "x", "é" * 200])


@given(st.lists(st.lists(PARTS, min_size=1, max_size=3).map("/".join), unique=True))
def test_no_path_lands_on_another(names):
    paths = safe_paths(names, ["X"]).values()
    folded = [unicodedata.normalize("NFC", path).casefold().rstrip(".") for path in paths]
    assert len({"x", *folded}) == len(names) + 1
    assert not [one for one in folded for other in ("x", *folded) if one.startswith(f"{other}/")]
    assert all(len(part.encode()) <= 255 for path in paths for part in path.split("/"))


def test_a_name_that_clashes_with_nothing_stays():
    assert safe_paths(["a.csv", "A.csv", "A~2.csv", "b/c", "b/d"]) == {
        "a.csv": "a.csv",
        "A.csv": "A~3.csv",
        "A~2.csv": "A~2.csv",
        "b/c": "b/c",
        "b/d": "b/d",
    }
