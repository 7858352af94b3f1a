import pytest_asyncio

from tests.support.site import body_of, open_site
from tests.web.deposit.senders import Depositor

per_module = pytest_asyncio.fixture(scope="module", loop_scope="module")


@per_module
async def site(new_database, tmp_path_factory):
    settings = {"data_dir": tmp_path_factory.mktemp("data"), "max_upload_mb": 2, "max_body_mb": 1}
    with new_database() as url:
        async with open_site(url, **settings) as site:
            yield site


@per_module
async def admin(site):
    admin = Depositor(site, await site.user("admin"))
    reviewed = {"slug": "reviewed", "needs_review": True}
    body_of(await admin.api.post("/api/v1/collections", json=reviewed), 201)
    return admin


@per_module
async def ann(site, admin):
    return Depositor(site, await site.user("submitter"))
