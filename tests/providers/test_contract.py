"""What must hold for every provider that is installed."""

from importlib.metadata import entry_points
from uuid import UUID

import pytest

from providers.syntax import parse
from resolver.identifiers import names
from resolver.resolution.lookup import find
from tests.support.site import path_of, resource

PROVIDERS = sorted(entry_points(group="resolver.providers").names)


@pytest.fixture(params=PROVIDERS)
async def site(request, make_site):
    return await make_site(doi_provider="none", handle_provider=request.param)


def own(site, document, level):
    provider = site.gateway.minter.providers[0]
    [name] = [n for n in map(parse, document["identifiers"][level]) if provider.supports(n)]
    return name


def test_the_four_providers_are_installed():
    assert {"handle", "versioned-handle", "dryad-doi", "internal"} <= set(PROVIDERS)


async def test_names_are_minted_reserved_registered_and_resolved(site, admin):
    draft = await admin.draft()
    base, first = own(site, draft, "base"), own(site, draft, "revision")
    assert await find(site.pool, [base, first]) is None
    await admin.act(draft, "publish")
    second = own(site, await admin.next_version(draft), "revision")

    numbers = [(await find(site.pool, [name])).version.number for name in (base, first, second)]
    assert numbers == [2, 1, 2]
    assert len({base.key, first.key, second.key}) == 3
    bound = await names.lookup(site.pool, UUID(draft["item"]), everything=True)
    assert {base, first, second} <= {binding.name for binding in bound if binding.public}
    assert own(site, await admin.draft(), "base") != base


async def test_deleting_unbinds_only_names_that_were_never_public(site, admin):
    first = await admin.published()
    draft = await admin.next_draft(first)
    await admin.delete(path_of(draft))

    assert await find(site.pool, [own(site, draft, "revision")], reserved=True) is None
    assert (await site.public.get(resource(str(own(site, first, "revision"))))).status_code == 200
    assert own(site, await admin.next_draft(first), "revision") != own(site, draft, "revision")
