"""Where a relative `data_dir` lies."""

import logging
import os
from functools import cache
from pathlib import Path

log = logging.getLogger(__name__)


def anchored(data_dir: Path, settings_file: Path) -> Path:
    """Beside the settings file, unless there is a store only in the current folder."""
    beside = settings_file.parent / data_dir
    if beside.resolve() == data_dir.resolve() or not _holds_store(data_dir):
        return beside
    used, other = (beside, data_dir) if _holds_store(beside) else (data_dir, beside)
    _warn(used.absolute(), other.absolute(), settings_file)
    return used


def _holds_store(folder: Path) -> bool:
    return any(os.path.exists(folder / part) for part in ("postgres", "files"))


@cache
def _warn(used: Path, other: Path, settings_file: Path) -> None:
    log.warning(
        "A relative data_dir counts from the settings file, but the current folder has such a "
        "store. Using %s and not %s. Give data_dir as a full path in %s.",
        used,
        other,
        settings_file,
    )
