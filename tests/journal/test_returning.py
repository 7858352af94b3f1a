"""An import brings a lost record back, under all its names and as closed as it was."""

import pytest

from resolver.errors import NotFound
from resolver.journal.keeping import flush
from tests.backup.stores import faults_of_store
from tests.exchange.exporting.exports import export_to
from tests.exchange.importing.sources import (
    datacite,
    everything,
    imported,
    oai_record,
    saf_item,
    saved,
)
from tests.journal.repository import all_names, revision_names
from tests.support.site import base_of, body_of, path_of, resource, revision_of

OURS = {"claims": ("10.5072",)}


async def export(repository, format_name):
    path = repository.folder / f"export-{format_name}"
    return await export_to(repository.site, format_name, path, all_versions=True)


async def bytes_at(repository, name, file):
    reply = await repository.public.get(resource(name, f"/files/{file}"))
    return reply.content if reply.status_code == 200 else reply.status_code


@pytest.mark.parametrize("format_name", ["mets", "saf"])
async def test_an_export_brings_back_a_lost_version_and_a_lost_item(repository, format_name):
    first = await repository.admin.published("X", files={"a.csv": b"1"})
    backup = await repository.back_up()
    second = await repository.admin.next_version(first, files={"a.csv": b"2", "b.csv": b"3"})
    other = await repository.admin.published("Y", files={"c.csv": b"4"})
    later = await repository.admin.next_version(other, files={"c.csv": b"5"})
    rescued = await export(repository, format_name)
    await repository.restore(backup)

    report = await imported(repository.site, rescued, **OURS)
    assert (+report.counts, "lost record" in report.said) == ({"imported": 3, "unchanged": 1}, True)
    for version, file, content in (
        (first, "a.csv", b"1"),
        (second, "a.csv", b"2"),
        (other, "c.csv", b"4"),
        (later, "c.csv", b"5"),
    ):
        for name in revision_names(version):
            assert await bytes_at(repository, name, file) == content, name
    assert {await repository.status(n) for d in (second, later) for n in all_names(d)} == {200}
    assert await bytes_at(repository, base_of(first), "b.csv") == b"3"
    assert await bytes_at(repository, f"uuid:{other['item']}", "c.csv") == b"5"
    assert await repository.site.pool.fetchval("SELECT count(*) FROM versions") == 4
    assert await faults_of_store(repository.site) == []
    assert +(await imported(repository.site, rescued, **OURS)).counts == {"unchanged": 4}


async def test_the_registrars_records_are_enough(repository):
    first = await repository.admin.published("X")
    backup = await repository.back_up()
    works = [await repository.admin.next_version(first), await repository.admin.published("Y")]
    rescued = await export(repository, "datacite-json")
    await repository.restore(backup)
    await imported(repository.site, rescued)
    for work in works:
        for name in all_names(work):
            found = await repository.public.resolve(name)
            assert (found["state"], found["number"]) == ("published", work["number"]), name
    assert "imported" not in +(await imported(repository.site, rescued)).counts
    assert await faults_of_store(repository.site) == []


async def test_one_version_may_come_back_while_another_stays_lost(repository, tmp_path):
    records = [datacite(f"x.{n}", IsVersionOf="x") for n in (1, 2)]
    await imported(repository.site, saved(tmp_path, records))
    await repository.begin_again()
    for number, expected in ((0, [200, 200, 410]), (1, [200, 200, 200])):
        await imported(repository.site, saved(tmp_path, [records[number]]))
        assert [await repository.status(f"10.1234/x{end}") for end in ("", ".1", ".2")] == expected
        assert await faults_of_store(repository.site) == []
    assert await repository.site.pool.fetchval("SELECT count(*) FROM items") == 1


@pytest.mark.parametrize("survives", [True, False])
async def test_what_was_closed_comes_back_closed(repository, survives):
    firsts = [await repository.admin.published() for _ in range(4)]
    backup = await repository.back_up()
    works = [
        await repository.admin.next_version(first, files={"a.csv": b"%d" % number})
        for number, first in enumerate(firsts)
    ]
    rescued = await export(repository, "mets")
    await repository.admin.act(works[0], "withdraw", reason="Wrong")
    body_of(await repository.admin.delete(path_of(works[1])))
    await repository.admin.restrict(works[2])
    await repository.admin.restrict(works[3], 1)
    await (repository.restore(backup) if survives else repository.begin_again())

    for options in ({}, {"update": True}):
        await imported(repository.site, rescued, **OURS, **options)
        answers = [await bytes_at(repository, revision_of(work), "a.csv") for work in works]
        assert answers == [410, 410, 401, 401]
    withdrawn = await repository.admin.resolve(revision_of(works[0]))
    await repository.admin.act(withdrawn, "reinstate")
    assert await bytes_at(repository, revision_of(works[0]), "a.csv") == b"0"
    assert await faults_of_store(repository.site) == []


async def test_a_part_of_a_withdrawn_package_does_not_come_back_open(repository, tmp_path):
    part = saf_item(tmp_path / "a", "Part", {"a.csv": b"1"}, "4321/2", relation_ispartof="4321/1")
    await imported(repository.site, part, saf_item(tmp_path / "b", "Package", {}, "4321/1"))
    await repository.admin.act(await repository.public.resolve("4321/1"), "withdraw", reason="No")
    await repository.begin_again()
    assert (await imported(repository.site, part)).counts["imported"] == 1
    assert await bytes_at(repository, "4321/2", "a.csv") == 410


async def test_other_bytes_do_not_come_in_under_a_files_old_number(repository):
    first = await repository.admin.published(files={"a.csv": b"1"})
    backup = await repository.back_up()
    second = await repository.admin.next_version(first, metadata={"dc.title": ["Second"]})
    rescued = await export(repository, "saf")
    max(rescued.rglob("a.csv")).write_bytes(b"other")
    await repository.restore(backup)
    assert "is not what the lost version" in (await imported(repository.site, rescued, **OURS)).said
    assert await repository.status(revision_of(second)) == 410


async def test_a_dry_run_or_a_refusal_leaves_the_tombstones(repository, tmp_path):
    source = saved(tmp_path, [datacite("x")])
    await imported(repository.site, source)
    await repository.begin_again()
    await flush(repository.site.gateway)
    before = await everything(repository.site)
    assert (await imported(repository.site, source, dry_run=True)).counts["imported"] == 1
    assert await everything(repository.site) == before
    (tmp_path / "edit.csv").write_text("id,dc.title,action\n10.1234/x,Other,expunge\n")
    assert (await imported(repository.site, tmp_path / "edit.csv")).counts["refused"] == 1
    assert await repository.status("10.1234/x") == 410


@pytest.mark.parametrize(("again", "answer"), [("sources", b"part"), ("export", 410)])
async def test_a_part_never_serves_its_packages_bytes(repository, tmp_path, again, answer):
    said = {"relation_ispartof": "4321/1"}
    part = saf_item(tmp_path / "a", "Part", {"a.csv": b"part"}, "4321/2", **said)
    package = saf_item(tmp_path / "b", "Package", {"a.csv": b"package"}, "4321/1")
    await imported(repository.site, part)
    names = all_names(await repository.public.resolve("4321/2"))
    await imported(repository.site, package)
    sources = [package, part] if again == "sources" else [await export(repository, "mets")]
    await repository.begin_again()
    await imported(repository.site, *sources)
    assert {await bytes_at(repository, name, "a.csv") for name in names} == {answer}


async def test_a_tombstone_is_neither_exported_nor_taken_for_the_record(repository, tmp_path):
    await imported(repository.site, saved(tmp_path, [oai_record("4321/1")]))
    await repository.begin_again()
    with pytest.raises(NotFound, match="nothing to export"):
        await export(repository, "mets")
    for blank in (oai_record("4321/1", deleted=True), oai_record("4321/1", "")):
        report = await imported(repository.site, saved(tmp_path, [blank]))
        assert report.counts == {"unchanged": 1}
    await imported(repository.site, saved(tmp_path, [oai_record("4321/1")]))
    assert await repository.status("4321/1") == 200


async def test_a_curator_can_take_a_lost_record_down_before_it_returns(repository):
    works = [await repository.admin.published(files={"a.csv": b"%d" % n}) for n in range(3)]
    rescued = await export(repository, "mets")
    await repository.begin_again()
    withdrawn, removed, reinstated = works
    for work in (withdrawn, reinstated):
        await repository.admin.act(work, "withdraw", reason="Wrong")
    await repository.admin.act(reinstated, "reinstate")
    body_of(await repository.admin.delete(path_of(removed)))
    await repository.begin_again()
    await imported(repository.site, rescued, **OURS)
    assert [await bytes_at(repository, revision_of(w), "a.csv") for w in works] == [410, 410, b"2"]


async def test_a_submitters_version_after_a_lost_closed_file_goes_to_review(repository):
    author = await repository.site.user("submitter")
    first = await author.act(await author.draft(), "submit", accept_license=True)
    backup = await repository.back_up()
    await repository.admin.restrict(
        await repository.admin.next_version(first, files={"a": b"1"}), 1
    )
    await repository.restore(backup)
    author = repository.site.client(Authorization=f"Bearer {author.token}")
    draft = await author.next_draft(first, files={"a": b"1"})
    assert (await author.act(draft, "submit", accept_license=True))["state"] == "in_review"


@pytest.mark.parametrize("when", ["before", "after"])
async def test_a_removed_lost_record_does_not_return_as_a_new_version(repository, when):
    work = await repository.admin.published(files={"a.csv": b"1"})
    rescued = await export(repository, "saf")
    for step in ("before", "loss", "after"):
        if step == "loss":
            await repository.begin_again()
        elif step == when:
            body_of(await repository.admin.delete(path_of(work)))
    report = await imported(repository.site, rescued, **OURS, new_version=True)
    assert report.counts["refused"] == 1
    assert await bytes_at(repository, base_of(work), "a.csv") == 410
