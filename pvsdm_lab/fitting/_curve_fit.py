"""Fitting a circuit to measured curves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from pvsdm_lab._arrays import Array, Values, plain
from pvsdm_lab._display import Row, Tabular
from pvsdm_lab._errors import Findings, InputError, choose, warn
from pvsdm_lab._physics import T_STC, check_temperature, thermal_voltage
from pvsdm_lab.circuit import Circuit, CurveSet, DoubleDiode, IVCurve, SingleDiode, TripleDiode
from pvsdm_lab.circuit._base import unit_of
from pvsdm_lab.circuit._curve import batches, is_dark, padded
from pvsdm_lab.fitting import _parameters
from pvsdm_lab.fitting._diodes import CurveModel
from pvsdm_lab.fitting._engine import inverse, standard_errors
from pvsdm_lab.fitting._search import optimum

_CIRCUITS: dict[int, Any] = {1: SingleDiode, 2: DoubleDiode, 3: TripleDiode}
_IMPLICIT = {"current": False, "implicit": True}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CurveFit(Tabular):
    """The result of `fit_curve`. For many curves each value is an array with one for each.

    Attributes
    ----------
    circuit : SingleDiode, DoubleDiode or TripleDiode
    rmse : float
        Root mean square of the residuals of the chosen `objective`, in A.
    parameters, standard_errors : dict
        By name; with the ideality factors if the cell count was given. The errors assume
        independent noise of one size, and a model that is right.
    correlation : DataFrame
        Between the circuit's parameters; for many curves an array of such matrices.
    residuals : ndarray
        Model less measurement at each point, in A; for many curves a list of arrays.
    undetermined : tuple of str
        The parameters that the data does not pin down: at a bound, or with a 95 % interval that
        reaches zero or infinity (for a saturation current, that spans a factor of 50).
    ok, reason
        Whether the fit converged, and why not.
    """

    circuit: Circuit
    rmse: Values
    objective: str
    parameters: Mapping[str, Values]
    standard_errors: Mapping[str, Values]
    correlation: Any
    residuals: Any
    undetermined: Any
    ok: Any
    reason: Any
    _freedom: Any

    @property
    def ideality(self) -> Values:
        """The first diode's ideality factor."""
        if "ideality" not in self.parameters:
            raise InputError("The ideality factor needs cells_in_series; give it to fit_curve.")
        return self.parameters["ideality"]

    def interval(self, name: str, level: float = 0.95) -> tuple[Values, Values]:
        """Return a parameter's confidence interval: Student's, in ln Isat, 1/Rsh and 1/n."""
        value = np.asarray(choose(self.parameters, name, "name"))
        if not 0 < level < 1:
            raise InputError(f"level = {level:g} must lie between 0 and 1, such as 0.95.")
        half = stdtrit(self._freedom, (1 + level) / 2) * self.standard_errors[name]
        with np.errstate(all="ignore"):
            if name.startswith("saturation"):
                return plain(value * np.exp(-half / value)), plain(value * np.exp(half / value))
            if name.startswith(("resistance_shunt", "nNsVth", "ideality")):
                low = np.where(
                    np.isinf(value) & (half > 0), 0, value / (1 + np.nan_to_num(half / value))
                )
                return plain(low), plain(value / np.fmax(1 - half / value, 0))
        return plain(np.maximum(value - half, 0)), plain(value + half)

    def _rows(self) -> list[Row]:
        rows: list[Row] = [("ok", self.ok, ""), (f"rmse ({self.objective})", self.rmse, "A")]
        for name, value in self.parameters.items():
            if not self.circuit.shape:
                value = f"{value:.5g} ± {self.standard_errors[name]:.2g}"  # type: ignore[assignment]
            rows.append((name, value, unit_of(name)))
        if not self.circuit.shape:
            rows += [
                ("undetermined", ", ".join(self.undetermined), ""),
                ("reason", self.reason, ""),
            ]
        return rows


def _refusals(model: CurveModel, free: Array, dark_allowed: Any) -> Any:
    """Return for each curve why it cannot be fitted, or an empty text."""
    v, i = model.voltage, model.current
    distinct = 1 + np.count_nonzero(np.diff(v, axis=1), axis=1)
    centred = (v - np.mean(v, axis=1, keepdims=True)) * (i - np.mean(i, axis=1, keepdims=True))
    reasons = {
        "The curve has too few distinct voltages for the parameters to be fitted.": distinct
        <= free,
        "The current does not fall with voltage. Generated current must be positive here: change "
        "its sign, or let read_curve do so.": centred.sum(axis=1) >= 0,
        "This is a dark curve: it generates no power. To fit it, pass "
        'fixed={"photocurrent": 0}.': is_dark(v, i) & ~dark_allowed,
    }
    return np.select(list(reasons.values()), list(reasons), "")


def _by_ideality(x: Array, normal: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Number the diodes by rising ideality, where their bounds do not tell them apart."""
    order = np.tile(np.arange(x.shape[1]), (len(x), 1))
    alike = np.all([b[:, 3:-2] == b[:, 5:] for b in (lower, upper)], axis=(0, 2))
    rank = np.argsort(-x[:, 4::2], axis=1)
    order[alike, 3::2], order[alike, 4::2] = 3 + 2 * rank[alike], 4 + 2 * rank[alike]
    each = np.arange(len(x))[:, None]
    return x[each, order], normal[each[:, :, None], order[:, :, None], order[:, None, :]]


def fit_curve(
    curve: IVCurve | CurveSet | Iterable[IVCurve],
    *,
    cells_in_series: ArrayLike | None = None,
    temp_cell: ArrayLike = T_STC,
    diodes: int = 1,
    objective: str = "current",
    bounds: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
) -> CurveFit:
    """Fit a circuit to one measured curve, or to each of many. No starting guess is needed.

    Parameters
    ----------
    curve
        One curve that cannot be fitted raises `InputError`; among many it gets `ok` false.
    cells_in_series, temp_cell
        Only turn a = n·Ns·kT/q into an ideality factor. The temperature is in °C.
    diodes
        1, 2 or 3. With more than one the result is the best of several starts.
    objective
        "current" minimises the error of the model's current. "implicit" minimises the residual
        of the equation with the measured current on both sides, as most papers do.
    bounds, fixed
        (low, high) pairs and values, by the circuit's names or "ideality", "ideality_2" and
        "ideality_3". A bound without a diode's number covers all diodes.

    Examples
    --------
    >>> import pvsdm_lab as pv
    >>> fit = fit_curve(pv.datasets.rtc_france(), cells_in_series=1, temp_cell=33)
    >>> f"{fit.rmse:.6e} A, n = {fit.ideality:.3f}"
    '7.730063e-04 A, n = 1.477'
    """
    if np.ndim(diodes) or diodes not in _CIRCUITS:
        raise InputError(f"diodes = {diodes!r} must be 1, 2 or 3.")
    implicit, curves = choose(_IMPLICIT, objective, "objective"), CurveSet.of(curve)
    count, names = len(curves), _parameters.names(diodes := int(diodes))
    cells = _parameters.per_curve(
        np.nan if cells_in_series is None else cells_in_series, "cells_in_series", count
    )
    temperature, findings = _parameters.per_curve(temp_cell, "temp_cell", count), Findings((count,))
    check_temperature(findings, temperature)
    findings.impossible(cells < 1, "cells_in_series = {x:g} must be 1 or more.", x=cells)
    findings.report()
    unit, reason = cells * thermal_voltage(temperature), findings.reasons
    x, lower, upper = np.full((3, count, len(names)), np.nan)
    normal, cost = np.full((count, len(names), len(names)), np.nan), np.full(count, np.nan)
    with np.errstate(all="ignore"):
        low, high = _parameters.user_limits(diodes, bounds or {}, fixed or {}, unit)
        free = low != high
        for batch in batches(curves, 400_000 // 15 ** (diodes > 1)):
            model = CurveModel(*padded(curves, batch), implicit)
            refusal = _refusals(model, free[batch].sum(axis=1), high[batch, 0] == 0)
            reason[batch] = np.where(reason[batch] == "", refusal, reason[batch])
            usable = np.flatnonzero(reason[batch] == "")
            rows, model = batch[usable], model.take(usable)
            lower[rows], upper[rows] = _parameters.with_defaults(
                low[rows], high[rows], *model.scales()
            )
            if rows.size:
                found = optimum(model, lower[rows], upper[rows])
                x[rows], normal[rows] = _by_ideality(
                    found.x, found.normal, lower[rows], upper[rows]
                )
                cost[rows] = found.cost
                reason[rows[~found.converged]] = "The fit did not converge."
        one = isinstance(curve, IVCurve)
        if one and np.isnan(cost[0]):
            raise InputError(reason[0])
        freedom = np.maximum(curves.sizes - free.sum(axis=1), 1)
        covariance = inverse(normal, free) * (cost / freedom)[:, None, None]
        pressed = free & ((x <= lower) | (x >= upper))
        fit = _describe(curves, names, x, covariance, pressed, freedom, unit, objective)
    n = (1 / x[:, 4] / unit)[np.isfinite(cost + unit)]
    if diodes == 1 and n.size and not 0.3 < np.median(n) < 10:
        warn(
            f"The ideality factor comes out as {np.median(n):.3g}. Is cells_in_series right, and "
            "are the columns voltage in V and current in A?"
        )
    fit = replace(
        fit, rmse=np.sqrt(cost / np.maximum(curves.sizes, 1)), ok=reason == "", reason=reason
    )
    return _only(fit, names) if one else fit


def _describe(
    curves: CurveSet,
    names: list[str],
    x: Array,
    covariance: Array,
    pressed: Any,
    freedom: Any,
    unit: Array,
    objective: str,
) -> CurveFit:
    """Turn the fit's coordinates and their covariance into what users read."""
    values = {
        name: _parameters.parameter(name, column) for name, column in zip(names, x.T, strict=True)
    }
    circuit = _CIRCUITS[(len(names) - 3) // 2](**values)
    spread = standard_errors(covariance)
    logarithmic = np.array([name.startswith("saturation") for name in names])
    inverted = np.array([name.startswith(("resistance_shunt", "nNsVth")) for name in names])
    size = np.stack(list(values.values()), axis=1)
    stretch = np.where(logarithmic, size, np.where(inverted, size**2, 1))
    errors = dict(zip(names, np.where(spread == 0, 0, spread * stretch).T, strict=True))
    vague = pressed | (spread > np.where(logarithmic, 1, np.abs(x) / 2))
    signed = np.where(inverted, -spread, spread)
    for name in names[4::2] if np.isfinite(unit).any() else ():
        ideality = name.replace("nNsVth", "ideality")
        values[ideality], errors[ideality] = values[name] / unit, errors[name] / unit
    points = CurveModel(
        curves.voltage[:, None],
        curves.current[:, None],
        np.ones((curves.voltage.size, 1), bool),
        _IMPLICIT[objective],
    )
    owner = np.repeat(np.arange(len(curves)), curves.sizes)
    parts = np.array_split(np.arange(owner.size), 1 + owner.size // 20_000)
    residuals = np.concatenate([points(x[owner[part]], part)[:, -1, 0] for part in parts])
    return CurveFit(
        circuit=circuit,
        rmse=np.nan,
        objective=objective,
        parameters=values,
        standard_errors=errors,
        correlation=np.clip(covariance / (signed[:, :, None] * signed[:, None, :]), -1, 1),
        residuals=np.split(residuals, curves.offsets[1:-1]) if len(curves) else [],
        undetermined=[
            tuple(name for name, bad in zip(names, row, strict=True) if bad) for row in vague
        ],
        ok=True,
        reason="",
        _freedom=freedom,
    )


def _only(fit: CurveFit, names: list[str]) -> CurveFit:
    """Return the fit of a set of one curve as that of the curve."""

    def first(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: first(item) for name, item in value.items()}
        return value[0].item() if isinstance(value[0], np.generic) else value[0]

    changes = {name: first(value) for name, value in vars(fit).items() if name != "objective"}
    changes["correlation"] = pd.DataFrame(changes["correlation"], index=names, columns=names)
    return replace(fit, **changes)
