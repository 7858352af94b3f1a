import pytest

from tests.exchange.importing.sources import imported, saf_item, saved
from tests.support.site import resource


@pytest.fixture
def load(site, tmp_path):
    """`await load(record, record, **options)` imports made-up records as one file."""

    async def run(*records, **options):
        return await imported(site, saved(tmp_path, records), **options)

    return run


@pytest.fixture
def bring(site, tmp_path_factory):
    """`await bring("1/1", {"a": b"1"}, relation_ispartof=..., **options)` imports one package."""

    async def run(handle, files=None, *, title="Soil cores", closed=False, **given):
        fields = {name: given.pop(name) for name in list(given) if name.startswith("relation_")}
        rights = "\tpermissions:-r 'Staff'" * closed
        folder = tmp_path_factory.mktemp("package")
        saf_item(folder, title, files or {}, handle, rights, **fields)
        return await imported(site, folder, **given)

    return run


@pytest.fixture
def answer(site):
    """What the public gets: a page's status, or a file's bytes and else its status."""

    async def ask(name, file=None):
        response = await site.public.get(resource(name, f"/files/{file}" if file else ""))
        return response.content if file and response.status_code == 200 else response.status_code

    return ask
