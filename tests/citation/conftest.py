import pytest
from lxml import etree


@pytest.fixture(scope="session")
def schemas(shared):
    """The official schema of each XML format."""
    paths = {
        "datacite": "datacite-4.7/metadata.xsd",
        "dc": "oai-pmh/oai_dc.xsd",
        "mets": "mets/mets.xsd",
    }
    return {
        name: etree.XMLSchema(file=str(shared / "schemas" / path)) for name, path in paths.items()
    }
