"""The decisions in a store of the release are recovered from its trail."""

from tests.exchange.importing.sources import (
    datacite,
    imported,
    oai_record,
    saf_item,
    saved,
    title_of,
)
from tests.support.site import resource

LATER = "2020-06-01T00:00:00Z"

# The arguments are the folder of sources, and then steps such as "withdraw 1813/1".
RELEASE = """
import asyncio, os, sys
from providers.syntax import parse
from resolver.access import policies
from resolver.accounts.actor import OPERATOR
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.report import Report
from resolver.exchange.importing.run import run_import
from resolver.resolution.lookup import find
from resolver.settings import Settings
from resolver.startup import open_gateway
from resolver.versions import drafts, files, publishing
from resolver.versions.model import OPEN

async def step(gateway, act, what):
    if act in ("import", "update"):
        report = Report(print)
        await run_import(gateway, [what], ImportOptions(update=act == "update"), report)
        assert report.status == 0
        return
    async with gateway.transaction(OPERATOR) as tx:
        found = await find(tx.connection, [parse(what)], detailed=True)
        at = tx, found.version.item.id, found.version.number
        if act == "withdraw":
            await publishing.withdraw(*at, "Retracted")
        elif act == "edit":
            await drafts.edit(*at, metadata={"dc.title": ["Curated"]})
        elif act == "describe":
            await files.describe_file(*at, found.file.name, {"dc.title": ["Curated"]})
        else:
            await policies.set_file_access(*at[:2], 1, OPEN)

async def main():
    url = os.environ["RESOLVER_DATABASE_URL"]
    async with open_gateway(Settings(data_dir=os.environ["RESOLVER_DATA_DIR"]), url) as gateway:
        for line in sys.argv[1:]:
            await step(gateway, *line.split(" ", 1))

asyncio.run(main())
"""


async def test_decisions_made_under_the_release_hold(
    release, empty_database_url, make_site, tmp_path
):
    def records(*given):
        return saved(tmp_path, given)

    def package(handle, content, rights="", **fields):
        return saf_item(tmp_path / handle[5:], "Soil", {"a": content}, handle, rights, **fields)

    opened = package("1813/5", b"5", "\tpermissions:-r 'Staff'")
    steps = [
        f"import {records(datacite('b', IsNewVersionOf='a'), datacite('d', IsNewVersionOf='c'))}",
        "withdraw 10.1234/b",
        "edit 10.1234/d",
        f"import {records(datacite('a'), datacite('c'))}",
        f"import {records(datacite('undone'), datacite('box'), datacite('part', IsPartOf='box'))}",
        "describe 10.1234/part",
        "withdraw 10.1234/undone",
        f"update {records(datacite('undone', 'Published again'))}",
        f"import {records(oai_record('1813/1'))}",
        f"import {records(oai_record('1813/1', 'Its own word', stamp=LATER))}",
        f"import {opened}",
        "open 1813/5",
        f"import {package('1813/7', b'part', relation_ispartof='hdl:1813/6')}",
        f"import {package('1813/6', b'package')}",
    ]
    store = {"database_url": empty_database_url, "data_dir": tmp_path / "data"}
    release.run("migrate", **store)
    release.python(RELEASE, *steps, **store)
    site = await make_site(**store)

    async def get(name, rest=""):
        return await site.public.get(resource(name, rest))

    assert (await get("10.1234/undone")).status_code == 410
    assert (await get("1813/7", "/files/a")).content == b"part"
    later = [
        datacite("a", "New"),
        datacite("b", "New", IsNewVersionOf="a"),
        datacite("c", "New"),
        datacite("d", "New", IsNewVersionOf="c"),
        datacite("part", "New", IsPartOf="box"),
    ]
    assert (await imported(site, records(*later), update=True)).counts == {"updated": 5}
    assert [(await get(f"10.1234/{name}")).status_code for name in "ab"] == [200, 410]
    cited = [(await get(f"10.1234/{name}", "/citation/csl")).json() for name in ("c", "d", "part")]
    assert [record["title"] for record in cited] == ["New", "Curated", "Curated"]
    await imported(
        site, records(oai_record("1813/1", "Newer", stamp="2021-01-01T00:00:00Z")), opened
    )
    assert title_of(await site.public.resolve("1813/1")) == "Newer"
    assert (await get("1813/5", "/files/a")).content == b"5"
