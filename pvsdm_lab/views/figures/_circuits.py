"""Circuits and their solution: lessons 00 to 03."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pvsdm_lab._physics import thermal_voltage
from pvsdm_lab.circuit import DoubleDiode, SingleDiode, bisection, newton
from pvsdm_lab.outdoor import curve_errors
from pvsdm_lab.translation import translate
from pvsdm_lab.views._style import BLUE, CURRENT, GREY, INK, ORANGE, VOLTAGE, axes, log_scale
from pvsdm_lab.views.figures._common import curve_axes, draw_circuit, draw_points, reference, sandia

_EXAMPLE = SingleDiode(
    photocurrent=5.136,
    saturation_current=4.1e-9,
    resistance_series=0.323,
    resistance_shunt=177,
    nNsVth=1.054,
)


def match_conditions(*, effective_irradiance: float, temp_cell: float, curve: int) -> Figure:
    """Draw the default model of Sandia's module at given conditions, over a measured curve."""
    data = sandia()
    circuit = translate(
        reference(data.sheet.name), effective_irradiance=effective_irradiance, temp_cell=temp_cell
    )
    miss = curve_errors(circuit, data.curves[curve]).rmsd_current.item()
    figure, pair = curve_axes(
        24,
        11,
        180,
        alt="A model's current and power against voltage, over the points of a measured curve.",
        title=(
            f"Model {circuit.key_points().p_mp:.1f} W, measured {data.table.p_mp[curve]:.1f} W; "
            f"RMSE {miss:.2f} A"
        ),
    )
    draw_points(pair, data.curves[curve])
    draw_circuit(pair, circuit, color=BLUE, label="model from the datasheet")
    return figure


def five_parameters(
    *,
    photocurrent: float,
    saturation_current: float,
    ideality: float,
    resistance_series: float,
    resistance_shunt: float,
) -> Figure:
    """Draw a circuit of 36 cells over Sandia's first curve, at that curve's temperature."""
    data = sandia()
    circuit = SingleDiode(
        photocurrent=photocurrent,
        saturation_current=saturation_current,
        resistance_series=resistance_series,
        resistance_shunt=resistance_shunt,
        nNsVth=ideality * 36 * thermal_voltage(data.table.temp_cell[0]),
    )
    p, miss = circuit.key_points(), curve_errors(circuit, data.curves[0]).rmsd_current.item()
    figure, pair = curve_axes(
        26,
        6.5,
        110,
        alt=(
            "I-V and P-V curves of a circuit with five adjustable parameters, over measured points."
        ),
        title=(
            f"Isc {p.i_sc:.2f} A, Voc {p.v_oc:.1f} V, Pmp {p.p_mp:.1f} W, fill factor "
            f"{p.fill_factor:.2f}; RMSE {miss:.3g} A"
        ),
    )
    draw_points(pair, data.curves[0])
    draw_circuit(pair, circuit, color=BLUE, label="your circuit")
    return figure


def second_diode(*, saturation_current_2: float, resistance_series_2: float) -> Figure:
    """Draw what a second diode, with n = 2, costs a simulated module in bright and dim light."""
    unit, suns = 36 * thermal_voltage(25), np.geomspace(0.01, 1.2, 40)
    one = SingleDiode(
        photocurrent=5 * suns, saturation_current=2e-10, resistance_series=0.3, nNsVth=unit
    )
    two = DoubleDiode(
        **one.to_dict(),
        saturation_current_2=saturation_current_2,
        nNsVth_2=2 * unit,
        resistance_series_2=resistance_series_2,
    )
    figure, (left, right) = axes(
        ("Irradiance (W/m²)", "Power lost to the second diode (%)"),
        ("Irradiance (W/m²)", "Apparent n, from the slope of Voc"),
        alt=(
            "The power that a second diode costs, and the apparent ideality factor, both rise in "
            "dim light."
        ),
        title="Simulated module of 36 cells at 25 °C",
    )
    points = two.key_points()
    left.plot(1000 * suns, 100 * (1 - points.p_mp / one.key_points().p_mp), color=BLUE)
    right.plot(1000 * suns, np.gradient(points.v_oc, np.log(suns)) / unit, color=BLUE)
    for ax, limits in ((left, (0, 50)), (right, (0.9, 2.1))):
        log_scale(ax, "x")
        ax.set(xlim=(10, 1200), ylim=limits)
    return figure


def root_finding(*, voltage: float, start: float, method: str, steps: int) -> Figure:
    """Draw the first steps of "Newton" or "bisection" towards the current at one voltage."""
    iph, isat, rs, rsh, a = _EXAMPLE.to_dict().values()

    def balance(i: float) -> Any:
        return iph - isat * np.expm1((voltage + i * rs) / a) - (voltage + i * rs) / rsh - i

    def slope(i: float) -> Any:
        return -isat * rs / a * np.exp((voltage + i * rs) / a) - rs / rsh - 1

    found = (
        newton(balance, slope, start=start)
        if method == "Newton"
        else bisection(balance, low=-10, high=10)
    )
    figure, (left, right) = axes(
        ("Guess for the current (A)", "Residual f(I) (A)"),
        ("Step", "Error of the guess (A)"),
        alt=(
            "The residual of the diode equation with a root finder's guesses, and their falling "
            "error."
        ),
        title=f"{method} at {voltage:.1f} V: {len(found.x) - 1} steps to I = {found.root:.4f} A",
    )
    grid, x, f = np.linspace(-10, 15, 200), found.x[: steps + 1], found.residual[: steps + 1]
    left.axhline(0, color=GREY)
    left.plot(grid, [balance(i) for i in grid], color=INK, label="f(I)")
    if method == "Newton":
        left.plot(
            np.repeat(x, 2), np.c_[0 * f, f].ravel(), color=ORANGE, linewidth=1, label="tangents"
        )
    left.plot(x, f, "o", color=BLUE, label="guesses")
    left.set(xlim=(-10, 15), ylim=(-60, 20))
    error = np.maximum(np.abs(found.x - _EXAMPLE.current(voltage)), 1e-15)
    right.plot(error, color=GREY)
    right.plot(error[: steps + 1], "o", color=BLUE)
    log_scale(right)
    right.set(xlim=(-1, 45), ylim=(3e-16, 1e2), yticks=10.0 ** np.arange(-15, 1, 5))
    return figure


def branch_currents() -> Figure:
    """Draw where the photocurrent goes at each voltage, in an example with a strong shunt."""
    circuit = replace(_EXAMPLE, resistance_shunt=40)
    v, i = circuit.curve()
    shunt = (v + i * circuit.resistance_series) / circuit.resistance_shunt
    figure, ax = axes(
        (VOLTAGE, CURRENT),
        alt=(
            "The photocurrent split among load, shunt and diode: the diode takes over near open "
            "circuit."
        ),
        title="Where the photocurrent goes (simulated)",
        height=3.4,
    )
    ax.stackplot(
        v, i, shunt, circuit.photocurrent - i - shunt, labels=["load", "shunt", "diode"], alpha=0.85
    )
    ax.set(xlim=(0, v[-1]), ylim=(0, 5.5))
    return figure
