"""The laws of the default recipe: each meets one more thing that the datasheet states.

Four numbers steer them. A model fitted to measurements carries its own in `fit.constants`;
otherwise they follow from the datasheet:

``light_exponent``
    Iph ∝ G to this power: 1, or what the low-light row shows.
``saturation_exponent``
    Isat ∝ G to this power: 0, unless measurements show that Voc follows ln G with another slope
    than the shape of the curve implies.
``shunt_exponent``
    1/Rsh ∝ G to this power: between 0, a true leak, and 1, a loss of photocurrent that grows
    with voltage and only looks like a shunt.
``series_slope``
    dRs/dT in Ω/K, which makes up what Voc(T) and Isc(T) leave of the power coefficient.
"""

from typing import Any

import numpy as np

from pvsdm_lab._arrays import Array, blockwise
from pvsdm_lab.circuit import _solver
from pvsdm_lab.circuit._roots import find_root
from pvsdm_lab.extraction._datasheet import given, single_crystal
from pvsdm_lab.translation._state import State
from pvsdm_lab.translation.laws._currents import a_constant_n
from pvsdm_lab.translation.laws._points import light_exponent

# Poor collection eases as a module warms, so its power falls more slowly than its Voc; a leak
# does not. These constants were chosen on NREL's matrices; docs/results.md scores them elsewhere.
SHUNT_EXPONENT = 0.48  # where γ = β
COLLECTION = 0.8  # rise of the exponent for each %/K of γ − β
SINGLE_CRYSTAL = 0.3  # rise of the exponent for a wafer with no grain boundaries to leak along
_TYPICAL_GAP = -0.08  # %/K, γ − β of crystalline silicon
_WARMING = 25.0  # K; the power coefficient is met over this step, as it is measured


def _full_photocurrent(s: State) -> Array:
    return s.ref.photocurrent * (1 + s.change("alpha_sc") / s.sheet.i_sc)


def _reference_voc(s: State) -> Any:
    return s.ref.voltage(0.0)


def photocurrent(s: State) -> Array:
    """Proportional to irradiance, or to the power of it that the low-light row shows."""
    exponent = s.fit.constants.get("light_exponent", light_exponent(s.sheet))
    return _full_photocurrent(s) * s.suns ** np.where(np.isnan(exponent), 1, exponent)


def saturation_current(s: State) -> Array:
    """Whatever makes Voc in full light fall by the datasheet's β."""
    v_oc = s.shared(_reference_voc) + s.change("beta_voc")
    diode = _full_photocurrent(s) - v_oc / s.ref.resistance_shunt
    light = s.suns ** s.fit.constants.get("saturation_exponent", 0)
    return light * diode / np.expm1(v_oc / a_constant_n(s))


def _power(*circuit: Any) -> Array:
    return blockwise(_solver.key_points, *circuit)[4]


def _power_coefficient(s: State) -> Array:
    """γ in %/K: as given, or else the sum of the shares of Imp and Vmp."""
    sheet, gamma = s.sheet, given(s.sheet, "gamma_pmp")
    parts = given(sheet, "alpha_imp") / sheet.i_mp + given(sheet, "beta_vmp") / sheet.v_mp
    return np.where(np.isnan(gamma), 100 * parts, gamma)


def _low_light_shunt(s: State) -> Array:
    """Return the conductance with which the low-light row has its rated power."""
    row = s.sheet.low_light
    assert row is not None
    dim = s.at(row.effective_irradiance, row.temp_cell)
    iph, isat, a = photocurrent(dim), saturation_current(dim), a_constant_n(dim)
    known = (iph, isat, s.ref.resistance_series, a, row.i_mp * row.v_mp)

    def excess(g: Any, iph: Array, isat: Array, rs: Any, a: Array, rated: Any) -> Array:
        return _power(iph, isat, rs, g, a) - rated

    found = find_root(excess, 0.0, 2 * row.i_sc / row.v_oc, *known, rtol=1e-10)
    return np.where(excess(0.0, *known) <= 0, 0.0, found)


def resistance_shunt(
    s: State,
    *,
    exponent: float = SHUNT_EXPONENT,
    collection: float = COLLECTION,
    wafer: float = SINGLE_CRYSTAL,
) -> Array:
    """1/Rsh follows a power of G: from the low-light row if there is one, else from γ − β."""
    g = 1 / np.asarray(s.ref.resistance_shunt)
    if "shunt_exponent" in s.fit.constants:
        return 1 / (g * s.suns ** s.fit.constants["shunt_exponent"])
    gap = _power_coefficient(s) - 100 * given(s.sheet, "beta_voc") / s.sheet.v_oc
    rise = collection * np.nan_to_num(gap, nan=_TYPICAL_GAP) + wafer * single_crystal(s.sheet)
    here = g * s.suns ** np.clip(exponent + rise, 0, 1)
    if s.sheet.low_light is not None:
        dim, suns = _low_light_shunt(s), s.sheet.low_light.effective_irradiance / s.sheet.irrad_ref
        falling = g * s.suns ** np.minimum(np.log(dim / g) / np.log(suns), 2)
        # A row that needs more leak than STC has gets it along a line, which stays finite.
        rising = np.maximum(g + (dim - g) * (1 - s.suns) / (1 - suns), 0)
        here = np.where(np.isnan(dim), here, np.where(dim < g, falling, rising))
    return 1 / here


def _series_slope(s: State) -> Array:
    """Return the dRs/dT that meets the power coefficient, or else the NOCT row; 0 without both."""
    sheet, ref = s.sheet, s.ref
    rated = ref.key_points().p_mp * (1 + _WARMING * _power_coefficient(s) / 100)
    g, t = sheet.irrad_ref, sheet.temp_ref + _WARMING
    if (row := sheet.noct) is not None:
        from_row = (row.effective_irradiance, row.temp_cell, row.i_mp * row.v_mp)
        g, t, rated = (
            np.where(np.isnan(rated), *pair) for pair in zip(from_row, (g, t, rated), strict=True)
        )
    warm = s.at(g, t)
    iph, isat, a = photocurrent(warm), saturation_current(warm), a_constant_n(warm)
    rs, shunt = ref.resistance_series, 1 / resistance_shunt(warm)
    for _ in range(4):  # Newton's method, with dPmp/dRs = −Imp²
        _, _, i_mp, _, p_mp = blockwise(_solver.key_points, iph, isat, rs, shunt, a)
        rs = np.maximum(rs + (p_mp - rated) / i_mp**2, 0)
    return np.nan_to_num((rs - ref.resistance_series) / warm.delta_t, posinf=0, neginf=0)


def resistance_series(s: State) -> Array:
    """Linear in temperature, with the slope that meets the datasheet's power coefficient."""
    slope = s.fit.constants.get("series_slope")
    if slope is None:
        slope = _series_slope(s) if np.any(s.delta_t) else 0.0
    return np.maximum(s.ref.resistance_series + slope * s.delta_t, 0)
