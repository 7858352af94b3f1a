import json
from functools import cache

import httpx
import pytest
from lxml import etree


@pytest.fixture
def recorded(shared):
    """`recorded("datacite-rest/056")` is a reply that the real service once gave."""

    def load(name):
        (path,) = (shared / "corpus/registrar-replies").glob(f"{name}-*.meta.json")
        meta = json.loads(path.read_text())
        body = (path.parent / meta["response_body"]).read_bytes() if meta["response_body"] else b""
        return httpx.Response(meta["status"], content=body)

    return load


@pytest.fixture(scope="session")
def schema(shared):
    return cache(lambda path: etree.XMLSchema(etree.parse(shared / "schemas" / path)))
