"""ANVL, the `name: value` lines that EZID reads and writes."""

from collections.abc import Mapping
from urllib.parse import unquote

_IN_VALUE = str.maketrans({"%": "%25", "\n": "%0A", "\r": "%0D"})


def write(elements: Mapping[str, str]) -> str:
    return "".join(
        f"{name.translate(_IN_VALUE).replace(':', '%3A')}: {value.translate(_IN_VALUE)}\n"
        for name, value in elements.items()
    )


def read(text: str) -> dict[str, str]:
    # Not splitlines(): other Unicode line ends stand unescaped in a value.
    pairs = (line.partition(":") for line in text.split("\n") if ":" in line)
    return {unquote(name.strip()): unquote(value.strip()) for name, _, value in pairs}
