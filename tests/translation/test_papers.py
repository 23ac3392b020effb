"""The laws and recipes against the papers' tables, and against pvlib."""

from functools import partial

import numpy as np
import pvlib
import pytest

import pvsdm_lab as pv
from pvsdm_lab import translation
from pvsdm_lab.translation import LAWS, adjust

module = pv.datasets.module
DIMMER = [800, 600, 400, 200]
# Anani and Ibrahim's Table 2: α, β, γ
CONSTANTS = {
    "Shell SQ150": (0.998, 0.055, 1.0797),
    "KC175GT": (0.977, 0.053, 1.32),
    "Shell ST40": (0.996, 0.085, 1.367),
}


def anani(name, quantity, law, g=1000, t=25, **constants):
    law = partial(LAWS[quantity][law], **constants)
    fit = pv.extract(module(name), "atay")
    return adjust(fit, quantity, law=law, effective_irradiance=g, temp_cell=t, method="cpm")


def thesis(method, n):
    fit = pv.extract(module("Semeraro"), "ideality", ideality=n)
    circuit = pv.translate(fit, effective_irradiance=234.2, temp_cell=11.5, method=method)
    return np.array(list(circuit.key_points().to_dict().values()))


def test_semeraro_table_6_5():
    printed = [1.1926, 21.4766, 1.0368, 18.1229, 18.7902]
    np.testing.assert_allclose(thesis("cpm", 1.14), printed, rtol=0.0025)


def test_semeraro_table_6_6_lies_between_two_idealities():
    printed = np.array([1.1926, 21.6730, 1.0204, 18.4405, 18.8169])
    low, high = thesis("apm", 1.0), thesis("apm", 1.05)
    assert low[0] == pytest.approx(printed[0], abs=1e-4)
    assert ((printed - low) * (printed - high) < 0)[1:].all()


# Errors in per cent of Voc, Isc, Vmp, Imp and Pmp, for methods A and B after each extraction.
DI_PIAZZA = {
    ("LDK 240D-20", "noct"): [
        (-3.77, -0.01, -2.67, -0.22, -2.88), (-0.003, -0.01, 1.92, 0.15, 2.07),
        (-0.494, -0.23, 2.42, -0.53, 1.87), (-0.003, -0.23, 3.06, -0.53, 2.52),
        (0.489, -0.01, 4.07, -0.44, 3.61), (-0.003, -0.01, 3.42, -0.45, 2.95),
    ],
    ("Sanyo HIT-H250", "noct"): [
        (-8.93, 0.015, -11.2, -1.68, -12.7), (-0.013, 0.015, -1.13, -0.68, -1.80),
        (-0.33, -0.254, 0.13, -1.13, -1.00), (-0.013, -0.254, 0.53, -1.13, -0.603),
        (0.56, 0.014, 1.4, -0.84, 0.539), (-0.013, 0.014, 0.66, -0.82, -0.163),
    ],
    ("Sanyo HIT-H250", "low_light"): [
        (-3.03, -0.129, -6.49, -0.018, -6.51), (0.007, -0.129, -3.17, 0.238, -2.94),
        (0.279, -0.398, 0.977, -10.8, -9.89), (0.007, -0.398, 0.657, -10.7, -10.1),
        (0.71, -0.13, 2.00, -11.8, -10.0), (0.007, -0.13, 1.17, -11.7, -10.6),
    ],
}  # fmt: skip


def di_piazza_errors(name, row, extraction, method):
    sheet = module(name)
    r = getattr(sheet, row)
    where = {"effective_irradiance": r.effective_irradiance, "temp_cell": r.temp_cell}
    p = pv.translate(pv.extract(sheet, extraction), **where, method=method).key_points()
    found = np.array([p.v_oc, p.i_sc, p.v_mp, p.i_mp, p.p_mp])
    return 100 * (found / [r.v_oc, r.i_sc, r.v_mp, r.i_mp, r.v_mp * r.i_mp] - 1)


@pytest.mark.parametrize("case", DI_PIAZZA)
@pytest.mark.filterwarnings("ignore:The fit by")  # method A contradicts β, which is their finding
def test_di_piazza_tables_5_10_and_11(case):
    found = [
        di_piazza_errors(*case, extraction, method)
        for extraction in ("spr", "accarino", "batzelis")
        for method in ("dipiazza_a", "dipiazza_b")
    ]
    np.testing.assert_allclose(found, DI_PIAZZA[case], atol=0.15)


def test_method_a_as_printed_has_no_large_voc_error():
    error = di_piazza_errors("LDK 240D-20", "noct", "spr", "dipiazza_a_printed")[0]
    assert error == pytest.approx(-0.2, abs=0.1)


@pytest.mark.parametrize(
    ("name", "linear", "power"),
    [
        ("KC175GT", [6.472, 4.854, 3.236, 1.618], [6.5053, 4.9114, 3.3049, 1.679]),
        ("Shell SQ150", [3.84, 2.88, 1.92, 0.96], [3.8417, 2.8829, 1.9235, 0.9631]),
        ("Shell ST40", [2.144, 1.608, 1.072, 0.536], [2.1459, 1.6113, 1.0759, 0.539]),
    ],
)
def test_anani_table_4(name, linear, power):
    np.testing.assert_allclose(anani(name, "i_sc", "linear", DIMMER), linear, atol=1e-9)
    found = anani(name, "i_sc", "power", DIMMER, alpha=CONSTANTS[name][0])
    np.testing.assert_allclose(found, power, atol=5e-4)


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("KC175GT", [8.09, 8.09263991, 8.09264031, 8.0926406]),
        ("Shell SQ150", [4.8, 4.80243089, 4.80243114, 4.80243165]),
        ("Shell ST40", [2.68, 2.6840031, 2.68400152, 2.68400513]),
    ],
)
def test_anani_table_5(name, row):
    laws = ("short_circuit", "divider", "open_circuit", "both_ends")
    np.testing.assert_allclose([anani(name, "photocurrent", law) for law in laws], row, atol=1e-5)


# Methods 2 to 5 at 800, 600, 400 and 200 W/m²
VOC_IN_DIMMER_LIGHT = {
    "Shell SQ150": [
        (42.823523, 42.05706, 40.97679, 39.13005), (42.80548, 42.03902, 40.95875, 39.11201),
        (43.38809, 43.37352, 43.35267, 43.32139), (42.87381, 42.21398, 41.31775, 39.87068),
    ],
    "KC175GT": [
        (28.80708, 28.27343, 27.52128, 26.23548), (28.78606, 28.25241, 27.50026, 26.21446),
        (29.18809, 29.17352, 29.15432, 29.12429), (28.8587, 28.43029, 27.8476, 26.905),
    ],
    "Shell ST40": [
        (22.99962, 22.59959, 22.03578, 21.07194), (22.98971, 22.58968, 22.02587, 21.06204),
        (23.28809, 23.27352, 23.25432, 23.22429), (22.86629, 22.33041, 21.61641, 20.49609),
    ],
}  # fmt: skip


@pytest.mark.parametrize("name", CONSTANTS)
def test_anani_tables_6_to_8(name):
    second, third, fourth, fifth = VOC_IN_DIMMER_LIGHT[name]
    assert list(anani(name, "v_oc", "temperature_only", DIMMER)) == [module(name).v_oc] * 4
    np.testing.assert_allclose(anani(name, "v_oc", "logarithmic", DIMMER), third, atol=0.002)
    np.testing.assert_allclose(anani(name, "v_oc", "polynomial", DIMMER), fourth, atol=0.003)
    found = anani(name, "v_oc", "power", DIMMER, beta=CONSTANTS[name][1])
    np.testing.assert_allclose(found, fifth, atol=0.002)
    # The printed Method 2 is (19) without its shunt term; with the term, Voc is lower.
    c = pv.extract(module(name), "atay").circuit
    iph = c.photocurrent * np.array(DIMMER) / 1000
    np.testing.assert_allclose(c.nNsVth * np.log(iph / c.saturation_current), second, atol=0.004)
    voc = anani(name, "v_oc", "implicit", DIMMER)
    right_side = c.nNsVth * np.log((iph - voc / c.resistance_shunt) / c.saturation_current)
    np.testing.assert_allclose(voc, right_side, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "t", "first", "fifth"),
    [
        (
            "Shell SQ150",
            [20, 30, 40, 50, 60],
            [44.205, 42.595, 40.985, 39.375, 37.765],
            [44.2002, 42.6273, 41.1587, 39.7846, 38.4962],
        ),
        ("KC175GT", [50, 75], [26.475, 23.75], [26.2649, 23.8122]),
        (
            "Shell ST40",
            [20, 30, 40, 50, 60],
            [23.8, 22.8, 21.8, 20.8, 19.8],
            [23.8452, 22.776, 21.7872, 20.8703, 20.0184],
        ),
    ],
)
def test_anani_tables_9_to_11_and_gamma_of_table_2(name, t, first, fifth):
    np.testing.assert_allclose(anani(name, "v_oc", "temperature_only", t=t), first, atol=1e-9)
    measured = pv.datasets.anani().query("name == @name and temp_cell == 50").v_oc.item()
    gamma = translation.estimate_gamma(module(name), temp_cell=50, v_oc=measured)
    assert gamma == pytest.approx(CONSTANTS[name][2], abs=0.005)
    np.testing.assert_allclose(anani(name, "v_oc", "power", t=t, gamma=gamma), fifth, atol=0.005)


@pytest.mark.parametrize("name", CONSTANTS)
def test_anani_alpha_and_beta_of_table_2(name):
    rows = pv.datasets.anani().query("name == @name and effective_irradiance < 1000")
    g = {"effective_irradiance": rows.effective_irradiance}
    alpha = translation.estimate_alpha(module(name), **g, i_sc=rows.i_sc)
    beta = translation.estimate_beta(module(name), **g, v_oc=rows.v_oc)
    assert np.abs(alpha - CONSTANTS[name][0]).min() < 0.0025
    if name == "Shell ST40":  # its printed 0.085 follows from none of its rows: docs/errata.md
        assert beta.min() == pytest.approx(0.088, abs=5e-4)
    else:
        assert np.abs(beta - CONSTANTS[name][1]).min() < 0.001


def test_the_saturation_laws_meet_their_defining_conditions():
    fit, where = (
        pv.extract(module("KC175GT"), "atay"),
        {"effective_irradiance": 1000, "temp_cell": 60},
    )
    for law, tolerance in [
        ("voc_shunt", 1e-4),
        ("both_ends", 1e-4),
        ("open_circuit", 1e-9),
        ("voc_ideal", 0.03),
        ("voc_shift", 0.01),
    ]:
        circuit = pv.translate(fit, **where, method=pv.Recipe(saturation_current=law))
        assert circuit.voltage(0) == pytest.approx(29.2 - 35 * 0.109, abs=tolerance), law
    recipe = pv.Recipe(saturation_current="voc_shift")
    dim = pv.translate(fit, effective_irradiance=200, temp_cell=[25, 60], method=recipe)
    assert np.diff(dim.voltage(0))[0] == pytest.approx(-35 * 0.109, abs=0.01)


def test_the_resistance_laws_at_a_worked_point():
    rs, rsh = 0.59071, 1164.2
    for quantity, law, expected in [
        ("resistance_series", "inverse", 2 * rs),
        ("resistance_series", "logarithmic", rs * 1.08385 * 1.15041),
        ("resistance_series", "temperature", rs * 1.0975),
        ("resistance_shunt", "inverse", 2 * rsh),
        ("resistance_shunt", "temperature", rsh * 0.8825),
    ]:
        assert anani("Shell SQ150", quantity, law, 500, 50) == pytest.approx(expected, rel=1e-3)


def test_desoto_and_pvsysts_shunt_agree_with_pvlib():
    fit = pv.extract(module("Semeraro"), "desoto")
    iph, isat, rs, rsh, a = fit.circuit.to_dict().values()
    g, t = np.meshgrid([1, 200, 1000, 1500.0], [-40, 25, 90.0])
    ours = pv.translate(fit, effective_irradiance=g, temp_cell=t, method="desoto")
    peer = pvlib.pvsystem.calcparams_desoto(g, t, fit.sheet.alpha_sc, a, iph, isat, rsh, rs)
    for found, expected in zip(ours.to_dict().values(), peer, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-12)
    shunt = pvlib.pvsystem.calcparams_pvsyst(g, t, 0, 1, 0, iph, isat, rsh, 4 * rsh, rs, 36)[3]
    ours = pv.translate(fit, effective_irradiance=g, temp_cell=t, method="pvsyst_shunt")
    np.testing.assert_allclose(ours.resistance_shunt, shunt, rtol=1e-12)
