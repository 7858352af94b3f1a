"""Upload and download one large file through a real server, and report its peak memory.

    python -m benchmarks.large_file [--mb 2048] [--s3]

Linux only: memory is read from /proc. With --s3 the store is moto's server on loopback.
"""

import argparse
import hashlib
import random
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack

import httpx

from benchmarks.servers import admin_header, gateway, memory_mb

MB = 1 << 20


def content(megabytes: int) -> Iterator[bytes]:
    """No two blocks are alike, so a repeated or misplaced one changes the checksum."""
    block = random.Random(0).randbytes(MB - 8)
    for number in range(megabytes):
        yield number.to_bytes(8) + block


def checksum(chunks: Iterator[bytes]) -> str:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest()


def round_trip(web: httpx.Client, megabytes: int) -> tuple[float, float]:
    """Seconds up and seconds down."""
    sent = checksum(content(megabytes))
    created = web.post("/api/v1/items", json={"metadata": {"dc.title": ["A large file"]}})
    item = created.raise_for_status().json()["item"]
    version = f"/api/v1/items/{item}/versions/1"

    began = time.monotonic()
    headers = {"Content-Length": str(megabytes * MB), "Digest": f"SHA-256={sent}"}
    upload = web.put(f"{version}/files/large.bin", content=content(megabytes), headers=headers)
    upload.raise_for_status()
    up = time.monotonic() - began
    web.post(f"{version}/publish").raise_for_status()

    began = time.monotonic()
    with web.stream("GET", f"/resource/uuid:{item}/files/large.bin") as download:
        received = checksum(download.raise_for_status().iter_bytes())
    if received != sent:
        sys.exit(f"Sent {sent} but received {received}.")
    return up, time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mb", type=int, default=2048, help="the size of the file")
    parser.add_argument("--s3", action="store_true", help="store it in moto's S3 server")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="large-file-"))
        settings = {"data_dir": f"{folder}/data"}
        if options.s3:
            from tests.support.s3 import Bucket, moto_server

            settings |= Bucket(stack.enter_context(moto_server())).settings
        web, pid = stack.enter_context(gateway(folder, settings))
        web.headers.update(admin_header(folder, settings))
        round_trip(web, 0)  # so that code loaded on first use counts as idle
        idle = memory_mb(pid, "VmRSS")
        up, down = round_trip(web, options.mb)
        peak = memory_mb(pid, "VmHWM")
    print(f"{options.mb} MB, {'S3' if options.s3 else 'folder'} store: the checksums match")
    print(f"up {up:.1f} s, down {down:.1f} s")
    print(f"server RSS: idle {idle:.0f} MB, peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
