"""The default model from a printed rating, and how sure it is."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvsdm_lab as pv
from benchmarks._modules import WHERE, modern, nrel
from benchmarks.band import model_of
from benchmarks.translation_accuracy import sandia_database
from pvsdm_lab.translation import LAWS, adjust

module = pv.datasets.module
PRINTED = module("Mission Solar Energy MSE300SQ5T")
YEAR = pv.outdoor.weather_conditions(pv.datasets.typical_year(), pv.datasets.typical_site())[WHERE]


def points(fit, irradiance=200, temp_cell=25):
    return pv.translate(fit, effective_irradiance=irradiance, temp_cell=temp_cell).key_points()


def loss(sheet):
    return 1 - 5 * points(sheet).p_mp / sheet.p_mp


def error(sheet, matrix, measured):
    return 100 * np.mean(
        np.abs(pv.translate(sheet, **matrix[WHERE]).key_points().p_mp / measured - 1)
    )


def test_modern_modules_from_measured_and_printed_ratings(outside):
    errors = [error(c.sheet, c.matrix, c.scaled_power()) for c in modern(outside("modern"))]
    measured, printed = errors[::2], errors[1::2]
    assert np.mean(measured) <= 0.7 and np.mean(printed) <= 0.95 and max(printed) <= 1.5


@pytest.mark.filterwarnings("ignore::pvsdm_lab.InputWarning")  # a few entries have odd values
def test_sandias_silicon_modules_without_being_told_the_technology():
    sheets, matrices = sandia_database(pv.datasets.matrix("xSi12922")[WHERE])
    silicon = [name for name, sheet in sheets.items() if sheet.technology != "thin film"]
    errors = [
        error(replace(sheets[k], technology=""), matrices[k], matrices[k].p_mp) for k in silicon
    ]
    assert len(errors) == 82 and np.mean(errors) <= 1.3


def test_the_cec_lists_crystalline_modules_lose_what_such_modules_do_and_keep_their_rating():
    listed = pv.datasets.cec()
    crystalline = loss(listed)[np.char.endswith(listed.technology, "c-Si")]
    assert np.mean((crystalline >= 0) & (crystalline <= 0.08)) >= 0.98
    rated = points(listed, 1000)
    np.testing.assert_allclose([rated.i_mp, rated.v_mp], [listed.i_mp, listed.v_mp], rtol=1e-8)
    assert np.all(points(listed).v_oc < listed.v_oc)


def test_rounding_a_rating_moves_the_loss_by_less_than_it_would_if_believed():
    def nudged(sheet, share):
        return replace(sheet, i_mp=sheet.i_mp * share, v_mp=sheet.v_mp / share)

    sheet = module("Hanwha Q CELLS Q.PLUS BFR G4.1 280")
    weighed, believed = (
        np.ptp([loss(nudged(replace(sheet, technology=kind), x)) for x in (0.99, 1.01)])
        for kind in ("multi-Si", "thin film")
    )
    assert 0.2 * believed < weighed < 0.5 * believed


def test_an_ideality_factor_that_the_user_chose_is_taken_at_its_word():
    fit = pv.extract(module("xSi12922"), "ideality", ideality=1.3)
    dim = pv.translate(fit, effective_irradiance=200, temp_cell=25)
    gap = fit.sheet.gamma_pmp - 100 * fit.sheet.beta_voc / fit.sheet.v_oc
    exponent = 0.48 + 0.8 * gap + 0.3
    assert dim.saturation_current == pytest.approx(fit.circuit.saturation_current, abs=0)
    assert dim.resistance_shunt == pytest.approx(fit.circuit.resistance_shunt / 0.2**exponent)
    law = partial(LAWS["resistance_shunt"]["auto"], exponent=0.2, collection=0, wafer=0)
    shunt = adjust(fit, "resistance_shunt", law=law, effective_irradiance=200, temp_cell=25)
    assert shunt == pytest.approx(fit.circuit.resistance_shunt / 0.2**0.2)


@given(
    st.sampled_from(["xSi12922", "mSi0251", "CdTe75638", "CIGS8-001", PRINTED.name]),
    st.floats(0.85, 1.01),
)
def test_a_stated_relative_efficiency_alone_is_met(name, share):
    sheet = replace(module(name), relative_efficiency=share)
    assert loss(sheet) == pytest.approx(1 - share, abs=1e-7)
    power = points(sheet, np.array([1, 20, 100, 200, 600, 1000, 1300])).p_mp
    assert np.all(np.diff(power) > 0) and power[5] == pytest.approx(sheet.p_mp)


def test_the_ways_to_state_it_and_a_row_overrules_it():
    for stated in (0.965, "96.5 %", "-3.5 %", "−3,5%"):
        assert loss(replace(PRINTED, relative_efficiency=stated)) == pytest.approx(0.035)
    some = replace(PRINTED, relative_efficiency=[0.95, None])
    np.testing.assert_allclose(loss(some), [0.05, loss(PRINTED)])
    with pytest.raises(pv.InputError, match=r'write "96\.5 %"'):
        replace(PRINTED, relative_efficiency=96.5)
    with pytest.warns(pv.InputWarning, match="a gain in dim light"):
        replace(PRINTED, relative_efficiency="3.5 %")
    for name in pv.datasets.modules().query("design != ''").index:
        sheet = replace(module(name, low_light=True), relative_efficiency=0.99)
        row, found = sheet.low_light, points(sheet)
        assert found.p_mp == pytest.approx(row.i_mp * row.v_mp)
        assert found.v_oc == pytest.approx(row.v_oc, rel=0.005), name


@pytest.mark.parametrize("level", ["rating", "dim light"])
def test_the_band_holds_about_nine_points_in_ten(outside, level):
    """In sample. benchmarks/band.py scores the same with each design left out."""
    held, silicon = [], []
    for case in (*nrel(), *modern(outside("modern"))):
        band = pv.power_band(model_of(case, level), **case.matrix[WHERE])
        held += list(case.scaled_power().between(band.low, band.high))
        silicon += [] if "thin" in case.group else list(band.half_width / band.value)
    assert 0.85 <= np.mean(held) <= 0.95 and np.median(silicon) < 0.025


@pytest.mark.parametrize("case", nrel()[::2], ids=lambda case: case.sheet.name)
def test_the_band_narrows_as_more_is_known(case):
    bands = [
        pv.power_band(model_of(case, x), **case.matrix[WHERE])
        for x in ("rating", "dim light", "matrix")
    ]
    rating, with_row, with_matrix = (band.half_width / band.value for band in bands)
    assert np.all(with_row <= rating + 1e-12) and with_row.mean() < 0.9 * rating.mean()
    # No laws follow this one module's matrix to better than 5 %, and its band says so.
    assert (with_matrix.mean() < rating.mean()) == (case.sheet.name != "CIGS39017")
    years = [
        pv.power_band(model_of(case, x), **YEAR).energy().half_width
        for x in ("rating", "dim light")
    ]
    assert years[1] < years[0]


def test_a_years_band_adds_each_error_before_it_squares_them():
    hourly = pv.power_band(PRINTED, **YEAR)
    year = hourly.energy()
    assert year.value == pytest.approx(
        points(PRINTED, YEAR.effective_irradiance, YEAR.temp_cell).p_mp.sum() / 1000
    )
    as_noise, as_one_error = (
        np.linalg.norm(hourly.half_width) / 1000,
        hourly.half_width.sum() / 1000,
    )
    assert 10 * as_noise < year.half_width < as_one_error
    assert hourly.energy(hours=0.5).high == pytest.approx(year.high / 2)
    one = pv.power_band(PRINTED, effective_irradiance=300, temp_cell=40)
    assert one.energy(1000).low == pytest.approx(one.low)
    assert "leaves out" in repr(year) and "tolerance" in repr(year) and "kWh" in repr(year)
    pd.testing.assert_index_equal(hourly.to_frame().index, YEAR.index)
    assert (hourly.to_frame()[YEAR.effective_irradiance == 0] == 0).all(axis=None)


def test_the_band_of_many_modules_and_what_widens_or_forbids_it():
    where = {"effective_irradiance": 400, "temp_cell": 60}
    listed = pv.datasets.cec()[:50]
    assert pv.power_band(listed, **where).high[7] == pytest.approx(
        pv.power_band(listed[7], **where).high
    )
    known, unknown = (
        pv.power_band(x, **where).half_width for x in (PRINTED, replace(PRINTED, gamma_pmp=None))
    )
    assert unknown > 1.5 * known
    with pytest.raises(pv.InputError, match="default model"):
        pv.power_band(pv.extract(PRINTED, "spr"), **where)
