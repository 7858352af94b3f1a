from contextlib import AsyncExitStack

import pytest

from tests.support.registrars import STAND_INS
from tests.support.registrars.scene import Scene


@pytest.fixture
async def make_scene(make_site):
    """`await make_scene(kind, **account)`: a gateway whose one registrar is a stand-in."""
    async with AsyncExitStack() as stack:

        async def make(kind="datacite", **account):
            service = stack.enter_context(STAND_INS[kind]())
            return await Scene.open(make_site, service, account)

        yield make


@pytest.fixture
async def scene(make_scene):
    return await make_scene()
