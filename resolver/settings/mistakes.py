"""Advice on settings that do not exist. No value is repeated, since it may be a secret."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from providers.registrars.account import Account

_PREFIX = "RESOLVER_"
_TABLES = ("registrars", "field_map", "type_map")
_SERVE_FLAGS = ("host", "port", "workers", "demo")
# The gateway's own, its tests', and those that Kubernetes sets for a service named resolver.
_NO_SETTINGS = re.compile(r"config|command|worker_metrics|test_.*|(.*_)?service_(host|port).*")


def explain_unknown(place: Sequence[str], value: object, known: Collection[str]) -> str:
    """`place` is the key with the tables above it, and `known` are the settings' names."""
    *tables, key = place
    return f"There is no setting {'.'.join(place)}. {_advice(key, value, known, bool(tables))}"


def stray_variables(environment: Mapping[str, str], known: Collection[str]) -> Iterator[str]:
    """Only warnings, since other programs may use the same prefix."""
    for variable, value in sorted(environment.items()):
        if not variable.upper().startswith(_PREFIX) or value.startswith("tcp://"):
            continue
        name = variable[len(_PREFIX) :].lower()
        if name in known or name.startswith("registrars__") or _NO_SETTINGS.fullmatch(name):
            continue
        if name in _SERVE_FLAGS:
            yield f"{variable} is ignored. Use resolver serve --{name}."
        elif name.startswith("registrar"):
            yield f"{variable} is ignored. Write {_PREFIX}REGISTRARS__NAME__KEY, with double _."
        elif close := _closest(name, [*known, "config"]):
            yield f"{variable} is ignored. Did you mean {_PREFIX}{close.upper()}?"
        elif "_tcp" not in name:
            yield f"{variable} is ignored: there is no such setting."


def _advice(key: str, value: object, known: Collection[str], in_table: bool) -> str:
    name = key.lower().replace("-", "_").removeprefix("resolver_")
    here = Account.model_fields if in_table else known
    if name in here:
        return f"Did you mean {name}?"
    if in_table and name in known:
        return f"Move {name} above the first [table], since all lines below one belong to it."
    if name in _SERVE_FLAGS:
        return f"Use resolver serve --{name}."
    if not in_table and name in Account.model_fields:
        return f"If it is a registrar's, put {name} under [registrars.NAME]."
    if not in_table and isinstance(value, dict) and _closest(name, _TABLES) is None:
        return f"Remove the line [{key}]: the only tables are [registrars.NAME] and the two maps."
    if close := _closest(name, here):
        return f"Did you mean {close}?"
    if in_table and (close := _closest(name, known)):
        return f"Did you mean {close}, above the first [table]?"
    return "The manual's page on settings lists them all."


def _closest(name: str, names: Collection[str]) -> str | None:
    return next(iter(difflib.get_close_matches(name, names, n=1)), None)
