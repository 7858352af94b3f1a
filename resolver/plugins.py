"""Entry points, through which built-in and outside parts are found alike."""

from functools import cache
from importlib.metadata import entry_points
from typing import Any

from resolver.errors import SetupError


@cache
def load_plugin(group: str, name: str) -> Any:
    installed = entry_points(group=group)
    if name not in installed.names:
        known = ", ".join(sorted(installed.names))
        raise SetupError(f"Nothing named {name!r} is installed for {group}. Installed: {known}.")
    return installed[name].load()
