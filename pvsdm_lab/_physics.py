"""Physical constants, standard test conditions, and the checks on operating conditions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvsdm_lab._arrays import Array, Values, common_shape, floats, plain
from pvsdm_lab._errors import Findings

K_OVER_Q = 1.380649e-23 / 1.602176634e-19  # V/K, exact in the SI
KELVIN = 273.15
G_STC = 1000.0  # W/m²
T_STC = 25.0  # °C
BAND_GAP = 1.121  # eV, silicon at 25 °C (De Soto et al. 2006)
BAND_GAP_SLOPE = -0.0002677  # 1/K


def thermal_voltage(temp_cell: ArrayLike = T_STC) -> Values:
    """Return kT/q in V for a temperature in °C.

    >>> round(thermal_voltage(25), 5)
    0.02569
    """
    return plain(K_OVER_Q * (floats(temp_cell, "temp_cell") + KELVIN))


def check_temperature(findings: Findings, value: Any, field: str = "temp_cell") -> None:
    """Name temperatures that cannot be, or are unlikely to be, in °C."""
    findings.impossible(
        value > 200,
        field + " = {t:g} is too hot for a module. Temperatures are in °C: if this is kelvin, "
        "give {c:g}.",
        t=value,
        c=value - KELVIN,
    )
    findings.impossible(value < -200, field + " = {t:g} °C is too cold: a missing value?", t=value)
    findings.implausible(
        (value > 120) | (value < -70), field + " = {t:g} °C is unusual: is it in °F?", t=value
    )


def brightest(irrad_ref: ArrayLike) -> Values:
    """Return the irradiance in W/m² above which a value is more likely a slip than a reading.

    That is three suns, or for a concentrator cell three times what it is rated at.
    """
    return plain(3 * np.fmax(irrad_ref, G_STC))


def conditions(
    effective_irradiance: ArrayLike, temp_cell: ArrayLike, irrad_ref: ArrayLike = G_STC
) -> tuple[Array, Array]:
    """Return checked, broadcast conditions: night readings become 0, impossible ones NaN."""
    g, t = floats(effective_irradiance, "effective_irradiance"), floats(temp_cell, "temp_cell")
    findings = Findings(common_shape(effective_irradiance=g, temp_cell=t))
    limit = np.max(brightest(irrad_ref), initial=0)
    check_temperature(findings, t)
    findings.impossible(
        (g < -100) | np.isinf(g),
        "effective_irradiance = {g:g} W/m² is no sensor's reading: a code for a missing value?",
        g=g,
    )
    findings.implausible(
        g > limit,
        "effective_irradiance = {g:g} W/m² is over three "
        + ("suns" if limit == 3 * G_STC else "times the rated irradiance")
        + ": check the unit.",
        g=g,
    )
    findings.report()
    return np.where(findings.bad, np.nan, np.maximum(g, 0)), np.where(findings.bad, np.nan, t)


def band_gap_growth(
    kelvin: Any, reference: Any, band_gap: Any, *, slope: Any = BAND_GAP_SLOPE, ideality: Any = 1.0
) -> Any:
    """Return Isat(T)/Isat(Tref) for Isat ∝ T³·exp(−Eg(T)/(n·kT)), with Eg in eV at 25 °C."""

    def exponent(t: Any) -> Any:
        return band_gap * (1 + slope * (t - T_STC - KELVIN)) / (ideality * K_OVER_Q * t)

    return (kelvin / reference) ** 3 * np.exp(exponent(reference) - exponent(kelvin))
