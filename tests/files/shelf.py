"""A `Blobs` under test, with ways to look behind it."""

import asyncio
import hashlib

from obstore.store import LocalStore

from resolver.files.blobs import Blobs
from resolver.files.store import key
from resolver.settings import Settings


def sha(data):
    return hashlib.sha256(data).hexdigest()


async def stream(*chunks):
    for chunk in chunks:
        yield chunk


async def until(condition):
    async with asyncio.timeout(30):
        while not await condition():
            await asyncio.sleep(0.005)


class Shelf:
    def __init__(self, pool, data_dir, bucket=None):
        self.pool = pool
        self.bucket = bucket
        self.root = data_dir / "files"
        self.settings = {"data_dir": data_dir, **(bucket.settings if bucket else {})}
        self.blobs = self.node()

    def node(self, **settings):
        """Another `Blobs` that shares only the database and the store, as a process would."""
        return Blobs(self.pool, Settings(**self.settings | settings))

    async def add(self, data):
        async with self.blobs.receive(stream(data)) as blob:
            return blob

    async def read(self, data, *span):
        return b"".join([chunk async for chunk in self.blobs.read(sha(data), *span)])

    async def name(self, data, connection=None):
        await (connection or self.pool).execute(
            """
            WITH item AS (
                INSERT INTO items (id, collection_id) VALUES (gen_random_uuid(), 1) RETURNING id
            ), version AS (
                INSERT INTO versions (id, item_id, number, state, metadata)
                SELECT id, id, 1, 'draft', '{}' FROM item RETURNING id
            )
            INSERT INTO files (version_id, index, counter, name, role, media_type, sha256)
            SELECT id, 1, 1, 'a.csv', 'data', 'text/csv', $1 FROM version
            """,
            sha(data),
        )

    async def count(self, table):
        return await self.pool.fetchval(f"SELECT count(*) FROM {table}")

    async def damage(self, data, left):
        objects = self.bucket.objects if self.bucket else LocalStore(self.root)
        if left is None:
            await objects.delete_async(key(sha(data)))
        else:
            await objects.put_async(key(sha(data)), left)

    def stored(self):
        """The names of all files and objects, partial uploads included."""
        names = [path.name for path in self.root.rglob("*") if path.is_file()]
        if self.bucket:
            names += [found["path"][-64:] for found in self.bucket.objects.list().collect()]
            names += ["unfinished"] * self.bucket.unfinished_uploads()
        return sorted(names)

    async def is_empty(self):
        rows = [await self.count(table) for table in ("blobs", "blob_holds", "blob_erasures")]
        return rows == [0, 0, 0] and self.stored() == []
