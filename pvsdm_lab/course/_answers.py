"""The answers to the exercises, computed when they are asked for. Spoilers ahead."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pvsdm_lab as pv
from pvsdm_lab.course._exercise import Exercise

EXERCISES: dict[str, Callable[[], Exercise]] = {}
module, kt = pv.datasets.module, pv.thermal_voltage


def _exercise(name: str) -> Callable[[Callable[[], Exercise]], None]:
    return partial(EXERCISES.__setitem__, name)


def _predict(name: str, right: str, **wrong: str) -> None:
    slips = {hint: word for word, hint in wrong.items()}
    options = ", ".join(f'"{word}"' for word in sorted([right, *wrong]))
    EXERCISES[name] = lambda: Exercise(right, f"Answer with one of {options}.", slips)


_predict(
    "01.1",
    "Voc",
    Isc="Nearly, but current flows through Rs there.",
    Pmp="What does Rs do to the current that passes through it?",
)
_predict("02.1", "Rsh", Rs="The loss in Rs goes as I², and I has fallen tenfold.")
_predict(
    "04.1", "falls", rises="A larger n already rounds the knee. How much is left for Rs to do?"
)
_predict("05.1", "Rs", Rsh="Below 1, it is the shunt that shapes the curve.")
_predict(
    "06.1", "higher", lower="Each fit is the least of its own objective. Can another beat it there?"
)
_predict(
    "07.1",
    "same",
    more="Voc follows the logarithm of G: think in ratios.",
    less="Voc follows the logarithm of G: think in ratios.",
)
_predict("08.1", "high", low="De Soto's shunt fades with the light. Does a real leak?")
_predict("09.1", "evening", noon="Dirt also raises a_r. At which angles does a_r matter?")
_predict(
    "10.1",
    "neither",
    APM="At STC, how far have the three points moved?",
    CPM="At STC, how far have the parameters moved?",
)
_predict(
    "11.1", "falls", rises="The model is told that less light gets in; the record stays as it is."
)
_predict(
    "12.1",
    "cold",
    hot=(
        "A resistance too large already lowers the model's voltage. What must T do to raise it "
        "again?"
    ),
)


@_exercise("01.2")
def _fill_factor() -> Exercise:
    row = pv.datasets.sandia().table.iloc[0]
    factor = row.p_mp / (row.i_sc * row.v_oc)
    return Exercise(
        factor,
        "Divide Imp·Vmp by Isc·Voc.",
        {"Give a fraction, not per cent.": 100 * factor, "That is upside down.": 1 / factor},
    )


@_exercise("01.3")
def _open_circuit() -> Exercise:
    def right(iph: float, isat: float, n: float, cells: int, t: float) -> Any:
        return n * cells * kt(t) * np.log1p(iph / isat)

    return Exercise(
        right,
        "Set I = 0 and solve for V.",
        {
            "The T in kT/q is in kelvin.": lambda iph, isat, n, cells, t: right(
                iph, isat, n, cells, t - 273.15
            )
        },
        lambda f: [f(5, 1e-9, 1.1, 36, 25), f(9, 3e-8, 1.3, 60, 50)],
        0.002,
    )


@_exercise("02.2")
def _crossing() -> Exercise:
    volts = 2 * kt(25) * np.log(1e-5 / 2e-10)
    slips = {
        "That is the module; give one cell.": 36 * volts,
        "The exponents differ by V/(2kT/q).": volts / 2,
        "Use the natural logarithm.": volts / np.log(10),
    }
    return Exercise(volts, "Set the two diode currents equal, and drop each −1.", slips)


@_exercise("02.3")
def _shunt_only() -> Exercise:
    def right(v: Any, iph: float, isat: float, rsh: float, a: float) -> Any:
        return pv.SingleDiode.from_pvlib([iph, isat, 0, rsh, a]).current(v)

    slips = {
        "The shunt's current is missing.": lambda v, iph, isat, rsh, a: right(
            v, iph, isat, np.inf, a
        )
    }
    return Exercise(
        right,
        "The photocurrent, less the two branches.",
        slips,
        lambda f: f(np.array([0.0, 10, 18, 21]), 5, 4e-9, 60, 1.05),
        1e-4,
    )


@_exercise("03.1")
def _halvings() -> Exercise:
    slips = {
        "Round up: 24 halvings leave 1.2 µA.": 24,
        "Each step halves; it does not divide by ten.": 8,
    }
    return Exercise(int(np.ceil(np.log2(20 / 1e-6))), "After k steps the width is 20 A/2ᵏ.", slips)


@_exercise("03.2")
def _derivative() -> Exercise:
    def slope(i: float, v: float, inner: float = 0.323, outer: float = 1) -> Any:
        return -4.1e-9 * inner / 1.054 * np.exp((v + i * 0.323) / 1.054) - 0.323 / 177 - outer

    slips = {
        "The chain rule brings Rs out of the exponent.": partial(slope, inner=1),
        "The last term of f, −I, has a derivative too.": partial(slope, outer=0),
    }
    return Exercise(
        slope,
        "Differentiate f term by term with respect to I.",
        slips,
        lambda f: [f(2.0, 21.0), f(5.0, 3.0)],
        1e-4,
    )


@_exercise("03.3")
def _voltage() -> Exercise:
    def right(i: Any, iph: float, isat: float, rs: float, a: float) -> Any:
        return pv.SingleDiode.from_pvlib([iph, isat, rs, np.inf, a]).voltage(i)

    slips = {
        "That is the diode's voltage; some is lost across Rs.": lambda i, *x: (
            right(i, *x) + i * x[2]
        ),
        "The terminals have less voltage than the diode, not more.": lambda i, *x: (
            right(i, *x) + 2 * i * x[2]
        ),
    }
    return Exercise(
        right,
        "Solve for the exponential, then take its logarithm.",
        slips,
        lambda f: f(np.array([0.0, 2, 4.5]), 5, 4e-9, 0.3, 1.05),
        1e-4,
    )


@_exercise("04.2")
def _largest_rs() -> Exercise:
    s = module("KC200GT")
    slips = {
        "At the MPP the current is Imp.": (s.v_oc - s.v_mp) / s.i_sc,
        "That is the load at the MPP.": s.v_mp / s.i_mp,
    }
    return Exercise((s.v_oc - s.v_mp) / s.i_mp, "Vmp + Imp·Rs must stay below Voc.", slips)


@_exercise("04.3")
def _last_ideality() -> Exercise:
    last = pv.family(module("KC200GT"))[-1]
    slips = {
        "That is a, in volts; divide by Ns·kT/q.": last.circuit.nNsVth,
        "That is the lesson's module.": pv.family(module("Semeraro"))[-1].ideality,
    }
    return Exercise(last.ideality, "Find the largest n for which ok is true.", slips)


@_exercise("05.2")
def _ratio() -> Exercise:
    s = module("KC200GT")
    ratio, rest = pv.extract(s, "spr").details["spr"], 1 - s.i_mp / s.i_sc
    return Exercise(
        ratio,
        "Work out γi, γv and r first.",
        {"Multiply by exp(+r).": rest**2 / ratio, "That is r.": np.log(ratio / rest)},
    )


@_exercise("05.3")
def _batzelis() -> Exercise:
    def a(v_oc: float, alpha: float, beta: float, scale: float = 0.01) -> float:
        return v_oc * (1 - 298.15 * beta * scale) / (50.1 - 298.15 * alpha * scale)

    slips = {"The formula wants fractions per kelvin, and gets per cent.": partial(a, scale=1)}
    return Exercise(
        a,
        "Both coefficients need the same conversion.",
        slips,
        lambda f: [f(37.3, 0.06, -0.34), f(43.1, 0.03, -0.25)],
        1e-3,
    )


@_exercise("06.2")
def _without_shunt() -> Exercise:
    fit = partial(pv.fit_curve, pv.datasets.rtc_france())
    rmse = fit(fixed={"resistance_shunt": np.inf}).rmse
    return Exercise(
        1000 * rmse,
        "Use fixed=, with numpy.inf.",
        {"That is in A; give mA.": rmse, "That is the fit with a shunt.": 1000 * fit().rmse},
    )


@_exercise("06.3")
def _rmse() -> Exercise:
    def rms(model: Any, measured: Any) -> Any:
        return np.linalg.norm(model - measured) / np.sqrt(len(model))

    slips = {
        "Take the mean before the root.": lambda a, b: np.abs(a - b).mean(),
        "The root is missing.": lambda a, b: rms(a, b) ** 2,
    }
    return Exercise(
        rms,
        "Square, then mean, then root.",
        slips,
        lambda f: f(np.array([1.0, 2, 3, 4]), np.array([1.1, 2, 2.5, 4])),
    )


@_exercise("07.2")
def _dim_and_hot() -> Exercise:
    hot, dimming = 43.4 - 0.161 * 25, 1.44 * 72 * np.log(0.2)
    slips = {
        "a grows with temperature: use 323.15 K.": hot + dimming * kt(25),
        "The effect of irradiance is missing.": hot,
        "Use the natural logarithm.": hot + dimming * kt(50) / np.log(10),
    }
    return Exercise(
        hot + dimming * kt(50), "Add β·ΔT and a·ln(G/1000) to Voc.", slips, tolerance=0.003
    )


@_exercise("07.3")
def _growth() -> Exercise:
    def growth(t: float, n: float, cube: bool = True) -> Any:
        ratio = (t + 273.15) / 298.15 if cube else t / 25
        return ratio**3 * np.exp(1.12 / n * (1 / kt(25) - 1 / kt(t)))

    slips = {
        "One ratio of temperatures is still in °C.": partial(growth, cube=False),
        "Keep n in the exponent.": lambda t, n: growth(t, 1),
    }
    return Exercise(
        growth,
        "Every temperature in this law is absolute.",
        slips,
        lambda f: [f(50, 1.2), f(10, 1.0)],
    )


@_exercise("08.2")
def _score() -> Exercise:
    rows = pv.compare(
        pv.datasets.matrix("CdTe75638"), module("CdTe75638"), methods=["pvsyst_shunt", "desoto"]
    )
    slips = {
        "That is De Soto's recipe.": rows.p_mp_error.iloc[1],
        "That weights by power; take p_mp_error.": rows.power_error.iloc[0],
    }
    return Exercise(
        rows.p_mp_error.iloc[0], "Give compare the datasheet, and read p_mp_error.", slips
    )


@_exercise("08.3")
def _own_law() -> Exercise:
    def law(s: Any, power: float = 0.5) -> Any:
        return s.ref.resistance_shunt / s.suns**power

    def probe(f: Any) -> Any:
        from pvsdm_lab.translation import LAWS, State

        laws = {name: next(iter(table.values())) for name, table in LAWS.items()}
        return f(State(pv.extract(module("Semeraro")), laws, np.array([100.0, 640]), 25))

    slips = {
        "It is the conductance that falls; the resistance rises.": partial(law, power=-0.5),
        "That is De Soto's law.": partial(law, power=1),
    }
    return Exercise(law, "Use s.ref.resistance_shunt and s.suns.", slips, probe)


@_exercise("09.2")
def _dirty_glass() -> Exercise:
    share = pv.outdoor.transmittance(75, dirt="high")
    slips = {
        "Dirt also takes 8 % at every angle.": share / 0.92,
        "Give a fraction.": 100 * share,
        "That is clean glass.": pv.outdoor.transmittance(75),
    }
    return Exercise(share, "Use a_r = 0.27, and the factor 0.92.", slips)


@_exercise("09.3")
def _sky() -> Exercise:
    def sky(dhi: float, tilt: float) -> Any:
        return dhi * (1 + np.cos(np.radians(tilt))) / 2

    slips = {"numpy.cos takes radians.": lambda dhi, tilt: sky(dhi, np.degrees(tilt))}
    return Exercise(
        sky,
        "A vertical module sees half of the sky.",
        slips,
        lambda f: [f(200, 28.5), f(100, 90)],
        1e-4,
    )


@_exercise("10.2")
def _moved_vmp() -> Exercise:
    slips = {
        "The rise is 35 K, not 60.": 17.58 * (1 - 0.0043 * 60),
        "That is Voc's coefficient.": 17.58 * (1 - 0.0034 * 35),
        "The coefficient is in per cent of Vmp.": 17.58 - 0.43 * 35,
    }
    return Exercise(17.58 * (1 - 0.0043 * 35), "Vmp·(1 + coefficient·ΔT).", slips, tolerance=0.003)


@_exercise("10.3")
def _nrmsd() -> Exercise:
    def nrmsd(circuit: Any, curve: Any) -> Any:
        return pv.outdoor.curve_errors(circuit, curve).nrmsd_current.item()

    def probe(f: Any) -> Any:
        data = pv.datasets.sandia()
        return f(pv.translate(data.sheet, effective_irradiance=560, temp_cell=35), data.curves[0])

    slips = {
        "Give per cent.": lambda *x: nrmsd(*x) / 100,
        "Divide by the measured Isc.": lambda c, m: nrmsd(c, m) * m.current[0],
    }
    return Exercise(nrmsd, "RMSE at the measured voltages, over the measured Isc.", slips, probe)


@_exercise("11.2")
def _energy() -> Exercise:
    energy = pv.datasets.simulated().table.p_mp.sum() / 1000
    return Exercise(
        energy,
        "Each row stands for one hour.",
        {"That is Wh.": 1000 * energy, "Count only the record's own days.": 5 * energy},
    )


@_exercise("11.3")
def _own_filter() -> Exercise:
    def overcast(table: pd.DataFrame, sheet: Any) -> Any:
        return table.dhi > 0.9 * table.ghi

    table = pd.DataFrame({"dhi": [50.0, 95, 300, 85], "ghi": [800.0, 100, 300, 100]})
    slips = {"Mark the rows to leave out, not those to keep.": lambda *x: ~overcast(*x)}
    return Exercise(overcast, "Compare table.dhi with table.ghi.", slips, lambda f: f(table, None))


@_exercise("12.2")
def _rating_error() -> Exercise:
    error = 0.01 * 33.0 / -0.124
    return Exercise(
        error,
        "Divide the error in volts by β.",
        {"Does a higher Voc look warmer or colder?": -error, "1 % of 33 V is 0.33 V.": error / 33},
        tolerance=0.02,
    )


@_exercise("12.3")
def _cable() -> Exercise:
    def at_module(curve: Any, resistance: float) -> Any:
        return replace(curve, voltage=curve.voltage + resistance * curve.current)

    slips = {
        "The tracer sees less voltage than the module gives, not more.": lambda c, r: at_module(
            c, -r
        )
    }
    return Exercise(
        at_module,
        "Only the voltages change.",
        slips,
        lambda f: (
            f(
                pv.IVCurve(voltage=np.array([1.0, 20, 30]), current=np.array([8.0, 7, 0])), 0.4
            ).voltage
        ),
    )
