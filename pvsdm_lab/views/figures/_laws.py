"""Single laws against measurements: lesson 07."""

import warnings
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.typing import LineStyleType

from pvsdm_lab._errors import InputWarning, choose
from pvsdm_lab._physics import G_STC, T_STC
from pvsdm_lab._types import Array
from pvsdm_lab.extraction import Extraction, extract
from pvsdm_lab.fitting import fit_curve
from pvsdm_lab.io import datasets
from pvsdm_lab.translation import LAWS, adjust, estimate_alpha
from pvsdm_lab.translation.internal import Law
from pvsdm_lab.views._style import (
    BLUE,
    DOTS,
    GREEN,
    GREY,
    IRRADIANCE,
    RED,
    TEMPERATURE,
    axes,
    log_scale,
)
from pvsdm_lab.views.figures._common import reference, sandia

# The names of the two conditions, as columns of the tables below.
_LIGHT = "effective_irradiance"
_HEAT = "temp_cell"
_AXIS_LABELS = {_LIGHT: IRRADIANCE, _HEAT: TEMPERATURE}
# A view has three laws at most, and leaves out those that would lie on top of one of them.
_LINES: tuple[tuple[str, LineStyleType], ...] = ((BLUE, "-"), (RED, "--"), (GREEN, "-."))


class PointView(NamedTuple):
    """A key point, its axis label, the condition that varies, and the laws that are drawn."""

    point: str
    label: str
    against: str
    laws: tuple[str, ...]


POINT_LAWS = {
    "Isc against irradiance": PointView("i_sc", "Isc (A)", _LIGHT, ("linear", "power")),
    "Voc against irradiance": PointView(
        "v_oc", "Voc (V)", _LIGHT, ("logarithmic", "power", "temperature_only")
    ),
    "Voc against temperature": PointView("v_oc", "Voc (V)", _HEAT, ("logarithmic", "power")),
}


def _isc_power_law(fit: Extraction, rows: pd.DataFrame) -> Law:
    """Return the power law for Isc, with the exponent that meets the dimmest of the rows."""
    dimmest = rows.sort_values(_LIGHT).iloc[0]
    exponent = estimate_alpha(fit.sheet, effective_irradiance=dimmest[_LIGHT], i_sc=dimmest.i_sc)
    return partial(LAWS["i_sc"]["power"], alpha=exponent)


def point_laws(*, name: str, quantity: str) -> Figure:
    """Draw laws for Isc or Voc over Anani and Ibrahim's values for one of their modules.

    Parameters
    ----------
    name : str
        "Shell SQ150", "KC175GT" or "Shell ST40". As in the paper, it is extracted by "atay".
    quantity : str
        A key of `POINT_LAWS`.

    Returns
    -------
    Figure
        The values on the left, and each law's error in per cent on the right.

    References
    ----------
    Anani and Ibrahim (2020), who list these values as measured.
    """
    view = choose(POINT_LAWS, quantity, "quantity")
    fit = reference(name, "atay")

    # Keep this module's rows in which the other condition has its value at STC.
    rows = datasets.anani()
    rows = rows[rows["name"] == name]
    other_at_stc = rows[_HEAT] == T_STC if view.against == _LIGHT else rows[_LIGHT] == G_STC
    rows = rows[other_at_stc].sort_values(view.against)
    x = rows[view.against]
    measured = rows[view.point]

    figure, (left, right) = axes(
        (_AXIS_LABELS[view.against], view.label),
        (_AXIS_LABELS[view.against], "Error of the law (%)"),
        alt="Each law for a key point over the measured values, and its error.",
        title=f"{name}, with n = {fit.ideality:.2f}: {quantity}",
    )
    for law, (colour, dashes) in zip(view.laws, _LINES, strict=False):
        needs_exponent = view.point == "i_sc" and law == "power"
        by_law = adjust(
            fit,
            view.point,
            law=_isc_power_law(fit, rows) if needs_exponent else law,
            effective_irradiance=rows[_LIGHT],
            temp_cell=rows[_HEAT],
        )
        error = 100 * (by_law / measured - 1)
        left.plot(x, by_law, linestyle=dashes, color=colour, label=law)
        right.plot(x, error, linestyle=dashes, marker=".", color=colour)
    left.plot(x, measured, label="measured", **DOTS)
    right.axhline(0, color=GREY, zorder=1)
    return figure


class ParameterView(NamedTuple):
    """A parameter's axis label, the condition that varies, its laws, and both plots' limits."""

    label: str
    against: str
    laws: tuple[str, ...]
    limits: tuple[float, float]
    ratio_limits: tuple[float, float]


PARAMETER_LAWS = {
    "photocurrent": ParameterView(
        label="Iph for each 1000 W/m² (A)",
        against=_HEAT,
        laws=("linear", "open_circuit"),
        limits=(6.8, 8.2),
        ratio_limits=(0.85, 1.05),
    ),
    "saturation_current": ParameterView(
        label="Isat (µA)",
        against=_HEAT,
        laws=("band_gap", "desoto", "open_circuit"),
        limits=(0.001, 30),
        ratio_limits=(0, 5),
    ),
    "resistance_series": ParameterView(
        label="Rs (Ω)",
        against=_LIGHT,
        laws=("constant", "inverse"),
        limits=(0, 0.8),
        ratio_limits=(0, 4),
    ),
    "resistance_shunt": ParameterView(
        label="1/Rsh (mS)",
        against=_LIGHT,
        laws=("constant", "inverse", "pvsyst"),
        limits=(0, 20),
        ratio_limits=(0, 2),
    ),
}
#: The default extraction's n, and two lower ones, with which the fitted Rs changes its trend.
IDEALITIES = {"1.23": 1.23, "1.16": 1.16, "1.09": 1.09}
# The curves are thinned to a few in each bin of this size, or bright noons would hide the rest.
_BIN_IRRADIANCE = 25  # W/m²
_BIN_TEMPERATURE = 3  # K
_CURVES_IN_A_BIN = 2
# The medians on the right are taken between these edges, in W/m² and °C.
_EDGES = {_LIGHT: (100, 150, 250, 400, 600, 900, 1400), _HEAT: (15, 30, 37, 44, 51, 58, 70)}


@cache
def _fitted_parameters(ideality: float) -> pd.DataFrame:
    """Return a spread of Sandia's conditions, and the parameters fitted there with n held."""
    data = sandia()
    table = data.table.reset_index()
    bins = [table[_LIGHT] // _BIN_IRRADIANCE, table[_HEAT] // _BIN_TEMPERATURE]
    rows = table.groupby(bins).head(_CURVES_IN_A_BIN)
    fit = fit_curve(
        data.curves[rows.index.to_numpy()],
        cells_in_series=data.sheet.cells_in_series,
        temp_cell=rows[_HEAT].to_numpy(),
        fixed={"ideality": ideality},
    )
    return rows.assign(**fit.circuit.to_dict())


def _as_drawn(quantity: str, values: Array, irradiance: Array) -> Array:
    """Return a parameter's values in the form and the unit of its axis."""
    if quantity == "photocurrent":
        return values * G_STC / irradiance
    if quantity == "saturation_current":
        return 1e6 * values  # µA
    if quantity == "resistance_shunt":
        return 1000 / values  # mS; a conductance, so that a fit that finds no leak can be drawn
    return values


def _by_law(fit: Extraction, quantity: str, law: str, irradiance: Array, temp_cell: Array) -> Array:
    """Return the values that a law gives for a parameter, in the form and the unit of its axis.

    A law that needs another parameter gets it from the recipe "cpm": Isat by "band_gap".
    """
    # How far a law misses is what the figure shows, so it needs no warning too.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        values = adjust(
            fit,
            quantity,
            law=law,
            effective_irradiance=irradiance,
            temp_cell=temp_cell,
            method="cpm",
        )
    return _as_drawn(quantity, np.asarray(values), irradiance)


def parameter_laws(*, quantity: str, ideality: float) -> Figure:
    """Draw laws for one parameter over the values fitted to Sandia's curves.

    Parameters
    ----------
    quantity : str
        A key of `PARAMETER_LAWS`.
    ideality : float
        The n of every fit, and of the member of the datasheet's family from which the laws start.

    Returns
    -------
    Figure
        On the left the fitted values, and the laws with the other condition at its rated value.
        On the right each law at every curve's own conditions over the fitted value, as medians.
    """
    view = choose(PARAMETER_LAWS, quantity, "quantity")
    rows = _fitted_parameters(ideality)
    member = extract(sandia().sheet, "ideality", ideality=ideality)
    irradiance = rows[_LIGHT].to_numpy()
    temp_cell = rows[_HEAT].to_numpy()
    fitted = _as_drawn(quantity, rows[quantity].to_numpy(), irradiance)
    x = rows[view.against].to_numpy()
    groups = np.digitize(x, _EDGES[view.against])  # the number of each curve's group

    # Along a law's line, one condition varies and the other stays as at STC.
    line = np.linspace(x.min(), x.max(), 60)
    line_irradiance = line if view.against == _LIGHT else np.full_like(line, G_STC)
    line_temp_cell = line if view.against == _HEAT else np.full_like(line, T_STC)

    figure, (left, right) = axes(
        (_AXIS_LABELS[view.against], view.label),
        (_AXIS_LABELS[view.against], "Law ÷ fitted value (median)"),
        alt="Each law for a parameter over the values fitted to measured curves, and their ratio.",
        title=f"{len(rows)} of Sandia's curves, each fitted with n held at {ideality:.2f}",
    )
    left.plot(x, fitted, ".", color=GREY, markersize=3, zorder=1, label="fitted to one curve")
    middles = pd.Series(x).groupby(groups).median()
    for law, (colour, dashes) in zip(view.laws, _LINES, strict=False):
        drawn = _by_law(member, quantity, law, line_irradiance, line_temp_cell)
        left.plot(line, drawn, linestyle=dashes, color=colour, label=law)
        with np.errstate(divide="ignore"):  # a few fits find no leak at all
            ratio = _by_law(member, quantity, law, irradiance, temp_cell) / fitted
        medians = pd.Series(ratio).groupby(groups).median()
        right.plot(middles, medians, linestyle=dashes, marker="o", markersize=4, color=colour)
    right.axhline(1, color=GREY, zorder=1)
    if quantity == "saturation_current":
        log_scale(left)
    left.set_ylim(view.limits)
    right.set_ylim(view.ratio_limits)
    return figure
