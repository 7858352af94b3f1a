import pytest
import pytest_asyncio

from tests.support.forms import tab_of
from tests.support.site import body_of, open_site


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def site(new_database, tmp_path_factory):
    """One for each module. Every test has users and items of its own."""
    with new_database() as url:
        limits = {"max_upload_mb": 2, "max_body_mb": 1}
        async with open_site(url, data_dir=tmp_path_factory.mktemp("data"), **limits) as site:
            site.admin = await site.user("admin")
            reviewed = {"slug": "reviewed", "name": "Reviewed", "needs_review": True}
            body_of(await site.admin.post("/api/v1/collections", json=reviewed), 201)
            yield site


async def _signed_in(site, role, **options):
    user = await site.user(role, **options)
    user.tab = await tab_of(site, user)
    return user


@pytest_asyncio.fixture(loop_scope="module")
async def author(site):
    """An API client, with the same user's signed-in browser as `tab`."""
    return await _signed_in(site, "submitter")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def curator(site):
    return await _signed_in(site, "curator", collections=["default", "reviewed"])


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def admin(site):
    return await _signed_in(site, "admin")


@pytest.fixture
def stored(site):
    """`await stored(document)`: the version as it is now."""

    async def read(document):
        path = f"/api/v1/items/{document['item']}/versions/{document['number']}"
        return body_of(await site.admin.get(path))

    return read
