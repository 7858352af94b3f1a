"""The installed kinds of registrar."""

from functools import cache
from importlib.metadata import entry_points

from providers.registrars.protocol import Registrar


@cache
def registrar_class(kind: str) -> type[Registrar]:
    points = entry_points(group="resolver.registrars")
    if kind not in points.names:
        raise LookupError(f"there is no kind {kind!r}; choose {', '.join(sorted(points.names))}")
    found: type[Registrar] = points[kind].load()
    return found
