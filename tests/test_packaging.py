"""The wheel, built offline and installed away from the checkout."""

import os
import re
import signal
import socket
import subprocess
import sys
import sysconfig
import time
import tomllib
import venv
import zipfile
from pathlib import Path

import httpx
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PACKAGES = ("citation", "providers", "resolver")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    (built,) = folder.glob("*.whl")
    return built


@pytest.fixture
def installed(wheel, tmp_path):
    """An environment with the wheel, which borrows our dependencies but not our editable link."""
    prefix = tmp_path / "venv"
    venv.create(prefix, symlinks=True)
    (site,) = prefix.glob("lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    install = [prefix / "bin/python", "-m", "installer", "--no-compile-bytecode", wheel]
    subprocess.run(install, check=True)
    return prefix


def wait_for(url, server):
    deadline = time.monotonic() + 120
    while server.poll() is None and time.monotonic() < deadline:
        try:
            return httpx.get(url, trust_env=False)
        except httpx.TransportError:
            time.sleep(0.1)
    pytest.fail("the installed server never answered")


def test_the_wheel_holds_every_source_template_and_migration(wheel):
    wanted = {
        path.relative_to(ROOT).as_posix()
        for package in PACKAGES
        for path in (ROOT / package).rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
    } | {f"resolver/db/migrations/{path.name}" for path in ROOT.glob("migrations/*.sql")}
    with zipfile.ZipFile(wheel) as archive:
        assert wanted - set(archive.namelist()) == set()


def test_every_dependency_has_a_pin_that_satisfies_it():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    sets = {"runtime": project["project"]["dependencies"], **project["dependency-groups"]}
    for name, requirements in sets.items():
        text = (ROOT / f"requirements/{name}.txt").read_text()
        pins = dict(re.findall(r"^([\w.-]+)==(\S+)", text, re.MULTILINE))
        for wanted in map(Requirement, requirements):
            assert pins[canonicalize_name(wanted.name)] in wanted.specifier
        assert "://" not in text


def test_the_installed_command_serves_the_demo(installed, tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    options = {"cwd": tmp_path, "env": environment}
    where = [installed / "bin/python", "-c", "import resolver; print(resolver.__file__)"]
    assert subprocess.check_output(where, text=True, **options).startswith(str(installed))

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [installed / "bin/resolver", "serve", "--demo", "--port", str(port)]
    printed = tmp_path / "printed"
    with printed.open("w") as out, subprocess.Popen(command, stdout=out, **options) as server:
        try:
            wait_for(f"http://127.0.0.1:{port}/", server)
            link = re.findall(r"http://\S+/resource/\S+", printed.read_text())[0]
            with httpx.Client(follow_redirects=True, trust_env=False) as client:
                page = client.get(link, headers={"Accept": "text/html"})
                ris = client.get(link, headers={"Accept": "application/x-research-info-systems"})
        finally:
            server.send_signal(signal.SIGTERM)
    assert (page.status_code, ris.status_code) == (200, 200)
    assert "<h1" in page.text
    assert ris.text.startswith("TY  - ")
    assert not (tmp_path / "data/postgres/data/postmaster.pid").exists()
