"""The types of what the package returns, down to the columns of its tables.

A signature does not show them, so we run small programs and watch each result: the example of
every public docstring, and `TABLES` for the columns that only some arguments bring.
"""

import ast
import contextlib
import dataclasses
import doctest
import io
import tempfile
import warnings
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

Kinds = dict[str, list[str]]  # for each result or part of one, its type and the types above that

_SETUP = """
import pvsdm_lab as pv
sheet = pv.datasets.module("simulated")
fit = pv.extract(sheet)
record = pv.datasets.simulated(every=40)
sandia = pv.datasets.sandia()
curves, known = sandia.curves[:12], sandia.table[:12]
"""
_READINGS = "effective_irradiance=known.effective_irradiance, temp_cell=known.temp_cell"
_CALLS = (
    "pv.compare(record, sheet)",
    *(f"pv.compare(record, sheet, by={by!r})" for by in ("row", "month", "hour")),
    "pv.compare(record, sheet, corrections='recommended', by='row')",
    "pv.compare(pv.datasets.matrix('mSi0251'), pv.datasets.module('mSi0251'), by='row')",
    "pv.outdoor.summarise(pv.compare(record, sheet, by='row'))",
    "pv.outdoor.weather_conditions(pv.datasets.typical_year(), pv.datasets.typical_site())",
    "pv.outdoor.curve_errors(fit.circuit, curves)",
    "pv.sense(curves, pv.extract(sandia.sheet))",
    "pv.sense(curves, pv.extract(sandia.sheet), power_share=0.9)",
    "pv.sense(curves, pv.extract(sandia.sheet), method='lappalainen')",
    "pv.correct_to_stc(curves, sandia.sheet, effective_irradiance='sensed')",
    f"pv.correct_to_stc(curves, sandia.sheet, {_READINGS}, learn_from=True)",
    "pv.extraction.survey(sheet)",
    "pv.fit_curve(curves, cells_in_series=36)",
    "pv.translate(fit, effective_irradiance=[200, 800], temp_cell=45).key_points().to_frame()",
    "pv.translate(fit, effective_irradiance=[200, 800], temp_cell=45).to_frame()",
    "pv.power_band(sheet, effective_irradiance=[200, 800], temp_cell=45).to_frame()",
    "pv.outdoor.calibrate_record(pv.datasets.simulated(every=10), sheet).power(record)",
)
TABLES = {call: _SETUP + call for call in _CALLS}
_DTYPES = {"f": "float", "i": "int", "u": "int", "b": "bool", "M": "time", "m": "duration"}
_DEPTH = 2  # a result, its fields, and their columns


def example_of(value: object) -> str:
    """Return a docstring's example as a program, without the steps that download or that fail."""
    steps = doctest.DocTestParser().get_examples(value.__doc__ or "")
    return "".join(s.source for s in steps if not s.exc_msg and doctest.SKIP not in s.options)


def _is_ours(value: object) -> bool:
    return str(getattr(value, "__module__", "")).startswith("pvsdm_lab")


def _of_dtype(values: np.ndarray | pd.Series | pd.Index) -> list[str]:
    """Return what an array holds. One of Python's own integers counts as one of NumPy's."""
    if values.dtype.kind == "O" and pd.api.types.infer_dtype(values) == "integer":
        return ["int"]
    return [_DTYPES.get(values.dtype.kind, "text")]


def _kinds(path: str, value: object, depth: int = _DEPTH) -> Iterator[tuple[str, list[str]]]:
    """Yield the type of a value, and of each of its columns, fields or entries."""
    if isinstance(value, np.generic):
        value = value.item()
    yield path, [kind.__name__ for kind in type(value).__mro__ if kind.__name__[0] != "_"]
    if isinstance(value, pd.DataFrame | pd.Series):
        yield f"{path}.index", _of_dtype(value.index)
    if isinstance(value, pd.DataFrame):
        for name, column in value.items():
            yield f"{path}[{name}]", _of_dtype(column)
    elif isinstance(value, np.ndarray | pd.Series):
        yield f"{path}.dtype", _of_dtype(value)
    elif depth and isinstance(value, Mapping | tuple):
        entries = value.items() if isinstance(value, Mapping) else enumerate(value)
        for key, entry in entries:
            yield from _kinds(f"{path}[{key}]", entry, depth - 1)
    elif depth and dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            content = getattr(value, field.name)
            if field.name[0] != "_" and content is not None:  # None promises nothing
                yield from _kinds(f"{path}.{field.name}", content, depth - 1)


class _Watched(ast.NodeTransformer):
    """Rewrites f(x) as _call("f(x)", f)(x), and a.b as _read("a.b", a, "b")."""

    def visit_Call(self, node: ast.Call) -> ast.Call:
        text = ast.Constant(ast.unparse(node))
        self.generic_visit(node)
        node.func = ast.Call(ast.Name("_call", ast.Load()), [text, node.func], [])
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        text = ast.Constant(ast.unparse(node))
        self.generic_visit(node)
        if not isinstance(node.ctx, ast.Load):
            return node
        arguments: list[ast.expr] = [text, node.value, ast.Constant(node.attr)]
        return ast.Call(ast.Name("_read", ast.Load()), arguments, [])


def result_types(program: str) -> Kinds:
    """Run a program, and return the types of all that it got from the package."""
    found: Kinds = {}

    def call(text: str, function: object) -> object:
        if not (callable(function) and _is_ours(function)):
            return function

        def watched(*arguments: object, **keywords: object) -> object:
            result = function(*arguments, **keywords)
            # A constructor's fields are among the recorded names already.
            found.update(_kinds(text, result, 0 if isinstance(function, type) else _DEPTH))
            return result

        return watched

    def read(text: str, owner: object, name: str) -> object:
        value = getattr(owner, name)
        if _is_ours(type(owner)) and not callable(value) and value is not None:
            found.update(_kinds(text, value, 0))
        return value

    tree = ast.fix_missing_locations(_Watched().visit(ast.parse(program)))
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        exec(compile(tree, "<example>", "exec"), {"_call": call, "_read": read})
    return found
