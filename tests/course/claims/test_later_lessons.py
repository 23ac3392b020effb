"""The claims of lessons 07 to 13."""

import numpy as np
import pytest

import pvsdm_lab as pv
from tests.course.lessons import run


def test_lesson_07():
    lesson = run(7)
    laws = lesson.after("by_package")
    assert laws.by_hand == pytest.approx(laws.by_package)
    hot = lesson.after("Isat grows by")
    v_oc = hot.table["Voc (V)"]
    assert v_oc["open_circuit"] == pytest.approx(hot.sheet.v_oc + 40 * hot.sheet.beta_voc)
    lesson.says(f"promises {v_oc['open_circuit']:.1f} V", "more than 5 V short")
    assert v_oc["open_circuit"] - v_oc["desoto"] > 5
    lesson.says(f"by about {lesson.spread.loc['photocurrent'].max():.1f} %")
    assert lesson.bright.max() < 2 and lesson.dim.idxmax() == "resistance_shunt"


def test_lesson_08():
    lesson = run(8)
    assert lesson.by_hand.key_points().p_mp == pytest.approx(lesson.packaged.key_points().p_mp)
    errors = lesson.after("dipiazza_a_printed").errors
    assert (errors.loc["dipiazza_a"] < -3.5).all()
    assert (errors.loc["dipiazza_a_printed"].abs() < 1).all()
    overall = lesson.ranking["all"]
    assert overall["auto + 200 W/m² row"] < overall["auto"] < 2
    assert overall["pvlib_desoto"] > 10 > overall["pvlib_pvwatts"]
    assert lesson.energy.loc["auto"].abs().max() < 1.5
    power = pv.datasets.matrix("mSi0251").set_index(["effective_irradiance", "temp_cell"]).p_mp
    lesson.says(f"really loses {100 - 500 * power[200, 25] / power[1000, 25]:.0f} %")
    assert lesson.energy.CdTe75638["desoto"] - lesson.energy.CdTe75638["cpm"] > 15


def test_lesson_09():
    lesson = run(9)
    assert pv.outdoor.transmittance(50) > 0.97 and pv.outdoor.transmittance(80) < 0.65
    assert lesson.by_hand == pytest.approx(lesson.packaged)
    assert 3 < np.abs(lesson.rough - lesson.true).max() < 4.5 and lesson.light_error.max() > 3
    assert lesson.totals[1] == pytest.approx(lesson.totals[0], rel=0.001)


def test_lesson_10():
    lesson = run(10)
    by_hand = pv.SingleDiode(**lesson.adapted).key_points().p_mp
    assert by_hand == pytest.approx(lesson.apm.key_points().p_mp)
    lesson.says(f"are {100 * (lesson.untuned.key_points().p_mp / 18.94 - 1):.0f} % high")
    bins, totals, mean = lesson.bins, lesson.totals, lesson.scores.mean()
    assert bins["apm"][1050] < bins["cpm"][1050] and bins["apm"][250] > bins["cpm"][250]
    assert totals.p_mp_error["apm"] < totals.p_mp_error["cpm"]
    assert totals.nrmsd_current["apm"] > totals.nrmsd_current["cpm"]
    assert 0 < mean["cpm"] - mean["apm"] < 1 and mean["apm"] - mean["auto"] > 5


def test_lesson_11():
    lesson = run(11)
    result, error = lesson.result, lesson.budget.power_error
    assert (result.power_error >= result.energy_error.abs()).all()
    assert result.rows["auto"] + sum(result.attrs["removed"].values()) == len(lesson.data)
    assert error["irradiance from Isc"] < error["+ angular loss, thesis"] / 2


def test_lesson_12():
    lesson = run(12)
    first = lesson.after("least_squares(residuals")
    assert pv.sense(first.curve, first.fit).temp_cell[0] == pytest.approx(first.t, abs=0.01)
    misses = lesson.after('"dim light"').table
    assert misses["clear day"]["auto"] < 1.5 < misses["dim light"]["auto"]
    misses = lesson.after("pv.calibrate").table
    assert len(lesson.seen) <= 20 and (misses.loc["calibrated"] < [0.5, 1]).all()
    assert np.array_equal(lesson.found.flag.str.contains("stepped"), lesson.shade < 1)
    for share in (0.9, None):
        sensed = pv.sense(lesson.ailing, lesson.calibrated, power_share=share).resistance_series
        assert sensed[520:].median() - sensed[:100].median() == pytest.approx(0.1, abs=0.025)


def test_lesson_13():
    sensed = run(13).sensed
    assert (round(sensed.effective_irradiance), round(sensed.temp_cell), sensed.flag) == (
        820,
        41,
        "",
    )
