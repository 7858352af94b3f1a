"""A record that comes again closes what its source closes, unless a curator has decided."""

import pytest

from resolver.exchange.importing.arriving import arrivals
from resolver.model.access import Access
from tests.exchange.importing.sources import everything

FILES = {"a": b"1", "license.txt": b"Terms"}


@pytest.fixture
def stricter(monkeypatch):
    """From this call on, the same records close their data or their items, as under a new rule."""
    receive = arrivals.Receiver.arrival

    def begin(item=False):
        def arrival(self, entry):
            read = receive(self, entry)
            data = [file for file in read.content.files if file.role == "data"]
            for closed in [read.content] if item else data:
                closed.access = Access("restricted")
            return read

        monkeypatch.setattr(arrivals.Receiver, "arrival", arrival)

    return begin


@pytest.mark.parametrize("item", [False, True], ids=["a file", "the item"])
async def test_the_same_record_closes_what_was_left_open(site, bring, answer, stricter, item):
    await bring("1/1", FILES)
    stricter(item)
    report = await bring("1/1", FILES)
    assert report.counts == {"updated": 1}
    assert f"Closed here as in its source: {'the item' if item else '1 file'}." in report.said
    assert await answer("1/1", "a") == 401
    assert await answer("1/1", "license.txt") == (401 if item else b"Terms")
    before = await everything(site)
    assert (await bring("1/1", FILES)).counts == {"unchanged": 1}
    assert await everything(site) == before


@pytest.mark.parametrize("item", [False, True], ids=["a file", "the item"])
async def test_a_record_that_became_a_file_closes_only_its_own(bring, answer, stricter, item):
    await bring("1/2", FILES, relation_ispartof="hdl:1/1")
    await bring("1/1", {"a": b"package"})
    stricter(item)
    for outcome in ("updated", "unchanged"):
        assert (await bring("1/2", FILES, relation_ispartof="hdl:1/1")).counts == {outcome: 1}
    assert (await answer("1/2", "a"), await answer("1/1", "a")) == (401, b"package")
    assert await answer("1/1", "a (2) license.txt") == (401 if item else b"Terms")


async def test_copies_in_versions_made_here_close_too(admin, bring, answer, stricter):
    await bring("1/1", FILES)
    await admin.next_version(await admin.resolve("1/1"), files={"copy": b"1", "new": b"2"})
    stricter()
    assert (await bring("1/1", FILES)).counts == {"updated": 1}
    assert [await answer("1/1", name) for name in ("a", "copy", "new")] == [401, 401, b"2"]


async def test_a_package_that_became_a_new_version_closes_it(admin, bring, answer, stricter):
    await admin.published(identifiers=["1/1"])
    await bring("1/1", FILES, new_version=True)
    stricter()
    assert (await bring("1/1", FILES, new_version=True)).counts == {"updated": 1}
    assert await answer("1/1", "a") == 401


async def test_a_refused_record_closes_its_files_all_the_same(bring, answer):
    await bring("1/1", FILES)
    assert (await bring("1/1", FILES, title="Other", closed=True)).counts == {"refused": 1}
    assert await answer("1/1", "a") == 401


@pytest.mark.parametrize("file", [1, None], ids=["a file", "the item"])
async def test_what_a_curator_opened_stays_open(admin, bring, answer, stricter, file):
    stricter(item=file is None)
    await bring("1/1", FILES)
    await admin.restrict(await admin.resolve("1/1"), file, policy="public")
    report = await bring("1/1", FILES)
    assert report.counts == {"unchanged": 1}
    assert "a curator's choice stands" in report.said
    assert await answer("1/1", "a") == b"1"


async def test_a_file_that_a_curator_opened_stays_open_under_another_index(admin, bring, answer):
    part = {"relation_ispartof": "hdl:1/1", "closed": True}
    await bring("1/1")
    await bring("1/3", {"c": b"3"}, **part)
    await admin.restrict(await admin.resolve("1/1"), 1, policy="public")
    await bring("1/2", {"b": b"2"}, relation_ispartof="hdl:1/1")
    await bring("1/2", {"b": b"2"}, **part)
    await bring("1/3", {"c": b"3"}, **part)
    assert [file["index"] for file in (await admin.resolve("1/1"))["files"]] == [1, 2]
    assert (await answer("1/1", "b"), await answer("1/1", "c")) == (401, b"3")


async def test_naming_a_reader_decides_nothing_about_the_public(admin, bring, answer, stricter):
    await bring("1/1", FILES)
    await admin.restrict(await admin.resolve("1/1"), policy="public", readers=[admin.email])
    stricter(item=True)
    await bring("1/1", FILES)
    assert await answer("1/1") == 401
