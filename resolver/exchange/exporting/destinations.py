"""Writing to disk so that nothing is overwritten, and nothing half-made looks finished."""

import os
import tempfile
from collections.abc import AsyncGenerator, Iterator
from contextlib import aclosing, contextmanager
from pathlib import Path

from resolver.errors import Conflict, Refusal
from resolver.files.disk import sync


@contextmanager
def naming_disk_faults(path: Path | str) -> Iterator[None]:
    try:
        yield
    except ConnectionError:
        raise
    except OSError as error:
        raise Refusal(f"{path}: {error.strerror or error}.", code="disk_fault") from error


@contextmanager
def staged(target: Path, *, folder: bool, replace: bool, private: bool) -> Iterator[Path]:
    """A path to write to, which becomes `target` if the block succeeds."""
    with naming_disk_faults(target):
        _require_free(target, folder, replace)
        place = target.resolve()
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=place.parent) as stage:
            made = Path(stage, "export")
            yield made
            if private:
                made.chmod(0o700 if folder else 0o600)
            sync(made)  # not each file of a folder, which would take most of the time
            _require_free(target, folder, replace)
            made.replace(place)
        sync(place.parent)


def _require_free(target: Path, folder: bool, replace: bool) -> None:
    if not target.exists():
        return
    if folder:
        if not target.is_dir() or any(target.iterdir()):
            raise Conflict(f"{target} is already there, and is not an empty folder.")
        if target.samefile(Path.cwd()) or target.is_mount():
            raise Conflict(f"{target} cannot be replaced. Name a new folder inside it.")
    elif not target.is_file():
        raise Conflict(f"{target} is already there, and is not a file.")
    elif not replace:
        raise Conflict(f"{target} is already there. --force replaces it.")


async def write_file(path: Path, chunks: AsyncGenerator[bytes, None], mode: int = 0o666) -> None:
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        async with aclosing(chunks):
            async for chunk in chunks:
                file.write(chunk)
