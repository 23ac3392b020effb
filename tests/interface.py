"""The public interface, as the tests of its docstrings, its types and its manual walk it."""

import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pvsdm_lab as pv
from tools.record_release import MODULES

ROOT = Path(__file__).parents[1]


def _public():
    """Return each public name once, under its shortest path."""
    found = {}
    for suffix in MODULES:
        module = import_module("pvsdm_lab" + suffix)
        for name in module.__all__:
            value = getattr(module, name)
            if not any(value is other for other in found.values()):
                found[f"{module.__name__}.{name}"] = value
    return found


def _members(classes):
    """Return the public methods and properties that this package gives to its public classes."""
    found = {}
    for path, kind in classes.items():
        for name in dir(kind):
            member = inspect.getattr_static(kind, name)
            function = getattr(member, "__func__", member)
            if isinstance(member, property | cached_property):
                function = member.fget if isinstance(member, property) else member.func
            ours = inspect.isfunction(function) and function.__module__.startswith("pvsdm_lab")
            if ours and not name.startswith("_") and function not in found.values():
                found[f"{path}.{name}"] = function
                if isinstance(member, property | cached_property):
                    PROPERTIES.add(f"{path}.{name}")
    return found


PUBLIC = _public()
FUNCTIONS = {path: value for path, value in PUBLIC.items() if inspect.isfunction(value)}
CLASSES = {path: value for path, value in PUBLIC.items() if inspect.isclass(value)}
PROPERTIES = set()
MEMBERS = _members(CLASSES)
EXTRACTION_METHODS = {f"METHODS[{name}]": method for name, method in pv.extraction.METHODS.items()}
LAWS = {
    f"LAWS[{quantity}][{name}]": law
    for quantity, laws in pv.translation.LAWS.items()
    for name, law in laws.items()
}


def listed_in_the_manual():
    """Return the whole path of each name that docs/api.md lists."""
    listed = set()
    for section in (ROOT / "docs/api.md").read_text("utf-8").split("\n## ")[1:]:
        module = section.split()[0].replace("pvsdm_lab.datasets", "pvsdm_lab.io.datasets")
        for name in re.findall(r"^\| `(\w+)` \| \S", section, flags=re.MULTILINE):
            listed.add(f"{module}.{name}")
    return listed


def arguments(value):
    """Return the names that a caller can pass."""
    if inspect.isclass(value) and issubclass(value, BaseException):
        return []
    names = inspect.signature(value).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def each(*tables):
    """Return pytest's parameters for these tables, with ids that `-k` can select by module."""
    merged = {path: value for table in tables for path, value in table.items()}
    ids = [f"{value.__module__}:{path.split('.')[-1]}" for path, value in merged.items()]
    return {"argnames": ("path", "value"), "argvalues": list(merged.items()), "ids": ids}
