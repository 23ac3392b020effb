"""Answers for lessons 07 and 08: laws and recipes."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq

import pvsdm_lab as pv
from pvsdm_lab._types import Array, Values
from pvsdm_lab.course._exercise import Choice, Exercise, Function, Number
from pvsdm_lab.translation import LAWS, State


def _halving_the_light() -> Choice:
    """07.1: each halving of the light takes the same a·ln 2 off Voc."""
    slips = {
        "Voc follows the logarithm of G: compare the two ratios.": "more",
        "The step is smaller in W/m², but Voc follows the logarithm of G: think in ratios.": "less",
    }
    return Choice("same", slips)


def _dim_and_hot() -> Number:
    """07.2: the Shell SQ150's Voc at 200 W/m² and 50 °C."""
    v_oc_rated = 43.4  # V
    beta = -0.161  # V/K
    ideality = 1.44
    cells = 72
    suns = 0.2

    hot = v_oc_rated + beta * (50 - 25)
    dimming = ideality * cells * np.log(suns)  # times kT/q, this is a·ln(G/1000)
    thermal = pv.thermal_voltage(50)
    slips = {
        "a grows with temperature: use 323.15 K.": hot + dimming * pv.thermal_voltage(25),
        "The effect of irradiance is missing.": hot,
        "Use the natural logarithm.": hot + dimming * thermal / np.log(10),
    }
    hint = "Add β·ΔT and a·ln(G/1000) to Voc."
    return Number(hot + dimming * thermal, hint, slips, unit="V", tolerance=0.003)


def _growth() -> Function:
    """07.3: the factor by which Isat grows from 25 °C, by (7.7)."""

    def growth(temp_cell: float, n: float, in_kelvin: bool = True) -> Values:
        ratio = (temp_cell + 273.15) / 298.15 if in_kelvin else temp_cell / 25
        band_gap = 1.12  # eV
        exponent = band_gap / n * (1 / pv.thermal_voltage(25) - 1 / pv.thermal_voltage(temp_cell))
        return ratio**3 * np.exp(exponent)

    return Function(
        growth,
        "Every temperature in this law is absolute.",
        cases=[(50, 1.2), (10, 1.0)],
        slips={
            "One ratio of temperatures is still in °C.": partial(growth, in_kelvin=False),
            "Keep n in the exponent.": lambda temp_cell, n: growth(temp_cell, 1),
        },
    )


def _three_laws() -> Function:
    """07.4: Iph, Isat and a at another irradiance and temperature."""

    def my_laws(
        fit: pv.Extraction,
        irradiance: float,
        temp_cell: float,
        *,
        a_follows_heat: bool = True,
        voc_follows_light: bool = True,
        with_shunt: bool = True,
    ) -> tuple[Values, Values, Values]:
        sheet = fit.sheet
        rated = fit.circuit
        assert sheet.alpha_sc is not None and sheet.beta_voc is not None  # this datasheet has both
        suns = irradiance / 1000
        warming = temp_cell - 25
        temperature_ratio = (temp_cell + 273.15) / 298.15

        iph = suns * (rated.photocurrent + sheet.alpha_sc * warming)
        a = rated.nNsVth * temperature_ratio if a_follows_heat else rated.nNsVth

        v_oc = sheet.v_oc + sheet.beta_voc * warming
        if voc_follows_light:
            v_oc = v_oc + a * np.log(suns)

        # At open circuit, the diode takes all of Iph that the shunt does not.
        i_shunt = v_oc / rated.resistance_shunt if with_shunt else 0
        isat = (iph - i_shunt) / np.expm1(v_oc / a)
        return iph, isat, a

    fit = pv.extract(pv.datasets.module("Semeraro"))
    conditions = [(300.0, 55.0), (900.0, 5.0)]
    return Function(
        my_laws,
        "Return iph, isat, a in that order, and take every rated value from the argument fit.",
        cases=[(fit, *condition) for condition in conditions],
        inputs=[
            f"Semeraro's module at {light:g} W/m² and {heat:g} °C" for light, heat in conditions
        ],
        slips={
            "a follows the absolute temperature.": partial(my_laws, a_follows_heat=False),
            "Voc must follow the light too.": partial(my_laws, voc_follows_light=False),
            "At open circuit the shunt takes some current.": partial(my_laws, with_shunt=False),
        },
    )


def _error_of_rs() -> Number:
    """07.5: the error of a dim curve's fitted Rs, when the n that is held is too large by 0.1."""
    error_of_a = 0.1 * 36 * pv.thermal_voltage(25)  # V
    photocurrent = 0.9  # A
    slips = {
        "That is for one cell; a counts all 36.": error_of_a / 36 / photocurrent,
        "That is the error of a, in V. Divide it by Iph.": error_of_a,
    }
    hint = "Find the error of a = n·Ns·kT/q, and divide it by Iph."
    return Number(error_of_a / photocurrent, hint, slips, unit="Ω", tolerance=0.03)


def _fading_shunt() -> Choice:
    """08.1: which way De Soto's recipe errs in dim light, where its shunt all but vanishes."""
    return Choice("high", {"De Soto's shunt fades with the light. Does a real leak?": "low"})


def _score() -> Number:
    """08.2: the error in Pmp of the recipe with PVsyst's shunt, on a CdTe module's matrix."""
    matrix = pv.datasets.matrix("CdTe75638")
    sheet = pv.datasets.module("CdTe75638")
    rows = pv.compare(matrix, sheet, methods=["pvsyst_shunt", "desoto"])
    slips = {
        "That is De Soto's recipe.": rows.p_mp_error["desoto"],
        "That weights by power; take p_mp_error.": rows.power_error["pvsyst_shunt"],
    }
    hint = "Give compare the datasheet, and read p_mp_error."
    score = rows.p_mp_error["pvsyst_shunt"]
    return Number(score, hint, slips, unit="%", quoted=round(score))


def _own_law() -> Function:
    """08.3: a law for the shunt, Rsh = Rsh_ref/√suns."""

    def law(state: State, power: float = 0.5) -> Values:
        return state.ref.resistance_shunt / state.suns**power

    fit = pv.extract(pv.datasets.module("Semeraro"))
    # A State needs a law for each quantity. This exercise reads none, so take each table's first.
    laws = {name: next(iter(table.values())) for name, table in LAWS.items()}
    shunt = fit.circuit.resistance_shunt
    return Function(
        law,
        "Use s.ref.resistance_shunt and s.suns.",
        cases=[(State(fit, laws, irradiance, 25),) for irradiance in (100.0, 640.0)],
        inputs=[f"s.ref.resistance_shunt = {shunt:.6g}, s.suns = {suns}" for suns in (0.1, 0.64)],
        slips={
            "It is the conductance that falls; the resistance rises.": partial(law, power=-0.5),
            "That is De Soto's law.": partial(law, power=1),
        },
    )


def _shunt_exponent() -> Function:
    """08.4: the x in Rsh = Rsh_ref/sunsˣ that gives a wanted relative efficiency at 200 W/m²."""

    def exponent_for(circuit: pv.SingleDiode, wanted: float) -> float:
        suns = 0.2
        rated_power = circuit.key_points().p_mp

        def miss(exponent: float) -> float:
            dim = pv.SingleDiode(
                photocurrent=suns * circuit.photocurrent,
                saturation_current=circuit.saturation_current,
                resistance_series=circuit.resistance_series,
                resistance_shunt=circuit.resistance_shunt / suns**exponent,
                nNsVth=circuit.nNsVth,
            )
            relative_efficiency = dim.key_points().p_mp / (suns * rated_power)
            return float(relative_efficiency - wanted)

        return float(brentq(miss, 0, 1))

    def wrong_way_round(circuit: pv.SingleDiode, wanted: float) -> float:
        return -exponent_for(circuit, wanted)

    wanted = {"xSi12922": 0.96, "CdTe75638": 0.905}
    circuits = {name: pv.extract(pv.datasets.module(name), "desoto").circuit for name in wanted}
    return Function(
        exponent_for,
        "At 200 W/m² and 25 °C only Iph and Rsh change. Divide the power by 0.2 times the rated.",
        cases=[(circuits[name], share) for name, share in wanted.items()],
        inputs=[f"De Soto's circuit of {name} and {share}" for name, share in wanted.items()],
        slips={"Rsh rises in dim light: divide it by 0.2**x.": wrong_way_round},
    )


def _three_scores() -> Function:
    """08.5: the MAPE, the nMAE and the nMBE, by (8.2)."""

    def three_scores(model: Array, measured: Array) -> Array:
        miss = model - measured
        mape = np.mean(np.abs(miss) / measured)
        return 100 * np.array(
            [mape, np.abs(miss).sum() / measured.sum(), miss.sum() / measured.sum()]
        )

    return Function(
        three_scores,
        "Return the three in the order of (8.2). Only the nMBE keeps the signs.",
        cases=[(np.array([12.0, 49.0, 97.0]), np.array([10.0, 50.0, 100.0]))],
        slips={
            "Give them in per cent.": lambda *powers: three_scores(*powers) / 100,
            "A miss is model less measured.": lambda *powers: three_scores(*powers) * [1, 1, -1],
        },
    )


EXERCISES: dict[str, Callable[[], Exercise]] = {
    "07.1": _halving_the_light,
    "07.2": _dim_and_hot,
    "07.3": _growth,
    "07.4": _three_laws,
    "07.5": _error_of_rs,
    "08.1": _fading_shunt,
    "08.2": _score,
    "08.3": _own_law,
    "08.4": _shunt_exponent,
    "08.5": _three_scores,
}
