"""Every route, tried in every role."""

import importlib
import re
from pathlib import Path

import pytest
import pytest_asyncio

from resolver.web.app import ROUTES
from tests.access.table import OUTSIDERS, ROLES, SECRET, World
from tests.support.site import open_site

ROWS = [
    row
    for module in sorted(Path(__file__).with_name("rows").glob("*.py"))
    for row in importlib.import_module(f"tests.access.rows.{module.stem}").ROWS
]


def without_convertors(path):
    return re.sub(r":\w+}", "}", path)


def label(row):
    return f"{row.method} {row.url or row.route} {row.given.__name__ if row.given else ''}".strip()


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def world(new_database, tmp_path_factory):
    with new_database() as url:
        async with open_site(url, data_dir=tmp_path_factory.mktemp("data")) as site:
            yield await World.on(site)


def test_the_table_has_every_route_and_no_other():
    served = {
        (method, without_convertors(route.path))
        for route in ROUTES
        for method in route.methods - {"HEAD"}
    }
    assert served == {(row.method, without_convertors(row.route)) for row in ROWS}


@pytest.mark.asyncio(loop_scope="module")
@pytest.mark.parametrize("row", ROWS, ids=label)
async def test_each_role_gets_its_answer(world, row):
    statuses, values = {}, None
    for role in ROLES:
        if values is None:
            values = await row.given(world) if row.given else {}
        request = dict(row.send(values) if callable(row.send) else row.send)
        request["headers"] = dict(request.get("headers", {}))
        await row.sign(world, role, request)
        url = without_convertors(row.url or row.route).format(**values)
        response = await world.site.client().request(row.method, url, **request)
        statuses[role] = response.status_code
        if role in OUTSIDERS:
            assert SECRET not in f"{response.text}{response.headers}", f"leaked to {role}"
        if row.method != "GET" and response.status_code < 400:
            # It may have opened the secret, which would then show in a later row's list.
            if "document" in values:
                path = f"/api/v1/items/{values['document']['item']}/access"
                await world.admin.put(path, json={"policy": "restricted"})
            values = None
    assert statuses == dict(zip(ROLES, row.expected, strict=True))
