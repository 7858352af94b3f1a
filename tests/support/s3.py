"""An S3 service on loopback: moto's server. Import the `bucket` fixture to use it."""

import atexit
import re
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from obstore.store import S3Store


@contextmanager
def moto_server():
    """Yields the address. A process of its own keeps moto's memory and patches out of ours."""
    with tempfile.NamedTemporaryFile(prefix="moto-") as log:
        command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", "0"]
        process = subprocess.Popen(command, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + 120
            while not (found := re.search(r"http://127.0.0.1:\d+\s", Path(log.name).read_text())):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"moto did not start: {Path(log.name).read_text()}")
                time.sleep(0.05)
            yield found[0].strip()
        finally:
            process.terminate()
            process.wait()


class Bucket:
    """A new bucket. `settings` point the gateway at it, and `objects` reaches behind its back."""

    def __init__(self, endpoint):
        self.name = f"test-{uuid.uuid4().hex}"
        self.url = f"{endpoint}/{self.name}"
        self._ask("PUT", self.url)
        self.settings = {
            "s3_url": f"s3://{self.name}/files",
            "s3_endpoint": endpoint,
            "s3_access_key_id": "test-key",
            "s3_secret_access_key": "test-secret",
        }

    @property
    def objects(self):
        return S3Store(
            self.name,
            prefix="files",
            aws_endpoint_url_s3=self.settings["s3_endpoint"],
            access_key_id="test-key",
            secret_access_key="test-secret",
            client_options={"allow_http": True},
        )

    def unfinished_uploads(self):
        return self._ask("GET", f"{self.url}?uploads").count(b"<UploadId>")

    def _ask(self, method, url):
        with build_opener(ProxyHandler({})).open(Request(url, method=method), timeout=60) as reply:
            return reply.read()


@cache
def _shared_server():
    # Each module that imports a fixture gets its own copy of it, and moto takes seconds to start.
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(moto_server())


@pytest.fixture
def bucket():
    return Bucket(_shared_server())
