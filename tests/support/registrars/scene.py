"""A gateway with one registrar, `main`, which is a stand-in."""

import asyncio
import time
from contextlib import asynccontextmanager

from resolver.registration import hooks
from resolver.registration.reconcile import findings
from resolver.registration.sending import open_sender
from tests.support.site import body_of
from tests.support.waiting import eventually as until


def settings_for(service, **account):
    return {
        "handle_prefix" if service.kind == "handle" else "doi_prefix": service.prefix,
        "registrars": {"main": service.account(**{"first_retry": 0.02, **account})},
    }


class Scene:
    @classmethod
    async def open(cls, make_site, service, account, **settings):
        scene = cls()
        scene.service, scene._make_site, scene._account = service, make_site, account
        scene.site = await make_site(**{**settings_for(service, **account), **settings})
        scene.gateway, scene.pool = scene.site.gateway, scene.site.pool
        scene.admin = await scene.site.user("admin", email=f"admin{time.time_ns()}@example.org")
        return scene

    async def reopen(self, **settings):
        """Another process on the same database, perhaps with other settings."""
        url = self.gateway.database_url
        return await self.open(
            self._make_site, self.service, self._account, database_url=url, **settings
        )

    def name(self, document, level="revision"):
        """The bare name, of a version or a file, that is under the registrar's prefix."""
        names = (name.partition(":")[2] for name in document["identifiers"][level])
        return next(name for name in names if name.startswith(self.service.prefix + "/"))

    def url(self, name):
        scheme = "doi" if name.startswith("10.") else "hdl"
        return f"{self.site.settings.base_url}/resource/{scheme}:{name}"

    async def status(self):
        return body_of(await self.admin.get("/api/v1/registrars"))["results"][0]

    async def counts(self):
        return {standing: n for standing, n in (await self.status())["counts"].items() if n}

    async def drift(self, fix=False):
        return {f.name: f.drift async for f in findings(self.gateway, "main", fix=fix) if f.drift}

    async def step(self):
        """Give each job one attempt, without a worker's waiting. Returns the waits asked for."""
        waits = []
        async with open_sender(self.gateway, "main") as sender:
            for job, key in await self.pool.fetch("SELECT id, payload FROM pgqueuer ORDER BY id"):
                if (wait := await sender.attempt(key.decode(), job)) is None:
                    await self.pool.execute("DELETE FROM pgqueuer WHERE id = $1", job)
                else:
                    waits.append(wait)
        return waits

    async def drain(self):
        for _ in range(5):
            if not await self.step():
                return
        raise AssertionError(await self.status())

    async def called(self, times=1):
        async def reached():
            return len(self.service.calls) >= times

        await until(reached)

    async def settled(self):
        query = "SELECT FROM registrations WHERE status IN ('waiting', 'pending') LIMIT 1"
        return not await self.pool.fetch(query)

    @asynccontextmanager
    async def worker(self):
        task = asyncio.create_task(hooks.work(self.gateway))
        try:
            yield
            assert not task.done()
        finally:
            task.cancel()
            await asyncio.wait([task])
