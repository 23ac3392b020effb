"""Models fitted to a matrix of measurements over irradiance and temperature (IEC 61853-1)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from pvsdm_lab._arrays import Array, Values, floats, plain
from pvsdm_lab._display import Row, Tabular
from pvsdm_lab._errors import InputError
from pvsdm_lab._physics import G_STC, T_STC
from pvsdm_lab.circuit import SingleDiode
from pvsdm_lab.extraction import Datasheet, Extraction, extract
from pvsdm_lab.extraction._datasheet import POINTS, given
from pvsdm_lab.translation._recipe import translate

CONDITIONS = ["effective_irradiance", "temp_cell"]


def _columns(matrix: pd.DataFrame, names: list[str], rows: int) -> pd.DataFrame:
    if missing := [name for name in names if name not in matrix]:
        raise InputError(f"The matrix lacks the columns {missing}.")
    table = pd.DataFrame(matrix)[names].dropna()
    if len(table) < rows:
        raise InputError(f"The matrix has {len(table)} complete rows, and {rows} are needed.")
    return table


class ReferenceUnknowns:
    """A reference model as a vector of order-one numbers, for fits to measurements.

    In order: Iph, Voc, a, Rs, 1/Rsh, α, β, dRs/dT, the shunt exponent and the light exponent.
    """

    lower = np.array([0.3, 0.5, 0.3, 0, 1e-7, -0.15, -0.9, -1, 0, 0.7])
    upper = np.array([3, 1.5, 4, 0.5, 0.6, 0.19, -0.11, 1, 1.5, 1.3])

    def __init__(self, fit: Extraction) -> None:
        sheet, c = fit.sheet, fit.circuit
        if c.shape:
            raise InputError("Fit one module at a time; this datasheet is an array.")
        self._sheet, ohm = sheet, sheet.v_oc / sheet.i_sc
        self._scale = np.array(
            [
                *(sheet.i_sc, sheet.v_oc, c.nNsVth, ohm, 1 / ohm),
                *(sheet.i_sc / 100, sheet.v_oc / 100, ohm / 100, 1, 1),
            ]
        )
        values = [c.photocurrent, sheet.v_oc, c.nNsVth, c.resistance_series, 1 / c.resistance_shunt]
        values += [given(sheet, "alpha_sc"), given(sheet, "beta_voc"), 0, 0.5, 1]
        typical = [1, 1, 1, 0.05, 0.02, 0.05, -0.33, 0, 0.5, 1]
        start = np.where(np.isnan(values), typical, values / self._scale)
        self.start: Array = np.clip(start, self.lower + 1e-9, self.upper - 1e-9)

    def model(self, x: Array, method: str, condition: str) -> Extraction:
        """Return the reference model that `x` stands for, with a datasheet of its own."""
        iph, voc, a, rs, g, alpha, beta, slope, shunt, light = x * self._scale
        circuit = SingleDiode(
            photocurrent=iph,
            saturation_current=max(iph - g * voc, 1e-3 * iph) / np.expm1(voc / a),
            resistance_series=rs,
            resistance_shunt=1 / g,
            nNsVth=a,
        )
        points = circuit.key_points().to_dict()
        sheet = self._sheet._revised(
            **{name: points[name] for name in POINTS},
            alpha_sc=float(alpha),
            beta_voc=float(beta),
            **dict.fromkeys(("gamma_pmp", "alpha_imp", "beta_vmp", "noct", "low_light")),
        )
        constants = {"series_slope": slope, "shunt_exponent": shunt, "light_exponent": light}
        return Extraction(
            sheet=sheet,
            circuit=circuit,
            method=method,
            condition=condition,
            constants={name: float(value) for name, value in constants.items()},
        )

    def finished(self, x: Array, method: str, condition: str, **details: Any) -> Extraction:
        """Return `model`, with the coefficients of its MPP filled in for other recipes."""
        fit = self.model(x, method, condition)
        sheet = fit.sheet
        warm = translate(fit, effective_irradiance=sheet.irrad_ref, temp_cell=sheet.temp_ref + 25)
        points = warm.key_points()
        sheet = sheet._revised(
            gamma_pmp=100 * (points.p_mp / sheet.p_mp - 1) / 25,
            alpha_imp=(points.i_mp - sheet.i_mp) / 25,
            beta_vmp=(points.v_mp - sheet.v_mp) / 25,
        )
        return replace(fit, sheet=sheet, details=details)


def fit_matrix(matrix: pd.DataFrame, sheet: Datasheet) -> Extraction:
    """Fit the reference circuit and the constants of the "auto" recipe to a whole matrix.

    `matrix` has the columns effective_irradiance, temp_cell, i_sc, v_oc, i_mp and v_mp; `sheet`
    gives the cell count and the start. Relative errors of the four values and of Pmp count
    alike, and those beyond 1 % count less, since thin films drift between measurements. The
    result goes into `translate` like any other fit.

    >>> import pvsdm_lab as pv
    >>> fit = fit_matrix(pv.datasets.matrix("xSi12922"), pv.datasets.module("xSi12922"))
    >>> fit.details["rms_error"] < 0.5  # per cent
    True
    """
    table = _columns(matrix, [*CONDITIONS, *POINTS], rows=4)
    if table[CONDITIONS].nunique().min() < 2 or (table.drop(columns="temp_cell") <= 0).any(
        axis=None
    ):
        raise InputError("The matrix needs two irradiances, two temperatures, and positive values.")
    measured = np.array([*table[list(POINTS)].to_numpy().T, table.i_mp * table.v_mp])
    unknowns = ReferenceUnknowns(extract(sheet))
    labels = ("matrix", f"least squares on {len(table)} conditions")

    def errors(x: Array) -> Array:
        circuit = translate(unknowns.model(x, *labels), **table[CONDITIONS])
        return (np.array([*circuit.key_points().to_dict().values()]) / measured - 1).ravel()

    bounds = (unknowns.lower, unknowns.upper)
    found = least_squares(errors, unknowns.start, bounds=bounds, loss="soft_l1", f_scale=0.01)
    return unknowns.finished(
        found.x, *labels, rms_error=100 * float(np.sqrt(np.mean(found.fun**2)))
    )


def _terms(effective_irradiance: ArrayLike, temp_cell: ArrayLike) -> Array:
    g = floats(effective_irradiance, "effective_irradiance") / G_STC - 1
    g, t = np.broadcast_arrays(g, (floats(temp_cell, "temp_cell") - T_STC) / T_STC)
    return np.stack([np.ones_like(g), g, t, g * t, g**2, t**2], axis=-1)


@dataclass(frozen=True, repr=False, eq=False)
class ResponseSurface(Tabular):
    """A quadratic in g = G/1000 − 1 and t = (T − 25)/25 (Semeraro 2020, (2.36)).

    `coefficients` multiply 1, g, t, g·t, g² and t². It knows no physics: do not extrapolate.
    """

    coefficients: Array

    @classmethod
    def fit(cls, matrix: pd.DataFrame, quantity: str = "p_mp") -> "ResponseSurface":
        """Fit one column of a matrix by least squares."""
        table = _columns(matrix, [*CONDITIONS, quantity], rows=6)
        found, _, rank, _ = np.linalg.lstsq(_terms(**table[CONDITIONS]), table[quantity])
        if rank < 6:
            raise InputError("A quadratic surface needs three irradiances and three temperatures.")
        return cls(found)

    def __call__(self, *, effective_irradiance: ArrayLike, temp_cell: ArrayLike) -> Values:
        """Return the quantity at an irradiance in W/m² and a temperature in °C."""
        return plain(_terms(effective_irradiance, temp_cell) @ self.coefficients)

    def _rows(self) -> list[Row]:
        names = ("1", "g", "t", "g·t", "g²", "t²")
        return [(name, value, "") for name, value in zip(names, self.coefficients, strict=True)]
