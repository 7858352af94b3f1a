"""The released commit's code, run in other processes with this checkout's dependencies.

Tests get it from the `release` fixture, and give settings as keywords:

    release.run("import", path, data_dir=folder)
    with release.serving(tmp_path, database_url=url, data_dir=folder) as server: ...

A database for it must be empty (`empty_database_url`), since it refuses today's migrations.
"""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.servers import run_command, running_server

COMMIT = "3c6fd2d8ead0503c7e9a5977a79678934ddbd71e"
_CHECKOUT = Path(__file__).parents[2]
_PACKAGES = ("citation", "providers", "resolver")
_COMMAND = [sys.executable, "-m", "resolver"]

_WHAT_RUNS = """
import json
from importlib.metadata import entry_points
import citation, providers, resolver
from resolver.db import migrate

groups = [group for group in entry_points().groups if group.startswith("resolver.")]
points = [point for group in groups for point in entry_points(group=group)]
print(json.dumps({
    "paths": [*citation.__path__, *providers.__path__, *resolver.__path__, str(migrate.FOLDER)]
    + [str(point.dist.locate_file("")) for point in points],
    "points": sorted([point.group, point.name, point.value] for point in points),
}))
"""


@dataclass(frozen=True)
class Release:
    folder: Path

    def environment(self, **settings):
        # Both pass on to worker processes. The second keeps the current folder, which may be
        # the checkout, from coming before the first.
        paths = {"PYTHONPATH": str(self.folder), "PYTHONSAFEPATH": "1"}
        given = {f"RESOLVER_{name.upper()}": str(value) for name, value in settings.items()}
        return os.environ | paths | given

    def run(self, *arguments, status=0, stdin="", cwd=None, **settings):
        """The `resolver` command. Returns the finished process."""
        assert cwd or "data_dir" in settings, "It would make a store in the release's folder."
        environment, cwd = self.environment(**settings), cwd or self.folder
        return run_command(
            environment, *arguments, status=status, stdin=stdin, cwd=cwd, command=_COMMAND
        )

    def serving(self, folder, *arguments, port=None, **settings):
        """The server, as a context manager. It runs in `folder`, and keeps its log there."""
        environment = self.environment(**{"data_dir": folder / "data", **settings})
        return running_server(environment, folder, *arguments, port=port, command=_COMMAND)

    def python(self, script, *arguments, **settings):
        """What a script prints when it is run against the released packages."""
        command = [sys.executable, "-c", script]
        return run_command(self.environment(**settings), *arguments, command=command).stdout


def unpack_release(folder):
    """Skips the test where the commit is not at hand, as in a source archive or shallow clone."""
    git = ["git", "-c", f"safe.directory={_CHECKOUT}", "-C", _CHECKOUT]
    asked = [*git, "cat-file", "-e", f"{COMMIT}^{{commit}}"]
    if not shutil.which("git") or subprocess.run(asked, capture_output=True).returncode:
        pytest.skip(f"This is not a git checkout that has the released commit {COMMIT[:7]}")
    wanted = [*_PACKAGES, "migrations", "pyproject.toml", "docs/plugins.md"]
    archive = subprocess.check_output([*git, "archive", COMMIT, *wanted])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    _write_metadata(folder, project)
    release = Release(folder)
    _check_what_runs(release, project)
    return release


def _write_metadata(folder, project):
    """Found first on the path, it hides the entry points of the installed checkout."""
    name, version = project["name"], project["version"]
    info = folder / f"{name.replace('-', '_')}-{version}.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    sections = [
        f"[{group}]\n" + "".join(f"{key} = {value}\n" for key, value in points.items())
        for group, points in project["entry-points"].items()
    ]
    (info / "entry_points.txt").write_text("\n".join(sections))


def _check_what_runs(release, project):
    found = json.loads(release.python(_WHAT_RUNS))
    inside = release.folder.resolve()
    strays = [path for path in found["paths"] if not Path(path).resolve().is_relative_to(inside)]
    assert not strays, f"These are not the release's: {strays}"
    declared = project["entry-points"]
    assert found["points"] == sorted(
        [group, *point] for group in declared for point in declared[group].items()
    )
