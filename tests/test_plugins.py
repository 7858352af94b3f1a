import subprocess
import sys
from pathlib import Path

from tests.support.servers import run_command, running_server
from tests.support.site import resource

EXAMPLE = Path(__file__).parents[1] / "docs" / "example-plugin"


async def test_the_example_plugin_installs_and_takes_effect(environment, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=EXAMPLE, check=True)
    [wheel] = tmp_path.glob("*.whl")
    subprocess.run([sys.executable, "-m", "installer", "--prefix", tmp_path, wheel], check=True)
    [installed] = tmp_path.glob("lib/*/site-packages")
    environment |= {
        "PYTHONPATH": str(installed),
        "RESOLVER_HANDLE_PROVIDER": "shelfmark",
        "RESOLVER_DOI_PROVIDER": "none",
        "RESOLVER_COPY_RULE": "no-files",
    }
    with running_server(environment, tmp_path) as server:
        run_command(environment, "user", "add", "ann@example.org", "--role", "admin")
        token = run_command(environment, "token", "create", "ann@example.org").stdout.strip()
        async with server.client(token) as admin:
            second = await admin.next_version(await admin.published("A*", files={"a": b"1"}))
            name = "hdl:123456789/ms-00001-v2"
            link = await admin.get(resource(name), headers={"Accept": "text/markdown"})
    assert (second["identifiers"]["revision"][0], second["files"]) == (name, [])
    assert link.text == f"[A\\*](<{server.url}/resource/{name}>)\n"
