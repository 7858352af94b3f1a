"""Bytes in an S3-compatible bucket. Imported only when one is configured."""

import logging
from collections.abc import AsyncGenerator, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import obstore
from obstore.exceptions import BaseError
from obstore.store import S3Store

from resolver.address_space import make_room_for_threads
from resolver.errors import Unavailable
from resolver.files.store import CHUNK, BytesMissing, key, storage_full, store_away
from resolver.settings.storage import StorageSettings

log = logging.getLogger(__name__)

PART_BYTES = 8 << 20
MAX_PARTS = 10_000
# How MinIO and Ceph say that they are full.
FULL = ("Insufficient Storage", "QuotaExceeded", "InsufficientCapacity")

# How long a request may go without a reply. For a write, that includes the sending of its part.
READ_WAIT = timedelta(seconds=30)
PART_WAIT = timedelta(minutes=5)
# How long a failing request of an upload is repeated, on the first try and on the second.
# A repeat keeps its signature, which S3 accepts for fifteen minutes.
UPLOAD_RETRIES = (timedelta(seconds=5), timedelta(minutes=4))


class BucketStore:
    def __init__(self, url: str, settings: StorageSettings) -> None:
        make_room_for_threads()  # The library starts one for each core.
        secrets = (settings.s3_access_key_id, settings.s3_secret_access_key)
        self._keys = [secret.get_secret_value() for secret in secrets if secret]
        bucket, _, prefix = url.removeprefix("s3://").rstrip("/").partition("/")
        # Not every service that speaks S3 can delete in bulk.
        options: dict[str, Any] = {"region": settings.s3_region, "disable_bulk_delete": True}
        # Of the two names for an endpoint this one wins, so no AWS_* variable can redirect us.
        options["aws_endpoint_url_s3"] = settings.s3_endpoint or _amazon(settings.s3_region)
        if self._keys:
            options["credential_provider"] = self._credentials
        self._client = partial(_client, bucket, prefix, options)
        self._bucket = self._client(READ_WAIT, 3, timedelta(seconds=10))

    @cached_property
    def _uploaders(self) -> list[S3Store]:
        return [self._client(PART_WAIT, 1000, span) for span in UPLOAD_RETRIES]

    async def put(self, sha256: str, source: Path) -> None:
        """Twice, since the library repeats a 507 too, and a full store should be told of soon."""
        brief, patient = self._uploaders
        try:
            await self._put(brief, sha256, source)
        except Unavailable:
            await self._put(patient, sha256, source)

    async def _put(self, bucket: S3Store, sha256: str, source: Path) -> None:
        size = source.stat().st_size
        if await self._size(bucket, sha256) == size:
            return
        part = max(PART_BYTES, size // MAX_PARTS + 1)
        with self._errors():
            await obstore.put_async(bucket, key(sha256), source, chunk_size=part, max_concurrency=2)

    async def size(self, sha256: str) -> int | None:
        return await self._size(self._bucket, sha256)

    async def _size(self, bucket: S3Store, sha256: str) -> int | None:
        with self._errors(), suppress(FileNotFoundError):
            return (await obstore.head_async(bucket, key(sha256)))["size"]
        return None

    async def read(self, sha256: str, start: int, end: int | None) -> AsyncGenerator[bytes, None]:
        options: Any = {}
        if start or end is not None:
            options["range"] = {"offset": start} if end is None else (start, end)
        with self._errors():
            try:
                result = await obstore.get_async(self._bucket, key(sha256), options=options)
            except FileNotFoundError:
                raise BytesMissing from None
            except BaseError as error:
                if "InvalidRange" in str(error):
                    return
                raise
            async for chunk in result.stream(CHUNK):
                yield bytes(chunk)

    async def delete(self, hashes: Sequence[str]) -> None:
        for sha256 in hashes:
            with self._errors(), suppress(FileNotFoundError):
                await obstore.delete_async(self._bucket, key(sha256))

    async def read_object(self, name: str) -> bytes | None:
        with self._errors(), suppress(FileNotFoundError):
            return bytes(await (await obstore.get_async(self._bucket, name)).bytes_async())
        return None

    async def write_object(self, name: str, content: bytes) -> None:
        with self._errors():
            await obstore.put_async(self._bucket, name, content, use_multipart=False)

    async def objects(self, folder: str, after: str = "") -> AsyncGenerator[str, None]:
        with self._errors():
            async for page in obstore.list(self._bucket, folder or None, offset=after or None):
                for found in page:
                    yield found["path"]

    def _credentials(self) -> dict[str, str | None]:
        """Given this way, the keys are never mixed with a session token from the environment."""
        key_id, secret = self._keys
        return {"access_key_id": key_id, "secret_access_key": secret, "expires_at": None}

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (BaseError, OSError) as error:
            cause = str(error).partition("\n\nDebug source")[0]
            full = any(sign in cause for sign in FULL)
            for secret in self._keys:  # a refusal quotes the access key
                cause = cause.replace(secret, "***")
            log.error("The S3 store cannot be used: %s", cause)
            raise (storage_full() if full else store_away()) from None


def _client(
    bucket: str, prefix: str, options: Any, wait: timedelta, retries: int, retry_for: timedelta
) -> S3Store:
    return S3Store(
        bucket,
        prefix=prefix or None,
        client_options={
            "allow_http": options["aws_endpoint_url_s3"].startswith("http:"),
            "connect_timeout": timedelta(seconds=3),
            "read_timeout": wait,
            # This one covers the whole body, which a slow reader may take days over.
            "timeout": timedelta(days=7),
        },
        retry_config={"max_retries": retries, "retry_timeout": retry_for},
        **options,
    )


def _amazon(region: str) -> str:
    return f"https://s3.{region}.amazonaws.com" + (".cn" if region.startswith("cn-") else "")
