"""A gateway whose database can be lost, rolled back or restored, while its files stay."""

from contextlib import AsyncExitStack, ExitStack
from itertools import count
from urllib.parse import urlsplit

import asyncpg

from resolver.backup.restoring import restore
from resolver.files.custody import Intent
from resolver.journal.mending import take_over
from resolver.settings import Settings
from resolver.startup import open_gateway
from tests.backup.stores import save
from tests.support.site import open_site, resource


class Repository:
    def __init__(self, postgres, new_database, folder, **settings):
        self._postgres, self._new_database, self.folder = postgres, new_database, folder
        self.settings = {"data_dir": folder / "data", **settings}
        self._databases, self._running, self._numbers = ExitStack(), AsyncExitStack(), count()

    async def __aenter__(self):
        self.url = self.new_database()
        await self.start()
        return self

    async def __aexit__(self, *error):
        with self._databases:
            await self.stop()

    def new_database(self):
        return self._databases.enter_context(self._new_database())

    async def start(self):
        self.site = await self._running.enter_async_context(open_site(self.url, **self.settings))
        self.public = self.site.public
        self.admin = await self.site.user("admin", email=f"a{next(self._numbers)}@example.org")

    async def stop(self):
        await self._running.aclose()

    async def back_up(self):
        folder = self.folder / f"backup-{next(self._numbers)}"
        await save(self.site, folder)
        return folder

    async def restore(self, backup, journal=None, **settings):
        """Into a new database. Returns the notes."""
        restored = await self._mend(lambda gateway: restore(gateway, backup, journal), settings)
        return "\n".join(restored.notes)

    async def begin_again(self):
        """With a new database and no backup."""
        return "\n".join(await self._mend(lambda gateway: take_over(gateway, None), {}))

    async def _mend(self, work, settings):
        await self.stop()
        self.url = self.new_database()
        self.settings |= settings
        async with open_gateway(Settings(**self.settings), self.url, intent=Intent.MEND) as gateway:
            result = await work(gateway)
        await self.start()
        return result

    async def snapshot(self):
        """A physical copy, such as a standby or a point-in-time recovery gives."""
        await self.stop()
        name = f"{self._name}_at_{next(self._numbers)}"
        oid = await self._ask(f"SELECT oid FROM pg_database WHERE datname = '{self._name}'")
        await self._ask(f"CREATE DATABASE {name} TEMPLATE {self._name} STRATEGY file_copy")
        await self.start()
        return self.url, name, oid

    async def roll_back(self, snapshot):
        await self.stop()
        await self.replace_database(snapshot)
        await self.start()

    async def replace_database(self, snapshot):
        self.url, name, oid = snapshot
        await self._ask(f"DROP DATABASE {self._name} WITH (FORCE)")
        await self._ask(
            f"CREATE DATABASE {self._name} TEMPLATE {name} STRATEGY file_copy OID {oid}"
        )

    async def status(self, name, rest=""):
        return (await self.public.get(resource(name, rest))).status_code

    @property
    def _name(self):
        return urlsplit(self.url).path[1:]

    async def _ask(self, statement):
        connection = await asyncpg.connect(self._postgres.url())
        try:
            return await connection.fetchval(statement)
        finally:
            await connection.close()


def revision_names(document):
    return [n for part in (document, *document["files"]) for n in part["identifiers"]["revision"]]


def all_names(document):
    bases = [n for part in (document, *document["files"]) for n in part["identifiers"]["base"]]
    return bases + revision_names(document)


def handle_number(document):
    [handle] = [name for name in document["identifiers"]["base"] if name.startswith("hdl:")]
    return int(handle.rpartition("/")[2])
