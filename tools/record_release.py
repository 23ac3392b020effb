"""Record the names, results and lessons of a release, which later versions must keep working.

git worktree add ../release COMMIT
python -m tools.record_release ../release tests/released/COMMIT
"""

import argparse
import dataclasses
import inspect
import json
import sys
from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from pathlib import Path

from tools import result_types

Description = dict[str, object]

# The modules of docs/api.md, and the tables whose keys users pass as names.
MODULES = (
    *("", ".io.datasets", ".circuit", ".extraction", ".translation", ".fitting", ".outdoor"),
    *(".io", ".views", ".views.figures", ".views.panels", ".course"),
)
TABLES = ("METHODS", "RECIPES", "SITES", "DIRT", "FILTERS", "LAPPALAINEN_BOUNDS")


def _parameters(function: Callable[..., object]) -> list[Description]:
    """Return the name, the kind and the default of each of a function's parameters."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # exceptions inherit a constructor that has no signature
        return []
    described: list[Description] = []
    for parameter in parameters:
        default = None if parameter.default is parameter.empty else repr(parameter.default)
        if default and " at 0x" in default:  # an address differs from run to run
            default = "<object>"
        if not parameter.name.startswith("_"):
            described.append(
                {"name": parameter.name, "kind": parameter.kind.name, "default": default}
            )
    return described


def _members(kind: type) -> list[str]:
    """Return the public methods, properties and fields of a class."""
    names = set(dir(kind))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(name for name in names if not name.startswith("_"))


def _public() -> Iterator[tuple[str, object]]:
    """Yield every public name with its value, and the members and entries under it."""
    for suffix in MODULES:
        module = import_module("pvsdm_lab" + suffix)
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            yield path, value
            if inspect.isclass(value) and not issubclass(value, BaseException):
                for member in _members(value):
                    yield f"{path}.{member}", getattr(value, member, None)
            elif name in TABLES:
                for key, entry in value.items():
                    yield f"{path}[{key}]", entry
            elif name == "LAWS":
                for quantity, laws in value.items():
                    for key, law in laws.items():
                        yield f"{path}[{quantity}][{key}]", law


def _names() -> dict[str, list[Description]]:
    """Return every public name with its parameters, which are none for a value."""
    return {path: _parameters(value) if callable(value) else [] for path, value in _public()}


def results() -> Description:
    """Return programs that use the imported pvsdm_lab, each with the types of its results."""
    examples = {result_types.example_of(value): path for path, value in _public()}
    programs = {path: program for program, path in examples.items() if "pvsdm_lab" in program}
    found: Description = {}
    seen: set[tuple[str, str]] = set()  # most programs start alike, and once is enough
    for name, program in (programs | result_types.TABLES).items():
        try:
            kinds = result_types.result_types(program)
        except (AttributeError, NameError, TypeError, ValueError) as error:
            print(f"not in this release: {name}: {error}")
            continue
        types = {path: own for path, (own, *_above) in kinds.items() if (path, own) not in seen}
        seen.update(types.items())
        found[name] = {"program": program, "types": types}
    return found


def _flags(parser: argparse.ArgumentParser) -> dict[str, Description]:
    """Return every argument of a command and of its subcommands, with its default and choices."""
    found: dict[str, Description] = {}
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for subcommand in action.choices.values():
                found |= _flags(subcommand)
            continue
        for flag in action.option_strings or [action.dest]:
            found[f"{parser.prog} {flag}"] = {
                "default": str(action.default),
                "nargs": action.nargs,
                "choices": sorted(action.choices or ()),
            }
    return found


def interface() -> dict[str, Mapping[str, object]]:
    """Describe the public names and the command line of the pvsdm_lab that Python imports."""
    return {"names": _names(), "flags": _flags(import_module("pvsdm_lab.cli")._parser())}


def lessons(checkout: Path) -> Description:
    """Return the cells of a checkout's lessons, without their outputs."""
    found: Description = {}
    folder = checkout / "notebooks"
    for path in sorted(folder.glob("**/*.ipynb")):
        found[path.relative_to(folder).as_posix()] = [
            {"cell_type": c["cell_type"], "metadata": c["metadata"], "source": "".join(c["source"])}
            for c in json.loads(path.read_bytes())["cells"]
        ]
    return found


def _one_entry_a_line(entries: Mapping[str, object]) -> str:
    """Return JSON that is short enough to store, and still easy to search."""
    lines = [f"{json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in entries.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def main(checkout: Path, folder: Path) -> None:
    """Write names.json, flags.json, results.json and lessons.json for the release in `checkout`."""
    sys.path.insert(0, str(checkout.resolve()))
    folder.mkdir(parents=True, exist_ok=True)
    records = interface() | {"results": results(), "lessons": lessons(checkout)}
    for name, entries in records.items():
        (folder / f"{name}.json").write_text(_one_entry_a_line(entries), "utf-8")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
