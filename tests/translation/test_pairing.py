"""Laws and extractions that do not belong together are put right, or named."""

import warnings
from dataclasses import replace

import numpy as np
import pvlib
import pytest

import pvsdm_lab as pv
from pvsdm_lab.translation import LAWS, RECIPES, adjust

module = pv.datasets.module
KYOCERA, SILICON = module("Kyocera Solar KC200GT"), module("xSi12922")
HOT = {"effective_irradiance": 1000, "temp_cell": 65}


def test_a_datasheet_is_extracted_by_its_recipes_own_method():
    found = pv.translate(KYOCERA, **HOT, method="desoto").key_points()
    assert (round(found.p_mp, 1), round(found.v_oc, 1)) == (165.0, 28.2)
    exported = pv.io.to_pvlib(KYOCERA, "desoto")
    peer = pvlib.pvsystem.singlediode(*pvlib.pvsystem.calcparams_desoto(1000, 65, **exported))
    assert peer["p_mp"] == pytest.approx(found.p_mp)
    a = adjust(KYOCERA, "nNsVth", law="constant_n", effective_irradiance=1000, temp_cell=25)
    assert a == exported["a_ref"]


@pytest.mark.filterwarnings("ignore:The fit by")
@pytest.mark.parametrize("name", RECIPES)
def test_every_recipe_extracts_by_its_own_method(name):
    sheet = module("xSi12922", low_light=True)
    own = pv.translate(pv.extract(sheet, RECIPES[name].extraction), **HOT, method=name)
    assert pv.translate(sheet, **HOT, method=name).to_dict() == own.to_dict()


def test_auto_stands_in_aloud_where_the_own_method_has_no_circuit():
    listed = pv.datasets.cec()[:300]
    failed = ~pv.extract(listed, "desoto").ok
    rated = {"effective_irradiance": 1000, "temp_cell": 25, "method": "desoto"}
    with pytest.warns(pv.InputWarning, match=f"for {failed.sum()} of 300 datasheets, so .auto."):
        a = pv.translate(listed, **rated).nNsVth
    np.testing.assert_array_equal(a[failed], pv.extract(listed).circuit.nNsVth[failed])
    np.testing.assert_array_equal(a[~failed], pv.extract(listed, "desoto").circuit.nNsVth[~failed])
    with pytest.warns(pv.InputWarning, match="stands in.*needs beta_voc"):
        assert pv.translate(replace(KYOCERA, beta_voc=None), **rated).current(0) > 8


@pytest.mark.parametrize(
    "use",
    [
        lambda fit: pv.translate(fit, **HOT, method="desoto"),
        lambda fit: pv.io.to_pvlib(fit, "desoto"),
        lambda fit: adjust(fit, "photocurrent", law="open_circuit", **HOT),
        lambda fit: pv.compare(pv.datasets.matrix("xSi12922"), fit, methods=["desoto"]),
    ],
)
def test_a_wrong_pair_is_named_with_the_pair_that_fits(use):
    with pytest.warns(pv.InputWarning, match=r'beta_voc|alpha_sc.*method="desoto"') as caught:
        use(pv.extract(SILICON, "ideality", ideality=1.2))
    assert 'extract(sheet, method="desoto")' in str(caught[0].message)
    use(pv.extract(SILICON, "desoto"))


def test_the_warning_gives_both_numbers_and_is_silent_where_heat_plays_no_part():
    fit = pv.extract(KYOCERA, "ideality", ideality=1.3)
    with pytest.warns(pv.InputWarning) as caught:
        v_oc = pv.translate(fit, **HOT, method="desoto").voltage(0)
    stated = KYOCERA.v_oc + 40 * KYOCERA.beta_voc
    assert f"v_oc is {v_oc:.4g} V where beta_voc implies {stated:.4g} V" in str(caught[0].message)
    pv.translate(fit, effective_irradiance=400, temp_cell=25, method="desoto")
    curve = pv.IVCurve(**dict(zip(("voltage", "current"), fit.circuit.curve(), strict=True)))
    with pytest.warns(pv.InputWarning, match='method="accarino"'):
        pv.sense(curve, fit, method="lappalainen")


@pytest.mark.parametrize("extraction", ["auto", "desoto", "atay"])
@pytest.mark.parametrize(("quantity", "law"), [(q, law) for q in LAWS for law in LAWS[q]])
def test_one_swapped_law_is_plausible_or_says_that_it_is_not(quantity, law, extraction):
    reads_points = {"saturation_current": "open_circuit", "photocurrent": "short_circuit"}
    companions = reads_points if quantity in ("i_sc", "v_oc") else {}
    recipe = pv.Recipe(**companions | {quantity: law}, extraction=extraction)
    rows = pv.datasets.matrix("xSi12922")
    where = rows[["effective_irradiance", "temp_cell"]]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", pv.InputWarning)
        circuit = pv.translate(module("xSi12922", low_light=True), **where, method=recipe)
    error = np.abs(circuit.key_points().p_mp / rows.p_mp - 1)
    assert error[rows.effective_irradiance == 1000].iloc[0] < 0.01
    for light, limit in ((200, 0.16), (800, 0.06)):
        assert said or error[rows.effective_irradiance >= light].max() < limit
    assert not said or error.max() > 0.03


@pytest.mark.parametrize(
    ("laws", "message"),
    [
        ({"photocurrent": "open_circuit", "extraction": "atay"}, "where alpha_sc implies"),
        ({"photocurrent": "adaptive_scaled"}, "i_sc is 4.0% of the rated"),
        ({"saturation_current": "open_circuit", "v_oc": "temperature_only"}, "falls by 0.00 V"),
        ({"resistance_shunt": lambda s: s.ref.resistance_shunt * s.suns}, "the efficiency is"),
        ({"resistance_series": lambda s: s.ref.resistance_series + s.delta_t / 50}, "gamma_pmp"),
    ],
)
def test_an_implausible_recipe_says_what_is_implausible(laws, message):
    with pytest.warns(pv.InputWarning, match=message):
        recipe = pv.Recipe(**{"extraction": "desoto"} | laws)
        pv.translate(SILICON, effective_irradiance=500, temp_cell=40, method=recipe)


def test_a_law_that_serves_only_its_own_conditions_still_runs():
    measured = np.array([100.0, 200.0, 300.0])
    recipe = pv.Recipe(resistance_shunt=lambda s: measured[s.suns > 0], extraction="desoto")
    found = pv.translate(SILICON, effective_irradiance=[900, 500, 200], temp_cell=30, method=recipe)
    assert list(found.resistance_shunt) == [100, 200, 300]


def test_auto_meets_gamma_where_rs_alone_cannot():
    sheet = pv.Datasheet(
        **{"i_sc": 14.13, "v_oc": 38.42, "i_mp": 13.28, "v_mp": 32.44, "cells_in_series": 54},
        **{"alpha_sc": 0.00733, "beta_voc": -0.138, "gamma_pmp": -0.31, "technology": "mono"},
    )
    t = np.array([50, 0, 75])
    found = pv.translate(sheet, effective_irradiance=1000, temp_cell=t).key_points()
    assert round(found.p_mp[0], 1) == 397.4
    np.testing.assert_allclose(found.p_mp, sheet.p_mp * (1 - 0.0031 * (t - 25)), rtol=0.005)
    np.testing.assert_allclose(found.v_oc, 38.42 - 0.138 * (t - 25))


def test_auto_meets_gamma_for_the_whole_cec_list_and_says_so_where_no_diode_can():
    listed = pv.datasets.cec()
    warm = pv.translate(listed, effective_irradiance=1000, temp_cell=50).key_points().p_mp
    np.testing.assert_allclose(warm, listed.p_mp * (1 + listed.gamma_pmp / 4), rtol=1e-6)
    with pytest.warns(pv.InputWarning, match="No diode has both"):
        pv.translate(replace(KYOCERA, gamma_pmp=-1.49, beta_voc="-0.11 %/K"), **HOT)


def test_limits_follow_the_rated_irradiance():
    rating = {"i_sc": 7.0, "v_oc": 3.2, "i_mp": 6.8, "v_mp": 2.85, "cells_in_series": 1}
    cell = pv.Datasheet(**rating, alpha_sc=0.004, beta_voc=-0.0045, irrad_ref=500_000)
    dim_room = pv.Datasheet(**SILICON.to_dict() | {"irrad_ref": 100})
    for sheet, levels in ((cell, [450e3, 300e3, 550e3]), (dim_room, [90, 50, 400])):
        circuits = pv.translate(sheet, effective_irradiance=levels, temp_cell=[40, 30, 50])
        curves = [
            pv.IVCurve(voltage=v, current=i) for v, i in np.transpose(circuits.curve(), (2, 0, 1))
        ]
        sensed = pv.sense(curves, sheet)
        assert list(sensed.effective_irradiance) == pytest.approx(levels) and not any(sensed.flag)
        fit = pv.calibrate(curves, sheet, effective_irradiance=levels, temp_cell=[40, 30, 50])
        assert fit.sheet.v_oc == pytest.approx(sheet.v_oc, rel=0.003)
    with pytest.warns(pv.InputWarning, match="three times the rated"):
        pv.translate(cell, effective_irradiance=2e6, temp_cell=25)


def test_dim_light_is_judged_by_the_kind_of_cell():
    recipe = pv.Recipe(
        resistance_shunt=lambda s: s.ref.resistance_shunt * s.suns**0.3, extraction="desoto"
    )
    dim = {"effective_irradiance": 200, "temp_cell": 25, "method": recipe}
    film = pv.translate(replace(SILICON, technology="CIGS"), **dim).key_points()
    efficiency = 5 * film.p_mp / SILICON.p_mp
    with pytest.warns(pv.InputWarning, match=f"in 20% of the rated light, .* is {efficiency:.0%}"):
        pv.translate(SILICON, **dim)


def test_the_warnings_state_what_the_datasheet_and_the_diode_imply():
    hot = pv.Recipe(resistance_series=lambda s: 0.3 + s.delta_t / 50, extraction="desoto")
    stated = SILICON.p_mp * (1 + 0.4 * SILICON.gamma_pmp)
    with pytest.warns(pv.InputWarning, match=f'at 65 °C.*implies {stated:.4g} W.*recipe "auto"'):
        pv.translate(SILICON, **HOT, method=hot)
    flat = pv.Recipe(saturation_current="open_circuit", v_oc="temperature_only")
    fall = pv.extract(SILICON).circuit.nNsVth * np.log(5)
    with pytest.warns(pv.InputWarning, match=f"the diode implies {fall:.2f} V"):
        pv.translate(SILICON, effective_irradiance=500, temp_cell=25, method=flat)


@pytest.mark.parametrize(
    ("i_mp", "v_mp", "gamma", "beta"),
    [(7.8, 28.4, -1.49, "-0.11 %/K"), (8.1, 31, -0.03, "-0.47 %/K")],
)
def test_where_gamma_cannot_be_met_auto_comes_closest_and_says_how_close(i_mp, v_mp, gamma, beta):
    sheet = replace(KYOCERA, i_mp=i_mp, v_mp=v_mp, gamma_pmp=gamma, beta_voc=beta)
    with pytest.warns(pv.InputWarning, match="No diode has both") as caught:
        warm = pv.translate(sheet, effective_irradiance=1000, temp_cell=50).key_points().p_mp
    stated = sheet.p_mp * (1 + gamma / 4)
    assert f"up to {100 * abs(warm / stated - 1):.1f} % off" in str(caught[0].message)
    unadjusted = pv.translate(
        replace(sheet, gamma_pmp=None), effective_irradiance=1000, temp_cell=50
    )
    assert abs(warm - stated) < abs(unadjusted.key_points().p_mp - stated)
