"""Starting servers on loopback, and reading their memory from /proc."""

import glob
import os
import re
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

RESOLVER = str(Path(sys.executable).with_name("resolver"))
ROOT = Path(__file__).resolve().parents[1]
# Not a robot's, so that the statistics count these requests.
USER_AGENT = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
# A start may have to migrate a million items.
START_SECONDS = 1800


def say(text: str) -> None:
    print(time.strftime("%H:%M:%S"), text, file=sys.stderr, flush=True)


def environment(settings: Mapping[str, str]) -> dict[str, str]:
    """The given settings, and none of the caller's."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("RESOLVER_")}
    return env | {f"RESOLVER_{name.upper()}": value for name, value in settings.items()}


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def serving(
    command: Sequence[str], port: int, ready: str, env: Mapping[str, str], folder: str | Path
) -> Iterator[httpx.Client]:
    """Run a server, and yield a client for it once the path `ready` answers."""
    server = subprocess.Popen(command, env=env, cwd=folder, stdout=sys.stderr)
    try:
        with httpx.Client(
            base_url=f"http://127.0.0.1:{port}",
            headers={"User-Agent": USER_AGENT, "Accept-Encoding": "identity"},
            timeout=900,
            trust_env=False,
        ) as web:
            _wait_until_ready(web, server, ready)
            yield web
    finally:
        server.terminate()
        try:
            server.wait(60)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


@contextmanager
def gateway(folder: str | Path, settings: Mapping[str, str]) -> Iterator[tuple[httpx.Client, int]]:
    """`resolver serve` with one worker: a client, and the worker's process id."""
    port = free_port()
    command = [RESOLVER, "serve", "--port", str(port), "--workers", "1"]
    with serving(command, port, "/readyz", environment(settings), folder) as web:
        yield web, _listener(port)


def admin_header(folder: str | Path, settings: Mapping[str, str]) -> dict[str, str]:
    """Add an administrator, and return the header that signs in as them."""

    def run(*arguments: str) -> str:
        env = environment(settings)
        return subprocess.check_output([RESOLVER, *arguments], env=env, cwd=folder, text=True)

    email = f"{uuid.uuid4().hex}@example.org"
    run("user", "add", email, "--role", "admin")
    return {"Authorization": f"Bearer {run('token', 'create', email).strip()}"}


def memory_mb(pid: int, field: str) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    if not (found := re.search(rf"{field}:\s+(\d+) kB", status)):
        raise ProcessLookupError(f"Process {pid} has ended.")
    return int(found[1]) / 1024


def _listener(port: int) -> int:
    """The process that serves: the youngest one that has the listening socket."""
    rows = (line.split() for line in Path("/proc/net/tcp").read_text().splitlines())
    sockets = {f"socket:[{r[9]}]" for r in rows if r[1].endswith(f":{port:04X}") and r[3] == "0A"}
    owners = []
    for link in glob.glob("/proc/[0-9]*/fd/*"):
        with suppress(OSError):
            if os.readlink(link) in sockets:
                owners.append(int(link.split("/")[2]))
    return max(owners)


def _wait_until_ready(web: httpx.Client, server: subprocess.Popen[bytes], path: str) -> None:
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            reply = web.get(path)
            if not reply.is_error:
                return
            if reply.status_code != 503:
                sys.exit(f"{reply.url} answered {reply.status_code}.")
        time.sleep(0.2)
    sys.exit(f"The server did not start: {server.args!r}")
