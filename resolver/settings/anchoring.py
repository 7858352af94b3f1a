"""Where a relative `data_dir` lies."""

import logging
import os
from functools import cache
from pathlib import Path

from resolver.errors import SetupError

log = logging.getLogger(__name__)


def anchored(data_dir: Path, settings_file: Path) -> Path:
    """Beside the settings file, unless the store is in the current folder."""
    beside = settings_file.parent / data_dir
    if beside.resolve() == data_dir.resolve() or not _holds_store(data_dir):
        return beside
    if not _holds_store(beside):
        _warn(data_dir.absolute(), beside.absolute(), settings_file)
        return data_dir
    # One may be the empty store that a command left when it was run in the wrong folder.
    if _has_files(beside) == _has_files(data_dir):
        raise SetupError(
            f"data_dir may mean the store in {beside.absolute()} or the one in "
            f"{data_dir.absolute()}. Give it as a full path in {settings_file}."
        )
    used, other = (beside, data_dir) if _has_files(beside) else (data_dir, beside)
    _warn(used.absolute(), other.absolute(), settings_file)
    return used


def _holds_store(folder: Path) -> bool:
    return any(os.path.exists(folder / part) for part in ("postgres", "files"))


def _has_files(folder: Path) -> bool:
    return any(folder.glob("files/??/??/*"))


@cache
def _warn(used: Path, other: Path, settings_file: Path) -> None:
    log.warning(
        "A relative data_dir counts from the settings file, but the current folder has such a "
        "store. Using %s and not %s. Give data_dir as a full path in %s.",
        used,
        other,
        settings_file,
    )
