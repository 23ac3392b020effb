"""Models against a whole record."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from pvsdm_lab._errors import InputError, by_distinct_names, choose, warn
from pvsdm_lab._physics import conditions
from pvsdm_lab.circuit import Circuit
from pvsdm_lab.extraction import Datasheet, Extraction, extract
from pvsdm_lab.extraction._from_pvlib import as_datasheet
from pvsdm_lab.outdoor._inputs import Inputs, readings, screen
from pvsdm_lab.outdoor._measures import CURVE_MEASURES, KEY_POINTS, curve_errors, point_errors
from pvsdm_lab.outdoor._peers import PEERS
from pvsdm_lab.translation import RECIPES, Recipe, translate
from pvsdm_lab.translation._recipe import PAN_MODEL, apply_recipe, as_recipe
from pvsdm_lab.translation._reference import reference_model

_BINS = {
    "irradiance": ("effective_irradiance", 100),
    "temperature": ("temp_cell", 10),
}
_GROUPS = {
    "method": [],
    "irradiance": ["irradiance"],
    "temperature": ["temperature"],
    "both": list(_BINS),
}


def sheet_of(model: Datasheet | Extraction) -> Datasheet:
    """Return a datasheet, or that of a fit."""
    return model.sheet if isinstance(model, Extraction) else as_datasheet(model)


def predict(model: Datasheet | Extraction, method: Any, g: Any, t: Any) -> Any:
    """Return the circuits, or for PVWatts the power, of a recipe or of one of pvlib's models."""
    if isinstance(method, str) and method in PEERS:
        return PEERS[method](sheet_of(model), g, t)
    if isinstance(model, Datasheet) and method != PAN_MODEL:
        model = extract(model, "auto" if callable(method) else as_recipe(method).extraction)
        if isinstance(method, str):
            # A published method as its authors meant it. How far it errs is the result here.
            return apply_recipe(reference_model(model), as_recipe(method), g, t)
    return translate(model, effective_irradiance=g, temp_cell=t, method=method)


def _named(methods: Any) -> dict[str, Any]:
    if isinstance(methods, Mapping):
        return dict(methods)
    single = isinstance(methods, str | Recipe) or callable(methods)
    named = by_distinct_names([methods] if single else methods)
    for method in named.values():
        if not isinstance(method, Recipe) and not callable(method):
            choose(dict.fromkeys([*RECIPES, PAN_MODEL, *PEERS]), method, "method")
    return named


def summarise(rows: pd.DataFrame, by: str = "method") -> pd.DataFrame:
    """Reduce the table of ``compare(..., by="row")`` to the other tables that `compare` gives."""
    keys = [rows["method"].to_numpy()]
    for name in choose(_GROUPS, by, "by"):
        column, width = _BINS[name]
        keys.append((rows[column].to_numpy() // width + 0.5) * width)
    measures = [
        name
        for name in (*(f"{k}_error" for k in KEY_POINTS), "mpp_distance", *CURVE_MEASURES)
        if name in rows
    ]
    difference = rows.p_mp_difference
    sums = pd.DataFrame(
        {"size": difference.abs(), "net": difference, "power": rows.p_mp.where(difference.notna())}
    )
    totals = sums.groupby(keys, sort=by != "method").sum(min_count=1)
    table = rows[measures].abs().groupby(keys, sort=by != "method").mean()
    table.insert(0, "energy_error", 100 * totals.net / totals.power)
    table.insert(0, "power_error", 100 * totals["size"] / totals.power)
    table.insert(0, "rows", difference.groupby(keys, sort=by != "method").count())
    table = table.rename_axis(["method", *_GROUPS[by]])
    if by == "method":
        table["seconds"] = pd.Series(rows.attrs.get("seconds", {}), dtype=float)
        table = table.assign(
            **{f"removed_{k}": n for k, n in rows.attrs.get("removed", {}).items()}
        )
    table.attrs = rows.attrs
    return table


def compare(
    data: Any,
    sheet: Datasheet | Extraction,
    *,
    methods: Any = ("auto", "cpm", "apm"),
    by: str = "method",
    filters: Iterable[Any] | None = None,
    **inputs: Any,
) -> pd.DataFrame:
    """Run recipes over a record, and measure their errors (Semeraro 2020, section 2.5).

    Parameters
    ----------
    data
        What `read_nrel` returns; or `Measurements` or a table, with effective_irradiance,
        temp_cell and p_mp, and any other key points.
    sheet
        A datasheet, from which each recipe extracts by its own method; or one fit for all.
    methods
        Names of recipes, `Recipe` objects, your own functions, "pvsyst" for a PAN file's model, or
        "pvlib_desoto", "pvlib_cec" and "pvlib_pvwatts"; a dict labels them.
        One that fails warns and gets NaN.
    by
        "method" for a row each; "irradiance", "temperature" or "both" for bins of 100 W/m² and
        10 K, labelled by their middles; "row" for every measurement.
    filters
        Names in `FILTERS`, or functions of the table and the datasheet that mark rows to leave
        out. By default "night", "unsteady" and "maintenance" for an outdoor record, and none for
        others. Rows that lack an input are left out as "missing".
    irradiance : str
        "effective" by `effective_irradiance`; "poa" as the pyranometer reads; or "isc" from the
        measured Isc, which leaves the model's own error without that of sensor, spectrum and dirt.
    dirt, diffuse, aoi_method, delta_t
        As in `effective_irradiance`, `angle_of_incidence` and `cell_temperature`.
    missing_dhi : str
        "skip" leaves such rows out; "poa" takes their pyranometer reading uncorrected.
    spectrum, soiling : bool
        Apply pvlib's First Solar spectral correction, and the record's own soiling ratio.
    irradiance_shift, temperature_shift : float
        Move each sensor by this share of its stated uncertainty, from -1 to 1.

    Returns
    -------
    DataFrame
        power_error is Σ|ΔPmp|/ΣPmp and energy_error ΣΔPmp/ΣPmp, in per cent; the other errors are
        the mean sizes of those in `point_errors` and `curve_errors`. ``removed_*``, and
        ``attrs["removed"]`` in every table, count the rows that each filter took.

    Examples
    --------
    >>> import pvsdm_lab as pv
    >>> data = pv.datasets.sandia()
    >>> compare(data, data.sheet, methods=["cpm", "apm"]).rows.to_dict()
    {'cpm': 3585, 'apm': 3585}
    """
    options = [field.name for field in fields(Inputs)]
    if unknown := set(inputs) - set(options):
        raise InputError(
            f"compare has no option {unknown.pop()!r}. Its further options: {options}."
        )
    choose(_GROUPS | {"row": []}, by, "by")
    table, site, curves = (
        getattr(data, "table", data),
        getattr(data, "site", None),
        getattr(data, "curves", None),
    )
    datasheet = sheet_of(sheet)
    sheet = sheet if isinstance(sheet, Extraction) else datasheet
    if not isinstance(table, pd.DataFrame) or "p_mp" not in table:
        raise InputError("data must be a record from read_nrel, or a table with a column p_mp.")
    if not isinstance(datasheet, Datasheet) or datasheet.shape:
        raise InputError("sheet must be the Datasheet or the fit of one module.")
    table = readings(table, KEY_POINTS)
    g, t = conditions(*Inputs(**inputs).conditions(table, site, datasheet), datasheet.irrad_ref)
    if filters is None:
        filters = ("night", "unsteady", "maintenance") if site else ()
    keep, removed = screen(
        table, datasheet, filters, np.isfinite(g + t + table.p_mp.to_numpy(float))
    )
    if not keep.any():
        raise InputError(f"None of the {len(table):,} rows is left; the filters took {removed}.")
    measured, g, t = table.loc[keep, [k for k in KEY_POINTS if k in table]], g[keep], t[keep]
    curves = None if curves is None else curves[keep]

    parts, seconds, failures = [], {}, []
    for name, method in _named(methods).items():
        part = measured.assign(method=name, effective_irradiance=g, temp_cell=t)
        start = time.perf_counter()
        try:
            found = predict(sheet, method, g, t)
        except InputError as error:
            failures.append(f"{name}: {error}")
            parts.append(part)
            continue
        points = found.key_points() if isinstance(found, Circuit) else found
        seconds[name] = time.perf_counter() - start
        errors = [point_errors(points, measured)]
        if curves is not None and isinstance(found, Circuit):
            errors.append(curve_errors(found, curves))
        parts.append(pd.concat([part, *(e.set_axis(part.index) for e in errors)], axis=1))
    if not seconds:
        raise InputError(" ".join(failures) or "methods is empty.")
    if failures:
        warn("No result from " + " ".join(failures))
    rows = pd.concat(parts)
    rows.attrs = {"removed": removed, "seconds": seconds}
    return rows if by == "row" else summarise(rows, by)
