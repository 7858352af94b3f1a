"""A file's address serves the bytes that it served, whatever arrives later."""

from itertools import permutations

import pytest

from tests.exchange.importing.sources import imported

IN_BOX = {"relation_ispartof": "hdl:1/1"}


async def fetched(site, address):
    response = await site.public.get(address, follow_redirects=True)
    return response.content if response.status_code == 200 else response.status_code


@pytest.mark.parametrize("order", list(permutations("123")), ids="".join)
async def test_each_record_serves_its_own_file_under_its_own_names(site, bring, answer, order):
    served = {}
    for n in order:
        await bring(f"1/{n}", {"open.csv": n.encode()}, **({} if n == "1" else IN_BOX))
        document = await site.public.resolve(f"1/{n}")
        assert await answer(f"1/{n}", "open.csv") == n.encode()
        for name in (
            f"1/{n}",
            *document["identifiers"]["base"],
            *document["identifiers"]["revision"],
        ):
            for file in ("open.csv", "open (2).csv", "open (3).csv"):
                if isinstance(content := await answer(name, file), bytes):
                    served.setdefault((name, file), content)
        assert {address: await answer(*address) for address in served} == served
    assert len((await site.public.resolve("1/1"))["files"]) == 3
    for n in order:
        for address in (
            f"/bitstream/handle/1/{n}/open.csv?sequence=1",
            f"/bitstream/1/{n}/1/open.csv",
        ):
            assert await fetched(site, address) == n.encode()


async def test_a_renamed_file_keeps_its_access(bring, answer):
    await bring("1/2", {"open.csv": b"part"}, closed=True, **IN_BOX)
    await bring("1/1", {"open.csv": b"package"})
    assert (await answer("1/2", "open.csv"), await answer("1/1", "open.csv")) == (401, b"package")


async def test_a_file_that_left_is_gone_and_its_name_passes_to_no_other(bring, answer):
    await bring("1/1", {"own": b"0"})
    await bring("1/2", {"a": b"2"}, **IN_BOX)
    await bring("1/2", {"a": b"2"}, update=True)
    await bring("1/3", {"a": b"3"}, **IN_BOX)
    assert [await answer(name, "a") for name in ("1/1", "1/2", "1/3")] == [410, b"2", b"3"]
    assert (await answer("1/2", "own"), await answer("1/1", "a (2)")) == (410, b"3")
    await bring("1/2", {"a": b"2"}, title="Back", update=True, **IN_BOX)
    assert (await answer("1/1", "a"), await answer("1/2", "own")) == (b"2", b"0")


async def test_a_former_part_gives_its_own_parts_names_that_are_free(bring, answer):
    await bring("1/1", {"b": b"old package"})
    await bring("1/2", {"a": b"2"}, **IN_BOX)
    await bring("1/2", {"a": b"2"}, update=True)
    await bring("1/3", {"b": b"3"}, relation_ispartof="hdl:1/2")
    assert (await answer("1/2", "b"), await answer("1/2", "b (2)")) == (410, b"3")


async def test_a_parts_address_follows_its_file_into_later_versions(admin, bring, answer):
    await bring("1/2", {"a": b"part"}, **IN_BOX)
    await bring("1/1", {"a": b"package"})
    await admin.next_version(await admin.resolve("1/1"), files={"a (2)": b"better"})
    assert await answer("1/2", "a") == b"better"


async def test_only_a_sources_own_sequence_numbers_choose_a_file(site, bring, tmp_path):
    await bring("1/1", {"a": b"1", "b": b"2"})
    assert await fetched(site, "/bitstream/handle/1/1/b?sequence=1") == b"2"
    (tmp_path / "c").write_bytes(b"3")
    (tmp_path / "mets.xml").write_text("""
        <mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"
            OBJID="hdl:1/5">
        <dmdSec ID="d"><mdWrap><xmlData><dim><field mdschema="dc" element="title">Cores</field>
        <field mdschema="dc" element="relation" qualifier="ispartof">hdl:1/1</field>
        </dim></xmlData></mdWrap></dmdSec>
        <fileSec><fileGrp USE="ORIGINAL"><file ID="f" SEQ="1"><FLocat x:href="c"/></file>
        </fileGrp></fileSec></mets>""")
    await imported(site, tmp_path)
    assert len((await site.public.resolve("1/1"))["files"]) == 3
    assert await fetched(site, "/bitstream/handle/1/5/old-name?sequence=1") == b"3"
    assert await fetched(site, "/bitstream/1/5/1/c") == b"3"
