import pytest

from tests.exchange.importing.sources import imported, saved


@pytest.fixture
def load(site, tmp_path):
    """`await load(record, record, **options)` imports made-up records as one file."""

    async def run(*records, **options):
        return await imported(site, saved(tmp_path, records), **options)

    return run
