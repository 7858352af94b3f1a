"""A harvest from the previous responseDate misses nothing."""

import asyncio
from uuid import UUID

import asyncpg
import pytest

from resolver.model.actor import OPERATOR
from resolver.versions import publishing
from tests.web.oai.harvester import identifier_of, states


def date_of(reply):
    return reply.findtext("{*}responseDate")


async def next_second(site):
    await asyncio.sleep(1 - (await site.pool.fetchval("SELECT now()")).microsecond / 1e6)


async def test_a_publication_held_open_is_dated_at_its_commit(site, oai, admin):
    slow = await admin.draft()
    async with site.gateway.transaction(OPERATOR) as tx:
        await publishing.publish(tx, UUID(slow["item"]), 1)
        await next_second(site)
        quick = await admin.published()
        harvest = await oai.first_page()
        assert states(harvest) == [(identifier_of(quick), "live")]
    assert identifier_of(slow) in await oai.states(since=date_of(harvest))


async def test_a_slow_commit_holds_the_date_of_every_page_back(site, oai, admin):
    slow = await admin.draft()
    async with site.gateway.transaction(OPERATOR) as tx:
        await publishing.publish(tx, UUID(slow["item"]), 1)
        # It is dated now, as if its commit had begun and then waited for the disk.
        await tx.connection.execute("SET CONSTRAINTS ALL IMMEDIATE")
        for _ in range(3):
            await admin.published()
        await next_second(site)
        first = await oai.first_page()
    pages = await oai.pages_from(first)
    assert len(pages) == 2
    assert identifier_of(slow) not in dict(states(*pages))
    for page in pages:
        assert identifier_of(slow) in await oai.states(since=date_of(page))
    assert date_of(await oai.ask("Identify")) > date_of(first)


@pytest.mark.parametrize("work", ["SELECT count(*) FROM versions", "SELECT harvest_stamp()"])
async def test_an_unprivileged_role_waits_for_writers_and_not_for_a_backup(site, work):
    other = await asyncpg.connect(site.gateway.database_url)
    try:
        async with other.transaction(isolation="repeatable_read"), site.pool.acquire() as reader:
            await other.execute(work)
            now = await reader.fetchval("SELECT now()")
            async with reader.transaction():
                await reader.execute("SET LOCAL ROLE pg_read_all_data")
                horizon = await reader.fetchval("SELECT harvest_horizon()")
    finally:
        await other.close()
    assert (horizon < now) == ("stamp" in work)


async def test_a_record_that_changes_during_a_harvest_comes_at_its_end(oai, admin):
    documents = [await admin.published() for _ in range(4)]
    first = await oai.first_page()
    await admin.edit(documents[0], metadata={"dc.title": ["Seen, then changed"]})
    await admin.act(documents[2], "withdraw", reason="Not yet seen")
    assert states(*await oai.pages_from(first)) == [
        *((identifier_of(documents[n]), "live") for n in (0, 1, 3, 0)),
        (identifier_of(documents[2]), "deleted"),
    ]


async def test_the_date_is_the_databases_whatever_the_applications_clock_says(site, oai, admin):
    await site.pool.execute(
        """
        CREATE FUNCTION public.clock_timestamp() RETURNS timestamptz
            RETURN pg_catalog.clock_timestamp() - interval '1 hour';
        ALTER FUNCTION harvest_stamp SET search_path = public, pg_catalog;
        ALTER FUNCTION harvest_horizon SET search_path = public, pg_catalog
        """
    )
    harvest = await oai.first_page()
    document = await admin.published()
    later = await oai.first_page(since=date_of(harvest))
    assert states(later) == [(identifier_of(document), "live")]
    behind = await site.pool.fetchval(
        "SELECT now() - $1::text::timestamptz", later.findtext(".//{*}datestamp")
    )
    assert behind.total_seconds() >= 3600
