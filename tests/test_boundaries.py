"""Who may import what: the layers, and the names that each subpackage offers its neighbours."""

import ast
import subprocess
import sys
from importlib import import_module
from inspect import ismodule

import pytest

from tests.interface import ROOT

LAYERS = ["circuit", "extraction", "translation", "fitting", "outdoor", "io", "views", "course"]
FILE_CODE = {"csv", "json", "os", "pathlib", "pooch", "openpyxl", "zipfile"}
SOURCES = {
    path.relative_to(ROOT): ast.parse(path.read_text("utf-8"))
    for path in (ROOT / "pvsdm_lab").rglob("*.py")
}


def trees(layer):
    return {
        path: tree for path, tree in SOURCES.items() if path.is_relative_to(f"pvsdm_lab/{layer}")
    }


def imported(tree):
    """Yield the module and the name of each import; the name is "" for a whole module."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute, so that these tests can read them"
            yield from ((node.module, alias.name) for alias in node.names)


def modules_used_by(layer):
    return {module for tree in trees(layer).values() for module, _ in imported(tree)}


def trespass(package, module, name):
    """Say why code in `package` may not import `name` from `module`; "" if it may."""
    parts = (*module.split("."), name)
    if parts[0] != "pvsdm_lab":
        return ""
    for depth, part in enumerate(parts):
        if part.startswith("_") and not part.endswith("__") and package[:depth] != parts[:depth]:
            return f"{module}.{name} is private to {'.'.join(parts[:depth])}"
    target = import_module(module)
    inside = package[: len(parts) - 1] == parts[:-1]
    offered = name in getattr(target, "__all__", [name]) or ismodule(getattr(target, name, None))
    if name and not inside and not offered:
        return f"{module} does not list {name}"
    return ""


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_only_downward(layer):
    used, rank = modules_used_by(layer), LAYERS.index(layer)
    inner = {name.split(".")[1] for name in used if name.startswith("pvsdm_lab.")}
    assert inner and not inner & {*LAYERS[rank + 1 :], "cli"}
    outer = {name.split(".")[0] for name in used}
    if rank < LAYERS.index("views"):
        assert not outer & {"matplotlib", "ipywidgets"} and "pvsdm_lab" not in used
    if rank < LAYERS.index("io"):
        assert not outer & FILE_CODE


@pytest.mark.parametrize("layer", [*LAYERS, "cli"])
def test_a_subpackage_imports_only_what_its_neighbours_offer(layer):
    found = [
        f"{path}: {why}"
        for path, tree in trees(layer).items()
        for module, name in imported(tree)
        if (why := trespass(path.parent.parts, module, name))
    ]
    assert not found, "\n".join(found)


def test_a_trespass_would_be_noticed():
    fitting, circuit = ("pvsdm_lab", "fitting"), ("pvsdm_lab", "circuit")
    assert trespass(fitting, "pvsdm_lab.circuit._roots", "find_root")
    assert trespass(fitting, "pvsdm_lab.circuit", "_roots")
    assert trespass(fitting, "pvsdm_lab.circuit", "annotations")
    assert trespass(circuit, "pvsdm_lab._arrays", "_anything")
    assert not trespass(fitting, "pvsdm_lab.circuit.internal", "find_root")
    assert not trespass(circuit, "pvsdm_lab.circuit._roots", "find_root")


@pytest.mark.parametrize("layer", [*LAYERS, "cli"])
def test_a_subpackage_touches_no_private_member_of_anothers_objects(layer):
    nodes = [node for tree in trees(layer).values() for node in ast.walk(tree)]
    own = {"_asdict", "_fields", "_make", "_replace", "_SubParsersAction"}  # the standard library's
    own.add("_publish_status")  # ipykernel's, which views/_kernel.py wraps
    used = set()
    for node in nodes:
        if isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.AnnAssign):
            own.add(ast.unparse(node.target).removeprefix("self."))
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("self", "super()"):
            own.add(node.attr)
        elif isinstance(node, ast.Attribute) and not node.attr.endswith("__"):
            used.add(node.attr)
    assert not {name for name in used - own if name.startswith("_")}


def test_all_that_is_offered_to_neighbours_is_used():
    used = {pair for tree in SOURCES.values() for pair in imported(tree)}
    modules = [".".join(path.with_suffix("").parts) for path in SOURCES if path.stem == "internal"]
    offered = {(module, name) for module in modules for name in import_module(module).__all__}
    assert offered and not offered - used


def test_figures_need_no_widgets():
    used = modules_used_by("views/figures")
    assert not {name for name in used if "widgets" in name or "_panel" in name}


def test_importing_the_package_loads_no_plotting():
    code = "import sys, pvsdm_lab; print({'matplotlib', 'ipywidgets', 'pvlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
