import pytest
from lxml import etree

from tests.web.oai.harvester import Harvester


@pytest.fixture(scope="session")
def oai_schema(shared):
    parts = {
        "urn:x-test:oai-all": "oai-pmh/oai-all.xsd",
        "http://datacite.org/schema/kernel-4": "datacite-4.7/metadata.xsd",
        "http://www.loc.gov/METS/": "mets/mets.xsd",
    }
    imports = "".join(
        f'<import namespace="{namespace}" schemaLocation="{(shared / "schemas" / path).as_uri()}"/>'
        for namespace, path in parts.items()
    )
    schema = f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{imports}</schema>'
    return etree.XMLSchema(etree.fromstring(schema))


@pytest.fixture
async def site(make_site):
    return await make_site(oai_page_size=2)


@pytest.fixture
def oai(site, oai_schema):
    return Harvester(site.public, oai_schema)
