"""Makes .venv and installs the pins and the project, doing only what is out of date.

Each step leaves a stamp once it has finished, so an interrupted one is simply done again.
"""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
import venv
from functools import cache
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
STAMPS = VENV / "stamps"


def main(extra_sets: list[str]) -> None:
    STAMPS.mkdir(parents=True, exist_ok=True)
    with (STAMPS / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (PYTHON.exists() and (VENV / "pyvenv.cfg").exists()):
            create()
        pins = [ROOT / "requirements" / f"{name}.txt" for name in ("build", "runtime", *extra_sets)]
        if stale := [path for path in pins if not is_current(path)]:
            names = ", ".join(path.stem for path in stale)
            say(f"Installing pinned packages ({names}) into {VENV}. This is done once.")
            install(stale, *(word for path in stale for word in ("-r", str(path))))
        if not is_current(ROOT / "pyproject.toml"):
            install([ROOT / "pyproject.toml"], "--no-build-isolation", "--editable", str(ROOT))


def create() -> None:
    for stamp_file in STAMPS.glob("*.done"):
        stamp_file.unlink()
    for dead_link in (VENV / "bin").glob("python*"):
        dead_link.unlink()
    venv.create(VENV, symlinks=True)


def stamp(source: Path) -> Path:
    return STAMPS / f"{source.stem}.done"


def fingerprint(source: Path) -> str:
    # Installed commands name the folder, so a moved checkout needs them written again.
    facts = [os.fsencode(ROOT), (VENV / "pyvenv.cfg").read_bytes(), source.read_bytes()]
    return hashlib.sha256(b"\0".join(facts)).hexdigest()


def is_current(source: Path) -> bool:
    return stamp(source).exists() and stamp(source).read_text() == fingerprint(source)


def install(sources: list[Path], *arguments: str) -> None:
    for source in sources:
        stamp(source).unlink(missing_ok=True)
    for installer in installers():
        forget_unfinished_packages()
        # The pins are complete, so there is nothing to resolve.
        done = run(*installer, "--no-deps", *arguments)
        if done.returncode == 0:
            break
    else:
        say("\n".join(done.stdout.splitlines()[-25:]))
        sys.exit("The installation failed. Run the same command again to continue it.")
    for source in sources:
        stamp(source).write_text(fingerprint(source))


def forget_unfinished_packages() -> None:
    """An installer takes a package that it was killed in the middle of for a complete one."""
    for metadata in VENV.glob("lib/*/site-packages/*.dist-info"):
        if not (metadata / "INSTALLER").exists():
            shutil.rmtree(metadata)


@cache
def installers() -> list[list[str]]:
    """uv is many times faster, but only pip knows of a mirror or proxy set up for pip."""
    with_pip = [*pip(), "install", "--disable-pip-version-check", "--no-input"]
    # Python compiles the few modules in use by itself, unless it may not keep the result.
    with_pip.append("--compile" if sys.dont_write_bytecode else "--no-compile")
    if re.search(r"\.(index-url|no-index|proxy)=", run(*pip(), "config", "list").stdout):
        return [with_pip]
    pin = ROOT / "requirements" / "installer.txt"
    if not is_current(pin):
        forget_unfinished_packages()
        if run(*with_pip, "--only-binary=:all:", "-r", str(pin)).returncode:
            return [with_pip]
        stamp(pin).write_text(fingerprint(pin))
    with_uv = [str(PYTHON), "-m", "uv", "pip", "install", "--no-config", "--python", str(PYTHON)]
    with_uv.append("--compile-bytecode" if sys.dont_write_bytecode else "--no-compile-bytecode")
    return [with_uv, with_pip]


def run(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    )


def pip() -> list[str]:
    """pip runs straight from its wheel, which saves installing it and needs no ensurepip."""
    folders = [Path("/usr/share/python-wheels")]
    if (ensurepip := find_spec("ensurepip")) and ensurepip.origin:
        folders.insert(0, Path(ensurepip.origin).parent / "_bundled")
    for folder in folders:
        for wheel in folder.glob("pip-*.whl"):
            return [str(PYTHON), "-I", str(wheel / "pip")]
    base = Path(sys.base_prefix, "bin", f"python3.{sys.version_info.minor}")
    for python in filter(Path.exists, (PYTHON, base)):
        if run(str(python), "-m", "pip", "-V").returncode == 0:
            return [str(python), "-m", "pip", "--python", str(PYTHON)]
    sys.exit(
        "This Python comes without pip. On Debian or Ubuntu: "
        f"sudo apt-get install python3.{sys.version_info.minor}-venv"
    )


def say(text: str) -> None:
    print(text, file=sys.stderr)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Python 3.11 or later is needed, and {sys.executable} is older.")
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command again to continue.")
    except OSError as error:
        sys.exit(f"Cannot set up {VENV}: {error}")
