"""Harvesting from where the last harvest of the same address stopped."""

import asyncio
import hashlib
import re
import threading
from collections.abc import Callable
from contextlib import suppress

from resolver.errors import Refusal, Unavailable
from resolver.exchange.entry import Problem
from resolver.exchange.importing.batches import Loader
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.storing.collections import give_titles, untitled
from resolver.exchange.importing.transactions import Session
from resolver.exchange.readers.harvest import harvest, set_titles


async def harvest_into(session: Session, loader: Loader, url: str, options: ImportOptions) -> None:
    # With other options the same records read differently, so that is another harvest.
    setting = (url, sorted(options.claims), sorted(options.schemes), options.pin, options.update)
    further = "restricted" if options.restrict_files else ""
    key = hashlib.sha256(f"{setting!r}{further}".encode()).hexdigest()
    query = "SELECT prefix, since, started, token FROM import_harvests WHERE key = $1"
    saved = None if options.restart else await session.database.fetchrow(query, key)
    prefix, since, started, token = saved or (None, None, None, None)
    stopped = threading.Event()

    def pause(seconds: float) -> None:
        """A repository may ask for minutes, and Ctrl-C should not have to wait for those."""
        if stopped.wait(seconds):
            raise Unavailable("The harvest was stopped.")

    pages = harvest(url, options.reading, prefix=prefix, since=since, token=token, sleep=pause)
    read = False
    while True:
        try:
            page = await asyncio.to_thread(next, pages, None)
        except asyncio.CancelledError:
            stopped.set()
            raise
        except Refusal as refusal:
            shown = re.sub(r"(?<=//)[^/]*@|[?#].*", "", url)
            loader.refuse(Problem(shown, "", refusal.message, unusable=not read))
            return
        if page is None:
            break
        read = True
        await loader.load(page.entries)
        started = started or page.response_date
        if page.token is None:
            since, started = started, None
        await session.database.execute(
            """
            INSERT INTO import_harvests VALUES ($1, $2, $3, $4, $5)
            ON CONFLICT (key) DO UPDATE SET (prefix, since, started, token) = ($2, $3, $4, $5)
            """,
            key,
            page.prefix,
            since,
            started,
            page.token,
        )
    try:
        await _title_collections(session, url, options, pause)
    finally:
        stopped.set()


async def _title_collections(
    session: Session, url: str, options: ImportOptions, pause: Callable[[float], None]
) -> None:
    async with session.transaction() as tx:
        if not await untitled(tx):
            return
    # The records are in, and a collection works as well under its key.
    with suppress(Refusal):
        titles = await asyncio.to_thread(set_titles, url, options.reading, pause)
        async with session.transaction() as tx:
            await give_titles(tx, titles)
