from dataclasses import replace

import numpy as np
import pytest

import pvsdm_lab as pv

SHEET = {"i_sc": 5.127, "v_oc": 22.06, "i_mp": 4.724, "v_mp": 17.58, "cells_in_series": 36}
LARGE = {"i_sc": 13.847, "v_oc": 49.5, "i_mp": 12.965, "v_mp": 41.65, "cells_in_series": 72}
DIM = {"effective_irradiance": 200, "temp_cell": 25}
DIM |= {"i_sc": 1.03, "v_oc": 20.4, "i_mp": 0.94, "v_mp": 17}
PVSYST = {"gamma_ref": 1.1, "R_s": 0.3, "R_sh_ref": 200}


@pytest.mark.parametrize(
    "text",
    [
        "-0.34 %/K",
        "−0.34 %/°C",
        "–0,34%/℃",
        "- 0.34 % / ºC",
        "-75.004 mV/K",
        "-0.075004 V/degC",
        "-0.0034 1/K",
        "-0.0034 /K",
        "-3400 ppm/K",
        "-0.34 % per °C",
        "-0.075004",
        -0.075004,
    ],
)
def test_a_coefficient_reads_the_same_in_any_unit(text):
    assert pv.Datasheet(**SHEET, beta_voc=text).beta_voc == pytest.approx(-0.075004)


def test_texts_and_numbers_mix_in_an_array():
    sheet = pv.Datasheet(
        **SHEET, alpha_sc=["0.05 %/K", "2 mA/K", 0.001, None, "0.003"], gamma_pmp="-0.4 %/K"
    )
    np.testing.assert_allclose(sheet.alpha_sc, [0.0025635, 0.002, 0.001, np.nan, 0.003])
    assert sheet.gamma_pmp == pytest.approx(-0.4) and sheet[1].alpha_sc == 0.002


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"v_mp": 22.06}, "v_mp = 22.06 V.*swapped"),
        ({"i_mp": 5.2}, "i_mp = 5.2 A.*swapped"),
        ({"i_mp": 0.4724}, "more than half"),
        ({"v_mp": 11}, "more than half"),
        ({"beta_voc": "-0.34 %"}, "Use: V/K, mV/K or %/K.$"),
        ({"i_sc": "5 xA"}, "Use: A, mA.$"),
        ({"relative_efficiency": 1.3}, "share of the rated"),
        ({"i_sc": -5.127}, "i_sc = -5.127"),
        ({"v_oc": np.nan}, "v_oc = nan"),
        ({"v_oc": "many"}, "v_oc = 'many'"),
        ({"v_oc": "22 A"}, "unit that does not fit"),
        ({"alpha_sc": 0.05}, '"0.05 %/K"'),
        ({"alpha_sc": 2.6}, '"2.6 mA/K"'),
        ({"beta_voc": -0.34}, '"-0.34 %/K"'),
        ({"alpha_sc": -0.075, "beta_voc": 0.0026}, "swapped"),
        ({"alpha_sc": "-75 mV/K"}, "swapped"),
        ({"beta_voc": 0.075}, "wrong sign"),
        ({"gamma_pmp": 0.42}, "wrong sign"),
        ({"cells_in_series": 36.5}, "whole number"),
        ({"temp_ref": 298.15}, "kelvin"),
        ({"noct": 45}, "must be a Rating"),
        ({"low_light": pv.Rating(**DIM | {"v_oc": 22.06})}, "must be below v_oc"),
        ({"irrad_ref": 0}, "irrad_ref = 0"),
        ({"gamma_pmp": -1.6}, "too large"),
        ({"cells_in_series": 0}, "1 or more"),
        ({"relative_efficiency": 0.035}, "share of the rated"),
        ({"relative_efficiency": "0.97 V"}, "unit that does not fit"),
        ({"pvsyst": {"gamma_ref": 1, "R_s": 0.3}}, "R_sh_ref"),
        ({"pvsyst": PVSYST, "i_sc": [5.1, 5.2]}, "one module's dict"),
        ({"pvsyst": PVSYST | {"R_s": -0.3}}, "R_s = -0.3"),
        ({"pvsyst": PVSYST | {"R_sh_ref": 0}}, "R_sh_ref = 0"),
        ({"pvsyst": PVSYST | {"mu_gamma": np.nan}}, "mu_gamma = nan"),
    ],
)
def test_impossible_values_are_named(change, message):
    with pytest.raises(pv.InputError, match=message):
        pv.Datasheet(**SHEET | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cells_in_series": 144}, "0.34 V a cell.*half-cut.*72"),
        ({"alpha_sc": 0.04}, "%/K"),
        ({"beta_voc": -0.25}, "%/K"),
        ({"alpha_sc": -0.005}, "sign"),
        ({"beta_voc": -0.0028}, "fraction"),
        ({"gamma_pmp": -0.0035}, "-0.35"),
        ({"cells_in_series": 54, "technology": "mono-Si"}, "implies about 75"),
        ({"cells_in_series": 12}, "triple junction"),
        ({"low_light": pv.Rating(**DIM | {"i_sc": 2.1, "i_mp": 2})}, "far from the 2.77 A"),
    ],
)
def test_implausible_values_warn_once_at_the_callers_line(change, message):
    with pytest.warns(pv.InputWarning, match=message) as caught:
        pv.extract(pv.Datasheet(**LARGE | change))
    assert len(caught) == 1 and caught[0].filename == __file__


@pytest.mark.parametrize("method", pv.extraction.survey(pv.datasets.module("Semeraro")).index)
def test_one_bad_element_stops_no_other(method):
    extra = {"alpha_sc": 0.0026, "beta_voc": -0.075}
    with pytest.warns(pv.InputWarning, match="2 of 3"):
        sheet = pv.Datasheet(**SHEET | {"v_mp": [17.58, 30, np.nan]}, **extra)
    fit, alone = pv.extract(sheet, method), pv.extract(pv.Datasheet(**SHEET, **extra), method)
    assert list(fit.ok) == [alone.ok, False, False] and "swapped" in fit.reason[1]
    np.testing.assert_allclose(fit[0].ideality, alone.ideality)


def test_a_name_stays_text_in_html():
    html = pv.extract(pv.Datasheet(**SHEET, name="<i>$x$</i>"))._repr_html_()
    assert "<i>" not in html and "$x$" not in html and "Ω" in html


def test_the_airs_temperature_in_a_noct_row_is_named():
    row = pv.Rating(effective_irradiance=800, temp_cell=20, i_sc=4.1, v_oc=20.3, i_mp=3.8, v_mp=16)
    with pytest.raises(pv.InputError, match="air's temperature"):
        replace(pv.datasets.module("Semeraro"), noct=row)


def test_one_unreadable_coefficient_stops_no_other():
    with pytest.warns(pv.InputWarning, match="1 of 2 elements count as not given"):
        sheet = replace(pv.datasets.module("Semeraro"), alpha_sc=["2 mA/K", "n/a"])
    np.testing.assert_array_equal(sheet.alpha_sc, [0.002, np.nan])


def test_only_wafers_count_as_single_crystals():
    wafers = ["mono-Si", "SiMono", "sc-Si", "HIT", "SHJ", "a-Si/c-Si heterojunction"]
    others = ["monolithic CIGS", "single-junction a-Si", "CdTe heterojunction", "white poly"]
    n = pv.extract(replace(pv.datasets.module("Semeraro"), technology=["", *others, *wafers]))
    assert list(n.ideality < n.ideality[0]) == [False] * 5 + [True] * 6


@pytest.mark.parametrize(
    ("v_oc", "cells", "advice"),
    [
        (41.2, 122, 61),
        (22.4, 408, 34),
        (39.6, 360, 60),
        (40.3, 360, 60),  # 72 cells are possible too, but would have only 0.56 V each
        (24, 97, 36),
        (33, 122, 50),
    ],
)
def test_the_advice_is_a_whole_string_of_ordinary_cells_or_else_an_estimate(v_oc, cells, advice):
    with pytest.warns(pv.InputWarning, match=rf"about {advice}\."):
        pv.Datasheet(i_sc=10, v_oc=v_oc, i_mp=9.4, v_mp=0.83 * v_oc, cells_in_series=cells)


def test_a_rating_at_other_conditions_is_moved_to_stc_before_its_cells_are_counted():
    hot_and_dim = {"i_sc": 0.5, "v_oc": 14.6, "i_mp": 0.45, "v_mp": 11.5, "cells_in_series": 36}
    pv.Datasheet(**hot_and_dim, irrad_ref=100, temp_ref=75)
    with pytest.warns(pv.InputWarning, match="about 30"):
        pv.Datasheet(**hot_and_dim | {"cells_in_series": 71}, irrad_ref=100, temp_ref=75)


def test_a_datasheet_shows_all_that_it_holds():
    sheet = pv.Datasheet(
        **SHEET,
        **{"name": "A1", "gamma_pmp": -0.42, "relative_efficiency": "0.97", "temp_ref": 20},
        **{"low_light": pv.Rating(**DIM), "pvsyst": PVSYST | {"R_s": 0}},
    )
    shown = {name: value for name, value, _ in sheet._rows()}
    expected = SHEET | {"name": "A1", "gamma_pmp": -0.42, "relative_efficiency": 0.97}
    expected |= {"temp_ref": 20, "pvsyst.R_s": 0, "low_light.v_oc": 20.4}
    assert expected.items() <= shown.items()
    assert "temp_ref" not in repr(pv.Datasheet(**SHEET))
