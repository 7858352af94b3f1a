"""The manual names everything public, its links lead somewhere, and its first examples run."""

import configparser
import importlib
import re
import subprocess
import sys
from pathlib import Path

import typer

from resolver.cli.main import app
from resolver.settings import Settings
from resolver.web.app import ROUTES
from resolver.web.machines.routes import DSPACE_ROOTS
from tests.support.servers import running_server

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]}


def page(name):
    return PAGES[ROOT / "docs" / name]


def commands(command, words):
    if not hasattr(command, "commands"):
        yield " ".join(words), command
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, [*words, name])


def shape(text):
    """With every placeholder, `{item}` or `<item>`, written alike."""
    return re.sub(r"\{[\w: ]+\}|<[\w -]+>", "{}", text)


def test_every_setting_is_in_the_table_and_no_other():
    listed = re.findall(r"^\| `(\w+)` \|", page("settings.md"), re.MULTILINE)
    assert sorted(listed) == sorted(Settings.model_fields)


def test_every_command_is_listed_with_its_options():
    lines = page("commands.md").splitlines()
    missing = []
    for words, command in commands(typer.main.get_command(app), ["resolver"]):
        line = next((line for line in lines if re.search(f"`{words}[ `]", line)), "")
        options = [each.opts[0] for each in command.params if each.opts[0].startswith("--")]
        missing += [f"{words} {part}" for part in (words, *options) if part not in line]
    assert missing == []


def test_every_route_is_named():
    text = shape("\n".join(PAGES.values()).replace("<base_url>", ""))
    api = text.replace("V/", "/items/{}/versions/{}/").replace("/api/v1", "")
    aliases = tuple(f"{root}/" for root in DSPACE_ROOTS if root)
    missing = []
    for path in (shape(route.path) for route in ROUTES if not route.path.startswith(aliases)):
        pattern = rf"(?<![\w}}/]){re.escape(path.removeprefix('/api/v1'))}"
        # The last placeholder may stand for several segments.
        pattern += "" if path.endswith("}") else r"(?![\w/-])"
        if not re.search(pattern, api if path.startswith("/api/v1") else text):
            missing.append(path)
    assert missing == []
    assert all(root in text for root in DSPACE_ROOTS)


def test_links_lead_to_files_and_the_readme_to_every_page():
    broken = [
        f"{path.name}: {target}"
        for path, text in PAGES.items()
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
        if not (path.parent / target).exists()
    ]
    assert broken == []
    readme = PAGES[ROOT / "README.md"]
    assert [p.name for p in ROOT.glob("docs/*.md") if f"docs/{p.name}" not in readme] == []


def test_the_public_python_names_exist():
    rows = re.findall(r"^\| `([\w.]+)` \| (.+) \|$", page("plugins.md").split("\n## ")[-1], re.M)
    assert rows
    for module, names in rows:
        assert set(re.findall(r"\w+", names)) <= set(dir(importlib.import_module(module)))


def test_the_resolution_and_api_examples_run(environment, tmp_path, tool):
    for name in ("bash", "curl", "jq"):
        tool(name)
    environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
    with running_server(environment, tmp_path, "--demo") as server:
        for name, expected in (("resolution.md", "@misc{"), ("api.md", "ET  - 2")):
            script = "".join(re.findall(r"```sh\n(.*?)```", page(name), re.DOTALL))
            done = subprocess.run(
                [
                    "bash",
                    "-eo",
                    "pipefail",
                    "-c",
                    script.replace("http://127.0.0.1:8000", server.url),
                ],
                env=environment | {"NO_PROXY": "127.0.0.1"},
                cwd=tmp_path,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
            )
            assert (done.returncode, expected in done.stdout) == (0, True), done.stderr


def test_the_architecture_page_shows_the_floors_in_the_order_that_is_enforced():
    contracts = configparser.ConfigParser()
    contracts.read(ROOT / ".importlinter")
    layers = contracts["importlinter:contract:floors"]["layers"].split("\n")
    enforced = [part.strip() for layer in layers if layer for part in layer.split("|")]
    table = page("architecture.md").split("| Floor |")[1].split("\n\n")[0]
    shown = [name for name in re.findall(r"`(\w+)/?`", table) if name in enforced]
    assert shown == enforced
