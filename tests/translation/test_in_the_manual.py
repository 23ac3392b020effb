"""The manual's formulas and figures on translation are those of the package."""

import re

import numpy as np
import pytest

import pvsdm_lab as pv
from benchmarks._modules import modern
from pvsdm_lab.translation import LAWS, adjust
from tests.test_manual import code_of, page

AFTERNOON = {"effective_irradiance": 400, "temp_cell": 50}


def test_the_tables_have_every_law_with_the_packages_formula():
    published = {law for laws in LAWS.values() for law in laws}
    published -= {"auto", "adaptive", "adaptive_scaled", "mixed"}
    assert not {law for law in published if f"`{law}`" not in page("laws")}

    fit = pv.extract(pv.datasets.module("Semeraro"), method="desoto")
    sheet, (iph0, isat0, rs0, rsh0, a0) = fit.sheet, fit.circuit.to_dict().values()
    suns, tau, warming, log = 0.4, 323.15 / 298.15, 25, np.log(0.4)
    isc_full, voc_full = sheet.i_sc + 25 * sheet.alpha_sc, sheet.v_oc + 25 * sheet.beta_voc
    a, isc, rsh = a0 * tau, suns * isc_full, rsh0 / suns
    voc, iph = voc_full + a * log, suns * (iph0 + 25 * sheet.alpha_sc)
    isat = adjust(fit, "saturation_current", law="desoto", **AFTERNOON)
    heat_exponent = -sheet.beta_voc * 298.15 / sheet.v_oc
    shifted = (suns * sheet.i_sc / isat0 + 1) ** (1 / tau) * np.exp(warming * sheet.beta_voc / a)
    formulas = {
        ("v_oc", "power"): sheet.v_oc * tau**-heat_exponent / (1 - a0 / sheet.v_oc * log),
        ("v_oc", "polynomial"): voc_full + 0.0547 * log + 0.00597 * log**2 + 0.00076 * log**3,
        ("v_oc", "band_gap"): tau * sheet.v_oc - 36 * 1.12 * (tau - 1) + a * log,
        ("photocurrent", "relative"): suns * iph0 * isc_full / sheet.i_sc,
        ("photocurrent", "short_circuit"): isc,
        ("photocurrent", "divider"): isc * (1 + rs0 / rsh),
        ("photocurrent", "open_circuit"): suns * (isat * np.exp(voc_full / a) + voc_full / rsh0),
        ("saturation_current", "open_circuit"): (iph - voc / rsh) / np.expm1(voc / a),
        ("saturation_current", "voc_ideal"): isc_full / np.expm1(voc_full / a),
        ("saturation_current", "voc_shunt"): (isc_full - (voc_full - isc_full * rs0) / rsh0)
        * np.exp(-voc_full / a),
        ("saturation_current", "both_ends"): (isc - (voc - isc * rs0) / rsh)
        / (np.exp(voc / a) - np.exp(isc * rs0 / a)),
        ("saturation_current", "voc_shift"): suns * isc_full / (shifted - 1),
        ("resistance_series", "logarithmic"): rs0 * tau * (1 - 0.217 * log),
        ("resistance_series", "temperature"): rs0 * (1 + 0.0039 * warming),
        ("resistance_shunt", "pvsyst"): rsh0 * (0.988 + 3.012 * np.exp(-5.5 * suns)),
        ("resistance_shunt", "temperature"): rsh0 * np.exp(-0.005 * warming),
    }
    for (quantity, law), value in formulas.items():
        assert adjust(fit, quantity, law=law, **AFTERNOON) == pytest.approx(value, 3e-4, 0), law


def test_the_example_of_a_composed_recipe_runs():
    exec(code_of(page("laws")), names := {})
    assert names["mine"].resistance_shunt == "pvsyst"


@pytest.mark.parametrize("name", ["LDK 240D-20", "Sanyo HIT-H250"])
def test_the_errata_give_the_cost_of_di_piazzas_missing_n(name):
    sheet = pv.datasets.module(name)
    there = {"effective_irradiance": 800, "temp_cell": sheet.noct.temp_cell}
    with pytest.warns(pv.InputWarning, match="contradict"):
        without = pv.translate(sheet, **there, method="dipiazza_a").voltage(0)
    printed = pv.translate(sheet, **there, method="dipiazza_a_printed").voltage(0)
    errors = [f"−{100 * (1 - v_oc / sheet.noct.v_oc):.1f} %" for v_oc in (without, printed)]
    row = " | ".join([name, f"{pv.extract(sheet, 'spr').ideality:.2f}", *errors])
    assert row in page("errata")


def test_the_losses_behind_the_weighing(outside):
    text = re.sub(r"\s+", " ", page("methods"))
    of_2019 = [100 - 500 * c.row(200).p_mp / c.row(1000).p_mp for c in modern(outside("modern"))]
    assert f"{min(of_2019):.1f} to {max(of_2019):.1f} %" in text
    for name in ("HIT05662", "HIT05667"):
        power = pv.datasets.matrix(name).set_index(["effective_irradiance", "temp_cell"]).p_mp
        assert f"lose {100 - 500 * power[200, 25] / power[1000, 25]:.1f} %" in text

    listed = pv.datasets.cec()
    unweighed = pv.extract(listed, "ideality", ideality=pv.extract(listed).ideality)
    dim = pv.translate(unweighed, effective_irradiance=200, temp_cell=25).key_points().p_mp
    implied = (100 - 500 * dim / listed.p_mp)[
        np.isin(listed.technology, ["Mono-c-Si", "Multi-c-Si"])
    ]
    assert f"{100 * np.mean(implied < 0):.0f} % of the CEC list's" in text
    assert f"{100 * np.mean(implied > 8):.0f} % a loss over 8 %" in text
