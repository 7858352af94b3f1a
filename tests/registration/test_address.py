"""Which address names lead to, and when it is kept from the registrar."""

from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from resolver.errors import Unavailable
from resolver.registration.address import note_address, obstacle
from resolver.settings import Settings
from tests.support.registrars.scene import until


def blocked(base_url, url="https://registrar.example"):
    account = {"kind": "datacite", "url": url, "prefixes": ["10.5555"]}
    settings = Settings(base_url=base_url, registrars={"main": account})
    return bool(obstacle(SimpleNamespace(settings=settings), "main"))


def without_base_url(gateway):
    given = gateway.settings.model_fields_set - {"base_url"}
    settings = Settings(**{name: getattr(gateway.settings, name) for name in given})
    return replace(gateway, settings=settings)


def test_only_a_public_address_is_given_to_a_registrar_elsewhere():
    private = ["127.0.0.1:8000", "127.1", "LOCALHOST.", "a.localhost", "[::1]", "0.0.0.0", "box"]
    private += ["[::ffff:127.0.0.1]", "10.1.2.3", "192.168.0.9", "[fd00::1]", "box.local"]
    assert [host for host in private if not blocked(f"http://{host}")] == []
    assert not blocked("https://data.example.org/repository")
    assert not blocked("https://localhost.example.org")


def test_a_registrar_on_loopback_is_given_any_address():
    for host in ("127.0.0.1:9", "localhost", "[::1]:9"):
        assert not blocked("http://127.0.0.1:8000", f"http://{host}")
    for host in ("10.1.2.3", "127.0.0.1.example.org", "notlocalhost"):
        assert blocked("http://127.0.0.1:8000", f"http://{host}")


async def test_a_worker_that_may_not_send_says_so_and_leaves_the_jobs(scene, monkeypatch, caplog):
    monkeypatch.setattr("resolver.registration.address._is_loopback", lambda url: False)
    monkeypatch.setattr("resolver.registration.address._is_public", lambda url: False)
    await scene.admin.published()
    looked = Mock(wraps=obstacle)
    monkeypatch.setattr("resolver.registration.worker.obstacle", looked)
    async with scene.worker():
        # At its start, before it would take jobs, and again after it has left them.
        await until(lambda: looked.call_count >= 3)
    assert "not a public address" in caplog.text
    assert scene.service.calls == []
    assert not await scene.pool.fetch("SELECT FROM pgqueuer_log")


async def test_names_wait_for_a_public_address_and_then_follow_the_server(scene, monkeypatch):
    monkeypatch.setattr("resolver.registration.address._is_loopback", lambda url: False)
    name, server = scene.name(await scene.admin.published()), scene.gateway
    trial = await scene.reopen(base_url="http://127.0.0.1:8123")
    await note_address(trial.gateway, "main")
    assert "http://127.0.0.1:8123, which is not a public" in (await trial.status())["blocked"]

    scene.gateway = without_base_url(server)
    assert len(await scene.step()) == 2
    with pytest.raises(Unavailable, match=r":8123.*Set base_url"):
        await scene.drift(fix=True)
    assert scene.service.calls == []

    await note_address(server, "main")
    await note_address(scene.gateway, "main")
    await scene.drain()
    assert scene.service.target(name) == scene.url(name)
    assert await scene.drift() == {}
