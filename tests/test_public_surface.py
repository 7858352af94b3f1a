"""The Python names that the manual makes public keep the shape that they had in the release."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest


def listed_in(folder):
    table = (folder / "docs" / "plugins.md").read_text().split("\n## ")[-1]
    rows = re.findall(r"^\| `([\w.]+)` \| (.+) \|$", table, re.MULTILINE)
    return [f"{module}:{name}" for module, names in rows for name in re.findall(r"\w+", names)]


NAMES = listed_in(Path(__file__).parents[1])

# Run against either tree, it prints the shape of each name that is there.
DESCRIBE = """
import dataclasses, enum, importlib, inspect, json, sys, typing

def parameters(function):
    found = inspect.signature(function).parameters.values()
    plain = (str, int, float, bool, tuple, type(None))
    default = lambda p: repr(p.default) if isinstance(p.default, plain) else "given"
    return [[p.name, p.kind.name, None if p.default is p.empty else default(p)] for p in found]

def shape(thing):
    if inspect.isroutine(inspect.unwrap(thing)):
        return {"call": parameters(thing), "async": inspect.iscoroutinefunction(thing)}
    if not inspect.isclass(thing):
        return {"is": str(thing)}
    if issubclass(thing, enum.Enum):
        return {member.name: member.value for member in thing}
    if typing.is_typeddict(thing):
        return {"required": sorted(thing.__required_keys__), **dict.fromkeys(thing.__annotations__)}
    found = {f"base {base.__name__}": True for base in thing.__mro__}
    if fields := getattr(thing, "model_fields", None):
        required = sorted(name for name, field in fields.items() if field.is_required())
        return {"required": required, **{name: repr(f.default) for name, f in fields.items()}}
    if dataclasses.is_dataclass(thing):
        found |= {field.name: None for field in dataclasses.fields(thing)}
    for name, member in vars(thing).items():
        if name == "__init__" or not name.startswith("_"):
            member = getattr(thing, name)
            found[name] = shape(member) if inspect.isroutine(member) else None
    if issubclass(thing, Exception):
        arguments = len(found["__init__"]["call"]) - 1 if "__init__" in found else 0
        found |= dict.fromkeys(vars(thing(*[1] * arguments)))
    if getattr(thing, "_is_protocol", False):
        found["required"] = sorted(name for name in vars(thing) if not name.startswith("_"))
    return found

shapes = {}
for wanted in sys.argv[1:]:
    module, name = wanted.split(":")
    try:
        shapes[wanted] = shape(getattr(importlib.import_module(module), name))
    except (ImportError, AttributeError):
        pass
print(json.dumps(shapes))
"""


def breaks(old, new, path):
    """Members may be added, and so may parameters that come last and have a default."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from breaks(old[key], new[key], f"{path}.{key}")
            else:
                yield f"{path}.{key} is gone"
    elif path.endswith(".call"):
        if new[: len(old)] != old or any(default is None for _, _, default in new[len(old) :]):
            yield f"{path} took {old}, and takes {new}"
    elif old != new:
        yield f"{path} was {old}, and is {new}"


def test_every_public_name_has_its_released_parameters_and_fields(release):
    assert set(listed_in(release.folder)) < set(NAMES)
    old = json.loads(release.python(DESCRIBE, *NAMES))
    new = json.loads(subprocess.check_output([sys.executable, "-c", DESCRIBE, *NAMES]))
    assert list(new) == NAMES
    assert old["providers.registrars.session:Session"]["request"]["async"]
    assert list(breaks(old, new, "")) == []


@pytest.mark.parametrize(
    ("new", "count"),
    [
        ({"field": None, "more": None, "call": [["a", "EITHER", None], ["b", "EITHER", "1"]]}, 0),
        ({"field": None, "call": [["a", "EITHER", None], ["b", "EITHER", None]]}, 1),
        ({"call": [["renamed", "EITHER", None]]}, 2),
    ],
)
def test_an_addition_is_no_break_and_a_loss_is(new, count):
    assert len(list(breaks({"field": None, "call": [["a", "EITHER", None]]}, new, ""))) == count
