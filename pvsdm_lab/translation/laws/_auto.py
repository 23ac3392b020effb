"""The laws of the default recipe: each meets one more thing that the datasheet states.

Five numbers steer them. A model fitted to measurements carries its own in `fit.constants`;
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
``ideality_slope``
    (dn/dT)/n in 1/K: 0, unless Rs alone would have to vanish to meet the power coefficient.
"""

from typing import Any, NamedTuple

import numpy as np

from pvsdm_lab._arrays import Array, Values, blockwise
from pvsdm_lab._errors import warn
from pvsdm_lab.circuit import _solver
from pvsdm_lab.circuit._roots import find_root
from pvsdm_lab.extraction._datasheet import given
from pvsdm_lab.extraction._family import SHARPEST
from pvsdm_lab.extraction._technology import SINGLE_CRYSTAL, is_one_of
from pvsdm_lab.translation._state import State
from pvsdm_lab.translation.laws._currents import a_constant_n
from pvsdm_lab.translation.laws._points import light_exponent

# Poor collection eases as a module warms, so its power falls more slowly than its Voc; a leak
# does not. These constants were chosen on NREL's matrices; docs/results.md scores them elsewhere.
SHUNT_EXPONENT = 0.48  # where γ = β
COLLECTION = 0.8  # rise of the exponent for each %/K of γ − β
WAFER = 0.3  # rise of the exponent for a wafer with no grain boundaries to leak along
_TYPICAL_GAP = -0.08  # %/K, γ − β of crystalline silicon
_WARMING = 25.0  # K; the power coefficient is met over this step, as it is measured
_SERIES_RANGE = 65.0  # K; Rs may not reach zero within this of the reference temperature


def _full_photocurrent(s: State) -> Array:
    return s.ref.photocurrent * (1 + s.change("alpha_sc") / s.sheet.i_sc)


def _reference_voc(s: State) -> Any:
    return s.ref.voltage(0.0)


def photocurrent(s: State) -> Array:
    """Proportional to irradiance, or to the power of it that the low-light row shows."""
    exponent = s.fit.constants.get("light_exponent", light_exponent(s.sheet))
    return _full_photocurrent(s) * s.suns ** np.where(np.isnan(exponent), 1, exponent)


def _saturation_current_for(s: State, a: Array) -> Array:
    """Return the Isat with which a diode of this `a` has the datasheet's Voc in full light."""
    v_oc = s.shared(_reference_voc) + s.change("beta_voc")
    diode = _full_photocurrent(s) - v_oc / s.ref.resistance_shunt
    light = s.suns ** s.fit.constants.get("saturation_exponent", 0)
    return light * diode / np.expm1(v_oc / a)


def saturation_current(s: State) -> Array:
    """Whatever makes Voc in full light fall by the datasheet's β."""
    return _saturation_current_for(s, s.nNsVth if s._follows("nNsVth", nNsVth) else a_constant_n(s))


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
    a = a_constant_n(dim)
    iph, isat = photocurrent(dim), _saturation_current_for(dim, a)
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
    wafer: float = WAFER,
) -> Array:
    """1/Rsh follows a power of G: from the low-light row if there is one, else from γ − β."""
    g = 1 / np.asarray(s.ref.resistance_shunt)
    if "shunt_exponent" in s.fit.constants:
        return 1 / (g * s.suns ** s.fit.constants["shunt_exponent"])
    gap = _power_coefficient(s) - 100 * given(s.sheet, "beta_voc") / s.sheet.v_oc
    single_crystal = is_one_of(s.sheet.technology, SINGLE_CRYSTAL)
    rise = collection * np.nan_to_num(gap, nan=_TYPICAL_GAP) + wafer * single_crystal
    here = g * s.suns ** np.clip(exponent + rise, 0, 1)
    if s.sheet.low_light is not None:
        dim, suns = _low_light_shunt(s), s.sheet.low_light.effective_irradiance / s.sheet.irrad_ref
        falling = g * s.suns ** np.minimum(np.log(dim / g) / np.log(suns), 2)
        # A row that needs more leak than STC has gets it along a line, which stays finite.
        rising = np.maximum(g + (dim - g) * (1 - s.suns) / (1 - suns), 0)
        here = np.where(np.isnan(dim), here, np.where(dim < g, falling, rising))
    return 1 / here


class TemperatureSlopes(NamedTuple):
    """dRs/dT in Ω/K, and (dn/dT)/n in 1/K."""

    series: Array
    ideality: Array


def _warm_rating(s: State) -> tuple[State, Array]:
    """Return a warm condition and the power stated for it: by γ, or else by the NOCT row."""
    sheet = s.sheet
    irradiance, temp_cell = sheet.irrad_ref, sheet.temp_ref + _WARMING
    power = s.ref.key_points().p_mp * (1 + _WARMING * _power_coefficient(s) / 100)
    if (row := sheet.noct) is not None:
        no_gamma = np.isnan(power)
        irradiance = np.where(no_gamma, row.effective_irradiance, irradiance)
        temp_cell = np.where(no_gamma, row.temp_cell, temp_cell)
        power = np.where(no_gamma, row.i_mp * row.v_mp, power)
    return s.at(irradiance, temp_cell), power


def _ideality_slope(warm: State, rs: Values, shunt: Array, stated: Array) -> Array:
    """Return the (dn/dT)/n that gives the stated power when warm; 0 where that is NaN."""
    a = a_constant_n(warm)
    v_oc = warm.shared(_reference_voc) + warm.change("beta_voc")
    diode_at_oc = _saturation_current_for(warm, a) * np.expm1(v_oc / a)
    known = (photocurrent(warm), diode_at_oc, v_oc, rs, shunt, stated)

    def excess(
        a: Array, iph: Array, diode: Array, v_oc: Array, rs: Values, shunt: Array, stated: Array
    ) -> Array:
        return _power(iph, diode / np.expm1(v_oc / a), rs, shunt, a) / stated - 1

    # A sharper knee gives more power at the same Voc, so the excess falls as a grows.
    sharpest, softest = v_oc / SHARPEST, 2 * a
    found = find_root(excess, sharpest, softest, *known, rtol=1e-10)
    if np.any(unmet := np.isnan(found) & np.isfinite(excess(a, *known))):
        found = np.where(unmet, np.where(excess(a, *known) < 0, sharpest, softest), found)
        miss = 100 * np.nanmax(np.abs(excess(found, *known)))
        warn(
            f"No diode has both the power coefficient and the beta_voc of {np.sum(unmet)} of "
            f"{unmet.size} datasheets: the warm power is up to {miss:.1f} % off. Check the two."
        )
    return np.nan_to_num((found / a - 1) / warm.delta_t, posinf=0, neginf=0)


def temperature_slopes(s: State) -> TemperatureSlopes:
    """Return the slopes that meet the power coefficient, or else the NOCT row; 0 without both.

    Rs takes up as much as it can without reaching zero at a temperature that modules see. The
    rest goes to n, which sharpens or softens the knee and leaves Voc as it is.
    """
    constants = s.fit.constants
    if "series_slope" in constants:
        return TemperatureSlopes(constants["series_slope"], constants.get("ideality_slope", 0.0))
    warm, stated = _warm_rating(s)
    a = a_constant_n(warm)
    iph, isat = photocurrent(warm), _saturation_current_for(warm, a)
    rs_ref, shunt = s.ref.resistance_series, 1 / resistance_shunt(warm)

    most_change = rs_ref * np.abs(warm.delta_t) / _SERIES_RANGE
    rs = wanted = rs_ref
    for _ in range(4):  # Newton's method, with dPmp/dRs = −Imp²
        _, _, i_mp, _, p_mp = blockwise(_solver.key_points, iph, isat, rs, shunt, a)
        wanted = rs + (p_mp - stated) / i_mp**2
        rs = np.clip(wanted, rs_ref - most_change, rs_ref + most_change)
    series = np.nan_to_num((rs - rs_ref) / warm.delta_t, posinf=0, neginf=0)

    left_over = np.abs(wanted - rs) > 0
    if not np.any(left_over):
        return TemperatureSlopes(series, np.zeros_like(series))
    unmet_power = np.where(left_over, stated, np.nan)
    return TemperatureSlopes(series, _ideality_slope(warm, rs, shunt, unmet_power))


def resistance_series(s: State) -> Array:
    """Rs + slope·ΔT, in Ω, with the slope of `temperature_slopes`."""
    slope = s.shared(temperature_slopes).series if np.any(s.delta_t) else 0.0
    return np.maximum(s.ref.resistance_series + slope * s.delta_t, 0)


def nNsVth(s: State) -> Array:
    """a·(T/Tref)·(1 + slope·ΔT), in V, with the slope of `temperature_slopes`: mostly 0."""
    if not np.any(s.delta_t):
        return a_constant_n(s)
    slope = s.shared(temperature_slopes).ideality
    a = a_constant_n(s) * (1 + slope * s.delta_t)
    v_oc = s.sheet.v_oc + s.change("beta_voc")
    return np.where(slope == 0, a, np.maximum(a, v_oc / SHARPEST))  # so that Isat cannot underflow
