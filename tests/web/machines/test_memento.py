import re
from datetime import UTC, datetime

import pytest

from tests.support.site import base_of, resource, revision_of
from tests.web.pages.scenes import three_versions, without_invariants


@pytest.fixture
async def versions(site, admin):
    """Published just after noon on 1 June of 2021, 2022 and 2023."""
    documents = await three_versions(admin)
    async with without_invariants(site) as connection:
        await connection.execute(
            "UPDATE versions SET published_at = $1::timestamptz + make_interval(years => number)",
            datetime(2020, 6, 1, 12, 0, 0, 500, UTC),
        )
    return documents


async def on(client, name, date):
    return await client.get(resource(name), headers={"Accept-Datetime": date})


async def test_a_base_redirects_to_the_version_current_on_a_date(site, versions):
    for date, number in (
        ("Fri, 09 Jan 2009 01:00:00 GMT", 1),
        ("Wed, 01 Jun 2022 11:59:59 GMT", 1),
        ("Wed, 01 Jun 2022 12:00:00 GMT", 2),
        ("Fri, 31 Dec 9999 23:59:59 -2300", 3),
    ):
        response = await on(site.public, base_of(versions[0]), date)
        assert response.status_code == 302 and "memento-datetime" not in response.headers
        assert response.headers["location"].endswith(revision_of(versions[number - 1]))
        assert "Accept-Datetime" in response.headers["vary"]
    assert (await on(site.public, base_of(versions[0]), "yesterday")).status_code == 400
    file_base = versions[0]["files"][0]["identifiers"]["base"][0]
    response = await on(site.public, file_base, "Sun, 01 Jan 2023 00:00:00 GMT")
    assert response.headers["location"].endswith(".2/1.2")


async def test_a_memento_states_its_date_and_leads_to_the_time_map(site, versions):
    response = await on(site.public, revision_of(versions[1]), "Fri, 09 Jan 2009 01:00:00 GMT")
    assert response.headers["memento-datetime"] == "Wed, 01 Jun 2022 12:00:00 GMT"
    assert response.links["original timegate"]["url"].endswith(base_of(versions[0]))
    time_map = await site.public.get(response.links["timemap version-history"]["url"])
    assert time_map.headers["content-type"] == "application/link-format"
    assert re.findall(r'(\d)>; rel="([^"]*memento)"; datetime="([^"]+)"', time_map.text) == [
        ("1", "first memento", "Tue, 01 Jun 2021 12:00:00 GMT"),
        ("2", "memento", "Wed, 01 Jun 2022 12:00:00 GMT"),
        ("3", "last memento", "Thu, 01 Jun 2023 12:00:00 GMT"),
    ]


async def test_a_hidden_history_cannot_be_read_through_memento(make_site):
    site = await make_site(history_visibility="admins")
    base = base_of((await three_versions(await site.user("admin")))[0])
    assert (await site.public.get(f"/timemap/{base}")).status_code == 401
    assert (await on(site.public, base, "Fri, 09 Jan 2009 01:00:00 GMT")).status_code == 200
