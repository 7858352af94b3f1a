from types import SimpleNamespace

import pytest
from starlette.requests import ClientDisconnect

from providers.syntax import parse
from resolver.web.deposit import packages


async def test_a_zip_is_closed_as_soon_as_its_reader_leaves(monkeypatch):
    async def endless():
        while True:
            yield b"PK"

    async def send(message):
        if message.get("body"):
            raise OSError

    chunks = endless()
    monkeypatch.setattr(packages, "files_zip", lambda *_: chunks)
    call = SimpleNamespace(gateway=None, actor=None, request=SimpleNamespace(method="GET"))
    version = SimpleNamespace(state="published", names=[parse("1721.1/1")])
    response = packages.send_package(call, version, mets=False)
    with pytest.raises(ClientDisconnect):
        await response({"type": "http", "asgi": {"spec_version": "2.4"}}, None, send)
    assert chunks.ag_frame is None
