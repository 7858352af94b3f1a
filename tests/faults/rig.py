"""Servers and databases that a test may break."""

import asyncio
import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from unittest.mock import patch
from urllib.parse import parse_qs, urlsplit

import asyncpg
import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.support import servers
from tests.support.site import open_site
from tests.support.waiting import eventually


def environment_with(**settings):
    return os.environ | {f"RESOLVER_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def serving(folder, *arguments, under=(), port=None, **settings):
    """A real server. `under` is a command that runs it."""
    environment = environment_with(**{"data_dir": folder / "data", **settings})
    with (
        patch.object(servers, "COMMAND", [*under, *servers.COMMAND]) as command,
        servers.running_server(environment, folder, *arguments, port=port) as server,
    ):
        del command[: len(under)]
        yield server


def admin_token(url):
    async def make():
        async with open_site(url) as site:
            return (await site.user("admin", email="admin@example.org")).token

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, make()).result()


async def ask(url, query, *arguments):
    connection = await asyncpg.connect(url)
    try:
        return await connection.fetchval(query, *arguments)
    finally:
        connection.terminate()


async def answer_with(status, client, path):
    async def check():
        response = await client.get(path)
        return response if response.status_code == status else None

    return await eventually(check)


async def metric(client, name, **labels):
    families = text_string_to_metric_families((await client.get("/metrics")).text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


async def until_metric(client, name, value, **labels):
    async def check():
        return await metric(client, name, **labels) == value

    await eventually(check)


async def from_cache(client, path):
    """The answer, once a server with one worker gives it from its cache."""

    async def check():
        hits = await metric(client, "resolver_cache_hits_total")
        response = await client.get(path)
        return response if await metric(client, "resolver_cache_hits_total") > hits else None

    return await eventually(check)


def family(pid):
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def signal_all(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


class Relay:
    """A way to a database over loopback, which can hang up or swallow what it is given."""

    def __init__(self, url):
        parts = urlsplit(url)
        self._target = f"{parse_qs(parts.query)['host'][0]}/.s.PGSQL.5432"
        self._listener = socket.create_server(("127.0.0.1", 0), backlog=512)
        port = self._listener.getsockname()[1]
        self.url = f"postgresql://resolver:db-password@127.0.0.1:{port}{parts.path}?sslmode=disable"
        self._sockets, self._deaf, self._mode = [], set(), "open"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.refuse()
        self._listener.shutdown(socket.SHUT_RDWR)
        for each in (self._listener, *self._sockets):
            each.close()

    def refuse(self):
        self._mode = "refusing"
        _hang_up(*self._sockets)

    def fall_silent(self):
        self._mode = "silent"
        self._deaf.update(self._sockets)

    def reopen(self):
        """For new connections only, as when another machine takes the address over."""
        self._mode = "open"

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                self._sockets.append(client)
                if self._mode == "refusing":
                    _hang_up(client)
                elif self._mode == "open":
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    server = socket.socket(socket.AF_UNIX)
                    server.connect(self._target)
                    self._sockets.append(server)
                    for ends in ((client, server), (server, client)):
                        threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                if source not in self._deaf:
                    sink.sendall(data)
        _hang_up(source, sink)


def _hang_up(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
