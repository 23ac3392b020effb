"""Every law at one point, worked from its source's equation with no code of the package.

The point differs from the reference in both light and heat, and the reference is not STC, so no
factor is 1 and no term vanishes.
"""

from functools import partial
from math import exp, log

import numpy as np
import pvlib
import pytest
from scipy.optimize import brentq

import pvsdm_lab as pv
from pvsdm_lab.translation import LAWS, adjust, estimate_alpha, estimate_beta, estimate_gamma

K = 8.617333262e-5  # V/K
G0, G, T0, T = 900, 360, 293.15, 333.15
SUNS, DT = G / G0, T - T0
IPH, ISAT, RS, RSH, A0, CELLS = 8.0, 2e-8, 0.4, 150.0, 1.8, 60
ALPHA, BETA, GAMMA, ALPHA_IMP, BETA_VMP = 0.004, -0.12, -0.45, 0.001, -0.125
A, N = A0 * T / T0, A0 / (CELLS * K * T0)


def solved(*five):
    return {k: float(x) for k, x in pvlib.pvsystem.singlediode(*five, method="brentq").items()}


RATED = solved(IPH, ISAT, RS, RSH, A0)
ISC, VOC, IMP, VMP = (RATED[k] for k in ("i_sc", "v_oc", "i_mp", "v_mp"))
NOCT = pv.Rating(effective_irradiance=800, temp_cell=45, i_sc=7.2, v_oc=32.2, i_mp=6.5, v_mp=25)
DIM = pv.Rating(effective_irradiance=200, temp_cell=30, i_sc=1.75, v_oc=31.4, i_mp=1.55, v_mp=26)


def model(**more):
    sheet = pv.Datasheet(
        **{"i_sc": ISC, "v_oc": VOC, "i_mp": IMP, "v_mp": VMP, "cells_in_series": CELLS},
        **{"alpha_sc": ALPHA, "beta_voc": BETA, "gamma_pmp": GAMMA, "technology": "poly"}
        | {"alpha_imp": ALPHA_IMP, "beta_vmp": BETA_VMP, "irrad_ref": G0, "temp_ref": 20}
        | more,
    )
    circuit = pv.SingleDiode.from_pvlib([IPH, ISAT, RS, RSH, A0])
    return pv.Extraction(sheet=sheet, circuit=circuit, method="given")


def by_package(quantity, law, fit=None, method="desoto", g=G, t=60):
    fit = fit or model(noct=NOCT, low_light=DIM)
    return adjust(fit, quantity, law=law, effective_irradiance=g, temp_cell=t, method=method)


def growth(gap, slope=0.0, n=1.0):
    """T³·exp(−Eg(T)/nkT) over its value at the reference; `gap` holds at 25 °C."""
    warm, cool = (gap * (1 + slope * (t - 298.15)) / (n * K * t) for t in (T, T0))
    return (T / T0) ** 3 * exp(cool - warm)


def dipiazza_voc():
    at_noct = (32.2 / (VOC + 25 * BETA) - 1) / log(800 / G0)
    at_dim = (31.4 / (VOC + 10 * BETA) - 1) / log(200 / G0)
    return VOC_T * (1 + (at_noct + (at_noct - at_dim) * (60 - 45) / (45 - 30)) * log(SUNS))


ISC_T, VOC_T, IMP_T, VMP_T = ISC + ALPHA * DT, VOC + BETA * DT, IMP + 0.04, VMP - 5.0
IPH_GT, VOC_GT, L = SUNS * (IPH + ALPHA * DT), VOC_T + A * log(SUNS), log(SUNS)
LIGHT = log(1.75 / (ISC + 10 * ALPHA)) / log(200 / G0)
ISAT_39 = (ISC_T - (VOC_T - ISC_T * RS) / RSH) / exp(VOC_T / A)
SHIFT = exp(-BETA * DT / A)
IPH_36 = ((1 + RS / RSH) * ISC * (exp(VOC / A0) - 1) + VOC / RSH * (1 - exp(ISC * RS / A0))) / (
    exp(VOC / A0) - exp(ISC * RS / A0)
)
BASE = (RSH - 4 * RSH * exp(-5.5)) / (1 - exp(-5.5))
WORKED = {
    "i_sc": {"temperature_only": ISC_T, "linear": SUNS * ISC_T, "power": SUNS**LIGHT * ISC_T},
    "v_oc": {
        "temperature_only": VOC_T,
        "implicit": brentq(lambda v: IPH_GT - ISAT_39 * (exp(v / A) - 1) - v / RSH, 0, 50),
        "logarithmic": VOC_GT,
        "polynomial": VOC_T + 5.468511e-2 * L + 5.973869e-3 * L**2 + 7.616178e-4 * L**3,
        "power": VOC / (1 + A0 / VOC * log(G0 / G)) * (T0 / T) ** (-BETA * T0 / VOC),
        "dipiazza": dipiazza_voc(),
        "band_gap": VOC + DT / T0 * (VOC - CELLS * 1.14) + A * L,
    },
    "i_mp": {"temperature_only": IMP_T, "linear": SUNS * IMP_T},
    "v_mp": {
        "temperature_only": VMP_T,
        "logarithmic": (VMP_T + RS * IMP_T) * VOC_GT / VOC_T - RS * IMP_T * SUNS,
    },
    "photocurrent": {
        "linear": IPH_GT,
        "relative": SUNS * IPH * ISC_T / ISC,
        "short_circuit": SUNS * ISC_T,
        "divider": (1 + RS * SUNS / RSH) * SUNS * ISC_T,
        "open_circuit": SUNS * (ISAT * growth(1.121, -0.0002677) * exp(VOC_T / A) + VOC_T / RSH),
        "both_ends": SUNS * (IPH_36 + ALPHA * DT),
        "auto": SUNS**LIGHT * IPH * ISC_T / ISC,
    },
    "saturation_current": {
        "desoto": ISAT * growth(1.121, -0.0002677),
        "lappalainen": ISAT * growth(1.121, -0.000277),
        "band_gap": ISAT * growth(1.12, n=N),
        "band_gap_no_n": ISAT * growth(1.124),
        "band_gap_varying": ISAT * growth(1.14, -0.0002677, N),
        "open_circuit": (IPH_GT - VOC_GT * SUNS / RSH) / (exp(VOC_GT / A) - 1),
        "voc_shunt": ISAT_39,
        "voc_ideal": ISC_T / (exp(VOC_T / A) - 1),
        "both_ends": ((1 + RS * SUNS / RSH) * SUNS * ISC_T - VOC_GT * SUNS / RSH)
        / (exp(VOC_GT / A) - exp(SUNS * ISC_T * RS / A)),
        "voc_shift": SUNS * ISC_T * SHIFT / ((SUNS * ISC / ISAT + 1) ** (T0 / T) - SHIFT),
    },
    "resistance_series": {
        "constant": RS,
        "inverse": RS / SUNS,
        "logarithmic": RS * T / T0 * (1 - 0.217 * L),
        "temperature": RS * (1 + 0.0039 * DT),
    },
    "resistance_shunt": {
        "constant": RSH,
        "inverse": RSH / SUNS,
        "pvsyst": BASE + (4 * RSH - BASE) * exp(-5.5 * SUNS),
        "temperature": RSH * exp(-0.005 * DT),
    },
    "nNsVth": {"constant_n": A},
}
# These are defined by a condition and not by a formula; the tests below check that it holds.
BY_CONDITION = {"adaptive", "adaptive_scaled", "mixed", "auto"}
pytestmark = pytest.mark.filterwarnings("ignore:The fit by .* contradict")


def test_no_law_is_without_a_test():
    assert {law for q in LAWS for law in LAWS[q] if law not in WORKED[q]} == BY_CONDITION


@pytest.mark.parametrize(("quantity", "law"), [(q, law) for q in WORKED for law in WORKED[q]])
def test_each_law_at_a_worked_point(quantity, law):
    assert by_package(quantity, law) == pytest.approx(WORKED[quantity][law], rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("quantity", "law", "constants", "expected"),
    [
        ("i_sc", "power", {"alpha": 1.1}, SUNS**1.1 * ISC_T),
        ("v_oc", "power", {"beta": 0.06, "gamma": 1.2}, VOC / (1 - 0.06 * L) * (T0 / T) ** 1.2),
        ("v_oc", "band_gap", {"band_gap": 1.2}, VOC + DT / T0 * (VOC - CELLS * 1.2) + A * L),
        ("saturation_current", "desoto", {"band_gap": 1.5, "slope": 0}, ISAT * growth(1.5)),
        ("resistance_series", "temperature", {"coefficient": -0.1}, 0),
        ("resistance_shunt", "pvsyst", {"dark_ratio": 9, "exponent": 1}, 9 * RSH * exp(-SUNS)),
    ],
)
def test_a_laws_constants_can_be_set(quantity, law, constants, expected):
    found = by_package(quantity, partial(LAWS[quantity][law], **constants))
    assert found == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize(("technology", "gap"), [("mono", 1.12), ("amorphous silicon", 1.6)])
def test_the_band_gap_follows_the_technology(technology, gap):
    found = by_package("saturation_current", "band_gap_varying", model(technology=technology))
    assert found == pytest.approx(ISAT * growth(gap, -0.0002677, N), rel=1e-7, abs=0)


def test_the_estimates_of_ananis_constants():
    sheet = model().sheet
    assert estimate_alpha(sheet, effective_irradiance=G, i_sc=3) == pytest.approx(log(3 / ISC) / L)
    beta = estimate_beta(sheet, effective_irradiance=G, v_oc=33)
    assert beta == pytest.approx((VOC / 33 - 1) / log(G0 / G))
    assert estimate_gamma(sheet, temp_cell=60, v_oc=30) == pytest.approx(
        log(VOC / 30) / log(T / T0)
    )


def circuit_by(method, fit=None, g=G, t=60):
    found = pv.translate(fit or model(), effective_irradiance=g, temp_cell=t, method=method)
    return list(found.to_dict().values())


def test_the_adaptive_laws_pass_through_the_moved_points_at_the_reference_n():
    moved = [WORKED[q][law] for q, law in (("i_sc", "linear"), ("v_oc", "logarithmic"))]
    moved += [WORKED["i_mp"]["linear"], WORKED["v_mp"]["logarithmic"]]
    five = circuit_by("apm_irradiance")
    assert list(solved(*five).values())[:4] == pytest.approx(moved, rel=1e-7)
    assert five[4] == pytest.approx(A)

    iph, *others = circuit_by("apm")
    in_full_light = list(solved(iph / SUNS, *others).values())[:4]
    assert in_full_light == pytest.approx([ISC_T, VOC_T, IMP_T, VMP_T], rel=1e-7)


def test_the_mixed_laws_meet_both_ends_in_full_light():
    iph, isat, rs, rsh, a = circuit_by("mixed")
    expected = [WORKED["photocurrent"]["relative"], WORKED["saturation_current"]["band_gap"], RSH]
    assert [iph, isat, rsh] == pytest.approx(expected, rel=1e-7, abs=0)
    full = solved(iph / SUNS, isat, rs, rsh, a)
    assert [full["i_sc"], full["v_oc"]] == pytest.approx([ISC_T, VOC_T])


@pytest.mark.parametrize(("gamma", "series_change"), [(-0.45, None), (-0.2, -1), (-0.8, +1)])
def test_auto_meets_gamma_by_rs_as_far_as_it_may_and_then_by_n(gamma, series_change):
    fit = model(gamma_pmp=gamma)
    five = circuit_by("auto", fit, G0, 45)
    warm = solved(*five)
    assert warm["p_mp"] == pytest.approx(RATED["p_mp"] * (1 + 25 * gamma / 100))
    assert warm["v_oc"] == pytest.approx(VOC + 25 * BETA)
    n_ratio = five[4] / (A0 * 318.15 / T0)
    if series_change is None:
        assert n_ratio == pytest.approx(1)
    else:
        assert five[2] == pytest.approx(RS * (1 + series_change * 25 / 65))
        assert np.sign(n_ratio - 1) == series_change
    hot = circuit_by("auto", fit, G, 70)  # both are straight lines in temperature
    assert hot[2] - RS == pytest.approx(2 * (five[2] - RS))
    assert hot[4] / (A0 * 343.15 / T0) - 1 == pytest.approx(2 * (n_ratio - 1), abs=1e-12)


def test_autos_saturation_current_meets_beta_in_full_light_and_the_rows_voc_in_dim():
    expected = (IPH * ISC_T / ISC - VOC_T / RSH) / (exp(VOC_T / A) - 1)
    assert by_package("saturation_current", "auto", g=G0) == pytest.approx(
        expected, rel=1e-7, abs=0
    )
    dim = solved(*circuit_by("auto", model(low_light=DIM, gamma_pmp=None, alpha_imp=None), 200, 30))
    assert [dim["v_oc"], dim["p_mp"]] == pytest.approx([31.4, 1.55 * 26], rel=1e-4)


def test_auto_takes_the_power_coefficient_from_the_mpps_or_else_from_the_noct_row():
    by_parts = solved(*circuit_by("auto", model(gamma_pmp=None), G0, 45))["p_mp"]
    assert by_parts == pytest.approx(RATED["p_mp"] * (1 + 25 * (0.001 / IMP - 0.125 / VMP)))
    with_row = model(gamma_pmp=None, alpha_imp=None, noct=NOCT)
    assert solved(*circuit_by("auto", with_row, 800, 45))["p_mp"] == pytest.approx(6.5 * 25)
    assert circuit_by("auto", model(gamma_pmp=None, alpha_imp=None))[2::2] == pytest.approx([RS, A])


def test_the_small_terms_of_two_laws_on_a_diode_so_soft_that_they_count():
    circuit = pv.SingleDiode.from_pvlib([8.0, 0.3, 1.0, 30.0, 12.0])
    points = {k: v for k, v in circuit.key_points().to_dict().items() if k != "p_mp"}
    sheet = pv.Datasheet(**points, cells_in_series=60)
    fit = pv.Extraction(sheet=sheet, circuit=circuit, method="given")
    rated = {"effective_irradiance": 1000, "temp_cell": 25}
    assert adjust(fit, "photocurrent", law="both_ends", **rated) == pytest.approx(8.0)
    assert adjust(fit, "saturation_current", law="voc_shift", **rated) == pytest.approx(0.3)
