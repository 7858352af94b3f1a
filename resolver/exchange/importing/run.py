"""One run of `resolver import`."""

import re
import tempfile
from collections.abc import Sequence
from itertools import chain, groupby
from pathlib import Path

from resolver.accounts.collections import get_collection
from resolver.exchange.importing.batches import Loader
from resolver.exchange.importing.harvests import harvest_into
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.storing.minted_names import name_some
from resolver.exchange.importing.telling.mapfile import MapWriter
from resolver.exchange.importing.telling.report import Report
from resolver.exchange.importing.transactions import open_session
from resolver.exchange.readers import read_path
from resolver.gateway import Gateway


async def run_import(
    gateway: Gateway,
    sources: Sequence[str | Path],
    options: ImportOptions,
    report: Report,
    write_map: Path | None = None,
) -> None:
    """Import files, folders and OAI-PMH addresses. What is committed stays if this is cut off."""
    async with open_session(gateway, dry_run=options.dry_run) as session:
        if options.collection:
            async with session.transaction() as tx:
                await get_collection(tx, options.collection)
        with tempfile.TemporaryFile() as spool:
            mapped = MapWriter(spool) if write_map else None
            loader = Loader(session, options, report, mapped)
            try:
                for are_addresses, group in groupby(map(str, sources), _is_address):
                    if are_addresses:
                        for url in group:
                            await harvest_into(session, loader, url, options)
                    else:
                        paths = [read_path(Path(source), options.reading) for source in group]
                        await loader.load(chain.from_iterable(paths))
            finally:
                loader.sum_up()
            # A rollback would not give the handle numbers back.
            more = not options.dry_run
            while more:
                async with session.transaction() as tx:
                    more = await name_some(tx)
            if mapped and write_map and not options.dry_run:
                await mapped.write(session.database, write_map)


def _is_address(source: str) -> bool:
    return re.match(r"https?://", source, re.IGNORECASE) is not None
