"""Virtual sensing: irradiance, temperature and the resistances from curves alone."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd

from pvsdm_lab._arrays import Array, Mask
from pvsdm_lab._display import progress_bar
from pvsdm_lab._errors import InputError, choose
from pvsdm_lab.circuit import CurveSet, IVCurve
from pvsdm_lab.circuit._curve import padded
from pvsdm_lab.extraction import Datasheet, Extraction, extract
from pvsdm_lab.fitting import _shape
from pvsdm_lab.fitting._conditions import ConditionModel, Laws
from pvsdm_lab.fitting._diodes import CurveModel
from pvsdm_lab.fitting._engine import Solution, inverse, residuals, solve
from pvsdm_lab.fitting._parameters import bound_pair
from pvsdm_lab.fitting._tracking import Evidence, Tracker
from pvsdm_lab.translation import RECIPES, translate
from pvsdm_lab.translation._recipe import reference_model

ESTIMATES = ("effective_irradiance", "temp_cell", "resistance_series", "resistance_shunt")

#: The search spaces of Lappalainen et al. (2020), Tables III and IV, as `bounds` for `sense`.
LAPPALAINEN_BOUNDS = {
    "NAPS": dict(zip(ESTIMATES, [(10, 1300), (0, 70), (0.1, 5), (50, 500)], strict=True)),
    "Isofoton": dict(zip(ESTIMATES, [(10, 1300), (0, 120), (0, 100), (1, 50000)], strict=True)),
}
_WIDE = dict(zip(ESTIMATES, [(0.1, 2500), (-60, 120), (0, np.inf), (0, np.inf)], strict=True))
_LOW_LIGHT = 200.0  # W/m²; below it one diode and the datasheet's laws stop describing a module
_FEWEST = 8  # points
_MISMATCH = 0.02  # systematic residual over the largest current; sound curves leave a tenth of it
_TYPICAL_MISFIT = 0.002  # of Isc: what a model from a datasheet leaves on a real curve
_CHUNK = 500_000  # points in memory at a time


def _chunks(curves: Any) -> Iterator[CurveSet]:
    """Yield the curves in their order, a bounded number of padded points at a time."""
    whole = isinstance(curves, CurveSet)
    if not whole and (isinstance(curves, str) or not isinstance(curves, Iterable)):
        yield CurveSet.of(curves)
        return
    held, widest = list[Any](), 1
    for item in range(len(curves)) if whole else curves:
        size = (
            curves.offsets[item + 1] - curves.offsets[item]
            if whole
            else np.size(getattr(item, "voltage", 0))
        )
        if held and max(widest, size) * (len(held) + 1) > _CHUNK:
            yield curves[held] if whole else CurveSet.of(held)
            held, widest = [], 1
        held.append(item)
        widest = max(widest, size)
    if held:
        yield curves[held] if whole else CurveSet.of(held)


class _Sensor:
    """Estimates for one chunk of curves after another, in suns, °C, Ω and 1/Ω."""

    def __init__(
        self, fit: Extraction, paper: bool, bounds: Mapping[str, Any], warm: bool, priors: bool
    ) -> None:
        self.fit, self.laws, self.warm, self.priors = fit, Laws(fit, paper), warm, priors
        for name in bounds:
            choose(_WIDE, name, "A name in bounds")
        ends = np.array([bound_pair(bounds.get(name, _WIDE[name]), name, 1) for name in ESTIMATES])[
            ..., 0
        ]
        ends = np.maximum(ends, np.array([[1e-3], [-100], [0], [1e-9]]))
        ends[0], ends[3] = ends[0] / fit.sheet.irrad_ref, 1 / ends[3, ::-1]
        self.lower, self.upper = ends.T
        ref, ohm = fit.circuit, fit.sheet.v_oc / fit.sheet.i_sc
        self.previous = np.array(
            [[1, fit.sheet.temp_ref, ref.resistance_series, 1 / ref.resistance_shunt]]
        )
        self.trackers = Tracker(0.002 * ohm, 0.03 * ohm), Tracker(0.002 / ohm, 0.03 / ohm)
        self.slack = np.array([0, 0, 0, 0.3 / ohm])
        self.evidence = Evidence()

    def _solve(self, curves: CurveModel, start: Array, lower: Array, upper: Array) -> Solution:
        width = curves.real.shape[1]
        if width > 400:  # a few of the points get close, for a fraction of the work
            start = self._solve(curves.thinned(200), start, lower, upper).x
        model = ConditionModel(curves, self.laws)
        return solve(
            model,
            start,
            lower,
            upper,
            width=width,
            floor=curves.rounding(),
            tolerance=1e-7,
            max_steps=60,
        )

    def _one_by_one(self, curves: CurveModel, lower: Array) -> Solution:
        """The paper's loop: the first curve starts from STC, each other from the one before."""
        found = []
        for k in range(len(lower)):
            found.append(
                self._solve(curves.take(np.array([k])), self.previous, lower[k], self.upper)
            )
            self.previous = found[-1].x if found[-1].converged[0] else self.previous
        return Solution._make(np.concatenate(field) for field in zip(*found, strict=True))

    def _model_error(self, curves: CurveModel, x: Array, telling: Mask) -> Any:
        """Return the model's systematic error in A: as calibration found it, or else a typical
        one as soon as the windows show that the model's n is not theirs."""
        if "misfit" in self.fit.details:
            return self.fit.details["misfit"] * self.fit.sheet.i_sc
        scores = np.full(len(x), np.nan)
        if (rows := np.flatnonzero(telling)).size:
            scores[rows] = ConditionModel(curves, self.laws).ideality_score(x[rows], rows)
        return self.evidence.follow(scores) * _TYPICAL_MISFIT * self.fit.sheet.i_sc

    def _carry(
        self, x: Array, covariance: Array, leverage: Array, direct: Mask, sound: Mask
    ) -> tuple[Array, Array]:
        """Replace a window's resistances by their tracked values, the shunt first.

        What the other estimates owe to a resistance's error moves with it, and the part of their
        covariance that it caused shrinks as its own variance does.
        """
        law = translate(
            self.fit,
            effective_irradiance=x[:, 0] * self.fit.sheet.irrad_ref,
            temp_cell=np.clip(x[:, 1], -60, 120),
        )
        expected = (law.resistance_series, 1 / law.resistance_shunt)
        x, rest, carried = x.copy(), covariance.copy(), np.zeros_like(covariance)
        for k in (1, 0):
            variance = np.maximum(rest[:, 2 + k, 2 + k], 1e-300)
            pull = rest[:, :, 2 + k] / variance[:, None]
            bias = np.sqrt(leverage * variance)
            departure, left = self.trackers[k].follow(
                x[:, 2 + k] - expected[k], variance, bias, direct[:, k], sound
            )
            tracked = np.clip(expected[k] + departure, self.lower[2 + k], self.upper[2 + k])
            x += pull * (tracked - x[:, 2 + k])[:, None]
            outer = pull[:, :, None] * pull[:, None, :]
            rest -= outer * variance[:, None, None]
            carried += outer * left[:, None, None]
        return x, rest + carried

    def __call__(
        self, curves: CurveModel, stepped: Mask
    ) -> tuple[Array, Array, Array, dict[str, Mask]]:
        """Return the estimates, their standard errors, the RMSE, and the flags."""
        sizes, direct = curves.real.sum(axis=1), _shape.reaches(curves) | (not self.priors)
        # A window's shunt may come out negative, since cutting it off would bias the average.
        lower = self.lower - self.slack * ~direct[:, 1:]
        if self.warm:
            found = self._one_by_one(curves, lower)
        else:
            found = self._solve(curves, self.laws.start(curves), lower, self.upper)
        x, cost, converged = found.x, found.cost, found.converged
        variance = cost / (sizes - 4)
        covariance = inverse(found.normal, self.lower < self.upper) * variance[:, None, None]
        amperes, misfit = curves.scales()[1], np.zeros(len(x))
        if (rows := np.flatnonzero(variance > (_MISMATCH * amperes) ** 2)).size:
            miss = residuals(ConditionModel(curves, self.laws), x[rows], rows, curves.real.shape[1])
            misfit[rows] = _shape.systematic(miss, sizes[rows])
        flags = {
            "stepped or mismatched": stepped | (misfit > (_MISMATCH * amperes) ** 2),
            "low light": x[:, 0] * self.fit.sheet.irrad_ref < _LOW_LIGHT,
        }
        if self.priors:
            sound = (
                converged
                & ~np.any(list(flags.values()), axis=0)
                & np.isfinite(covariance).all(axis=(1, 2))
            )
            error = self._model_error(
                curves, x, sound & ~direct.all(axis=1) & (cost > 1e6 * curves.rounding())
            )
            leverage = sizes * error**2 / np.maximum(variance, 1e-300)
            moved, covariance = self._carry(x, covariance, leverage, direct, sound)
            if (rows := np.flatnonzero(~direct.all(axis=1))).size:
                start = np.clip(np.where(np.isfinite(moved), moved, x), self.lower, self.upper)[
                    rows
                ]
                held = np.pad(~direct[rows], ((0, 0), (2, 0)))
                again = self._solve(
                    curves.take(rows),
                    start,
                    np.where(held, start, self.lower),
                    np.where(held, start, self.upper),
                )
                x[rows], cost[rows], converged[rows] = again.x, again.cost, again.converged
        pressed = ((x <= self.lower) | (x >= self.upper)) & (self.lower < self.upper)
        pressed[:, 3] &= x[:, 3] > 0  # no shunt at all is an ordinary result
        flags |= {"bound reached": pressed.any(axis=1), "no convergence": ~converged}
        return x, np.sqrt(np.abs(np.einsum("bii->bi", covariance))), np.sqrt(cost / sizes), flags


def _table(sensor: _Sensor, whole: CurveModel, curves: CurveModel) -> pd.DataFrame:
    """Return a row for each curve of a chunk, also for those that cannot be fitted."""
    count, distinct = (
        len(curves.real),
        1 + np.count_nonzero(np.diff(curves.voltage, axis=1), axis=1),
    )
    lit = (np.where(whole.real & (whole.voltage > 0), whole.current, 0) > 0).any(axis=1)
    flags = {"too few points": distinct < _FEWEST, "low light": ~lit & whole.real[:, 0]}
    x, error, rmse = (
        np.full((count, 4), np.nan),
        np.full((count, 4), np.nan),
        np.full(count, np.nan),
    )
    if (rows := np.flatnonzero(lit & (distinct >= _FEWEST))).size:
        usable = curves if rows.size == count else curves.take(rows)
        x[rows], error[rows], rmse[rows], found = sensor(usable, _shape.stepped(whole)[rows])
        for name, raised in found.items():
            flags.setdefault(name, np.zeros(count, dtype=bool))[rows] = raised
    irradiance, shunt = sensor.fit.sheet.irrad_ref, 1 / x[:, 3]
    values = (x[:, 0] * irradiance, x[:, 1], x[:, 2], shunt)
    errors = (
        error[:, 0] * irradiance,
        error[:, 1],
        error[:, 2],
        np.where(error[:, 3] == 0, 0, error[:, 3] * shunt**2),
    )
    columns: dict[str, Any] = dict(zip(ESTIMATES, values, strict=True))
    columns |= {f"{name}_se": se for name, se in zip(ESTIMATES, errors, strict=True)}
    raised = np.transpose(list(flags.values())).tolist()
    text = ["; ".join(name for name, on in zip(flags, row, strict=True) if on) for row in raised]
    return pd.DataFrame(columns | {"rmse": rmse, "flag": text})


def sense(
    curves: IVCurve | CurveSet | Iterable[IVCurve],
    fit: Extraction | Datasheet,
    *,
    method: str = "auto",
    power_share: float | None = None,
    voltage_span: float | None = None,
    series: int = 1,
    parallel: int = 1,
    cable_resistance: float = 0.0,
    priors: bool | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    warm_start: bool = False,
    progress: bool = False,
) -> pd.DataFrame:
    """Estimate irradiance, cell temperature and both resistances from each curve.

    Parameters
    ----------
    curves
        In the order of measurement. A generator is consumed a chunk at a time.
    fit
        One module's reference model, from `calibrate` or `extract`. A datasheet is extracted
        first: by "auto", or by "accarino" for the paper's method.
    method
        "auto", or "lappalainen" for (1) to (6) of Lappalainen et al. (2020).
    power_share, voltage_span
        Use only the points above this share of Pmp (such as 0.9), or within this many volts of
        Vmp for each module. Curves that were measured that way need neither.
    series, parallel, cable_resistance
        The curves are those of `parallel` strings of `series` modules, seen through a cable of
        this resistance in Ω. The results are for one module.
    priors
        Carry the resistances along the sequence for curves that do not reach the end where they
        show. On by default, except for the paper's method.
    bounds
        (low, high) by the name of an estimate; equal ends hold it. See `LAPPALAINEN_BOUNDS`.
    warm_start
        Start each curve from the one before, as the paper does. It is far slower.
    progress
        Show a progress bar.

    Returns
    -------
    DataFrame
        A row for each curve: effective_irradiance (W/m²), temp_cell (°C), resistance_series and
        resistance_shunt (Ω), each with a standard error ``*_se``; rmse (A); and flag, empty where
        the result is sound. The standard errors describe noise alone. They exclude model error,
        which is usually larger.

    Examples
    --------
    >>> import pvsdm_lab as pv
    >>> data = pv.datasets.sandia()
    >>> found = sense(data.curves[0], data.sheet)
    >>> bool(abs(found.temp_cell[0] - data.table.temp_cell[0]) < 2), found.flag[0]
    (True, '')
    """
    paper = choose({"auto": False, "lappalainen": True}, method, "method")
    if power_share is not None and not 0 <= power_share < 1:
        raise InputError(f"power_share = {power_share:g} must be a share below 1, such as 0.9.")
    if voltage_span is not None and not voltage_span > 0:
        raise InputError(f"voltage_span = {voltage_span:g} V must be positive.")
    if not (series >= 1 and parallel >= 1 and cable_resistance >= 0):
        raise InputError("series and parallel must be 1 or more, and cable_resistance 0 or more.")
    if isinstance(fit, Datasheet):
        fit = extract(fit, RECIPES[method].extraction)
    sensor = _Sensor(
        reference_model(fit),
        paper,
        bounds or {},
        warm_start,
        not paper if priors is None else priors,
    )
    total = len(curves) if isinstance(curves, Sized) and not isinstance(curves, IVCurve) else None
    tables = []
    with progress_bar(total, "curve", progress) as bar, np.errstate(all="ignore"):
        for chunk in _chunks(curves):
            v, i, real = padded(chunk, np.arange(len(chunk)))
            whole = CurveModel((v + i * cable_resistance) / series, i / parallel, real)
            tables.append(_table(sensor, whole, _shape.window(whole, power_share, voltage_span)))
            bar.update(len(chunk))
    if not tables:
        return pd.DataFrame(
            columns=[*ESTIMATES, *(f"{name}_se" for name in ESTIMATES), "rmse", "flag"]
        )
    table = pd.concat(tables, ignore_index=True)
    return table.set_axis(curves.labels) if isinstance(curves, CurveSet) else table
