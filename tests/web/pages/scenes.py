"""Items to look at, and a way to read their pages."""

from contextlib import asynccontextmanager

import lxml.html

from tests.support.site import resource

ORCID = "https://orcid.org/0000-0002-1825-0097"
CC0 = "https://creativecommons.org/publicdomain/zero/1.0/"
DATASET = {
    "dc.contributor.author": [{"value": "Roe, Ann", "authority": ORCID}, "van der Meer, Joost"],
    "dc.date.issued": ["2022-04-30"],
    "dc.type": ["Dataset"],
    "dc.description.abstract": ["Weekly counts of foraging bumblebees on twelve alpine meadows."],
    "dc.subject": ["Bombus", "phenology"],
    "dc.rights": ["CC0 1.0"],
    "dc.rights.uri": [CC0],
    "prism.publicationName": ["Journal of Example Ecology"],
}


async def three_versions(client):
    """The second changes a file; the third adds one, and rewords the title."""
    files = {"counts.csv": b"1,110\n", "meadows.csv": b"A,1840\n"}
    first = await client.published("Bumblebees forage early", DATASET, files)
    second = await client.next_version(first, "Corrected a count", files={"counts.csv": b"1,11\n"})
    title = {"dc.title": ["Bumblebees forage earlier"]}
    third = await client.next_version(second, "Added snow melt", title, {"snow.csv": b"04-22\n"})
    return first, second, third


async def only_named(site, admin, name, level):
    """As an import leaves a record: one real name, on the base or else on the version."""
    item = (await admin.published("Imported", files={"a.csv": b"1"}))["item"]
    async with without_invariants(site) as connection:
        await connection.execute(
            "DELETE FROM names WHERE item_id = $1 AND name NOT LIKE 'uuid:%'", item
        )
        await connection.execute(
            "INSERT INTO names (key, name, item_id, version_id, origin, public)"
            " SELECT $2, 'doi:' || $2, item_id, CASE WHEN $3 THEN id END, 'imported', true"
            " FROM versions WHERE item_id = $1",
            item,
            name,
            level == "revision",
        )
    return await admin.resolve(name)


@asynccontextmanager
async def without_invariants(site):
    """A connection on which no trigger runs, to set up what publishing would never do."""
    async with site.pool.acquire() as connection, connection.transaction():
        await connection.execute("SET LOCAL session_replication_role = replica")
        yield connection


def parsed(response, status=200):
    assert response.status_code == status, response.text
    return lxml.html.fromstring(response.text)


async def page_of(client, name, status=200, rest=""):
    return parsed(await client.get(resource(name, rest)), status)


def words_in(element):
    return " ".join(" ".join(element.itertext()).split())


def texts(page, class_name):
    return [words_in(element) for element in page.find_class(class_name)]


def links(page, words):
    return page.xpath("//a[contains(normalize-space(), $words)]/@href", words=words)


def tags(page, name):
    return page.xpath("//head/meta[@name=$name]/@content", name=name)
