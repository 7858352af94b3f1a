"""What was cleared or removed with the released code is treated like what is today."""

from tests.exchange.importing.sources import datacite, saved
from tests.support.site import resource

RELEASE = """
import asyncio, sys
from providers.syntax import parse
from resolver.accounts.actor import OPERATOR
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.report import Report
from resolver.exchange.importing.run import run_import
from resolver.resolution.lookup import find
from resolver.settings import Settings
from resolver.startup import open_gateway
from resolver.versions import drafts, files, publishing

async def main(settings):
    async with open_gateway(settings, settings.database_url.get_secret_value()) as gateway:
        await run_import(gateway, sys.argv[1:], ImportOptions(), Report(print))
        async with gateway.transaction(OPERATOR) as tx:
            cleared, removed = [
                (await find(tx.connection, [parse(name)])).version.item.id
                for name in ("10.1234/cleared", "10.1234/removed")
            ]
            await drafts.edit(tx, cleared, 1, metadata={"dc.coverage.spatial": []})
            await drafts.start_version(tx, cleared)
            await publishing.publish(tx, cleared, 2)
            await publishing.remove(tx, removed, 1)
        async with gateway.transaction(OPERATOR) as tx:
            readme = files.NewFile("README", url="https://example.org/phones", role="readme")
            await files.put_files(tx, cleared, 2, [readme])
            await files.delete_files(tx, cleared, 2, ["README"])

asyncio.run(main(Settings()))
"""
URL = "https://example.org/patients.csv"


async def test_its_edits_and_removals_hold_after_the_upgrade(
    release, empty_database_url, make_site, tmp_path
):
    place = {
        "geoLocationPlace": "Orchid Fen",
        "geoLocationPoint": {"pointLatitude": 52.3125, "pointLongitude": 0.25},
    }
    records = [
        datacite("cleared", extra={"geoLocations": [place]}),
        datacite("removed", extra={"contentUrl": [URL]}),
    ]
    source, folder = saved(tmp_path, records), tmp_path / "data"
    release.python(RELEASE, str(source), database_url=empty_database_url, data_dir=folder)
    site = await make_site(empty_database_url, data_dir=folder)

    stale = await site.pool.fetch("SELECT id FROM versions WHERE datacite::text LIKE '%52.3125%'")
    assert len(stale) == 2
    for (version,) in stale:
        text = (await site.public.get(resource(f"uuid:{version}", "/citation/datacite"))).text
        assert [word in text for word in ("Roe, Ann", "Orchid", "52.3125")] == [True, False, False]

    author = await site.user("submitter")
    for url in (URL, "https://example.org/phones"):
        draft = await author.upload(await author.draft(), {"a.csv": b""}, url=url)
        assert (await author.act(draft, "submit", accept_license=True))["state"] == "in_review"
