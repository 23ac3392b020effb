import re

import numpy as np
import pytest

import pvsdm_lab as pv
from tests.course.lessons import lines_of, numbers, run, title
from tests.test_manual import page

pytestmark = pytest.mark.xdist_group("lesson 08")
THREE = ("mSi0251", "xSi12922", "CdTe75638")


def test_the_two_models_part_only_in_dim_light():
    gap = [numbers(title(run(8).two_models(*at)))[0] for at in [(1000, 75), (500, 25), (100, 25)]]
    assert gap[0] == 0 < gap[1] < 5 and gap[2] > 20


def test_the_measured_loss():
    lesson = run(8)
    dim = lesson.at_25.set_index("effective_irradiance").loc[200]
    lesson.cites(f"{dim.p_mp}/(0.2 × {lesson.rated_power})", f"{dim.relative:.3f}")
    lesson.cites(f"{100 - 100 * dim.relative:.1f} %")


def test_di_piazzas_methods_part_in_dim_light():
    lesson = run(8)
    left, right = (
        np.array([line.get_ydata() for line in ax.lines[:2]])
        for ax in lesson.after("with_dim_row").figure.axes
    )
    assert np.ptp(right, axis=0).max() > 3 * np.ptp(left, axis=0).max()
    measured = lesson.at_25
    a, b = (
        np.interp(measured.effective_irradiance, lesson.light_range, v) - measured.v_oc
        for v in right
    )
    assert abs(b).mean() < abs(a).mean() / 3


def test_the_three_scores_are_those_of_compare():
    lesson = run(8)
    matrix, result = lesson.matrix, lesson.result[["p_mp_error", "power_error", "energy_error"]]
    conditions = matrix[["effective_irradiance", "temp_cell"]]
    model = pv.translate(lesson.sheet, **conditions, method="desoto").key_points().p_mp
    assert lesson.three_scores(model, matrix.p_mp) == pytest.approx(list(result.loc["desoto"]))
    mape, nmae, _ = result.loc["desoto"] / result.loc["pvlib_pvwatts"]
    assert 0.85 < mape < 1 < nmae < 1.15


def test_no_shunt_suits_all_three_maps():
    lesson = run(8)
    for name in THREE:
        maps = {law: lesson.errors(name, way).axes[0] for law, way in lesson.shunts.items()}
        scores = {law: numbers(ax.texts[-1].get_text())[0] for law, ax in maps.items()}
        assert (min if name == "mSi0251" else max)(scores, key=scores.get) == "constant"
        grid = maps["De Soto's"].collections[0].get_array().filled(np.nan)
        down, across = (np.nanmax(np.nanmax(grid, k) - np.nanmin(grid, k)) for k in (0, 1))
        assert across > 2 * down and (down > 3) == (name == "CdTe75638")


@pytest.mark.parametrize("x", [0, 0.5, 1])
def test_the_budget_follows_the_whole_circuit(x):
    lesson = run(8)
    left, right = lesson.budget(x, "mSi0251").axes
    diode, series, shunt = (terms[0] for _, terms in lines_of(left).values())
    assert diode < 0 < series and shunt <= 0 and abs(diode + series) < series / 2
    light, rough = lines_of(right)["100 % plus all three"]
    law = pv.Recipe(resistance_shunt=lambda s: s.ref.resistance_shunt / s.suns**x)
    assert rough == pytest.approx(lesson.efficiency(lesson.fit, law, light), abs=2)
    if x != 0.5:
        lesson.cites(f"{100 - rough[0]:.0f} to" if x else f"to {100 - rough[0]:.0f} %")


def test_the_exercises():
    lesson = run(8)
    for name in THREE:
        lines = lines_of(lesson.with_my_shunt(name).axes[0])
        assert lines["my_shunt"] == pytest.approx(lines["x = 0.5"])
    relative = lesson.cool.set_index("effective_irradiance").relative
    assert relative.idxmax() == 600 and relative[600] > 1
    lesson.cites(f"{100 - 100 * relative[200]:.1f} %")
    cigs = lesson.every_row.query("method == 'desoto' and effective_irradiance == 100")
    assert cigs[cigs.module.str.startswith("CIGS")].p_mp_error.min() > 10


def test_the_ranking():
    lesson = run(8)
    means = lesson.mean_scores
    assert list(means.sort_values().index[:3]) == ["auto", "pvsyst_shunt", "pvlib_pvwatts"]
    lesson.cites(*(f"{means[method]:.1f} %" for method in ("desoto", "pvsyst_shunt", "auto")))
    for film in (False, True):
        by_light = lesson.by_light[film].unstack()
        assert np.ptp(by_light[100]) > 5 * np.ptp(by_light[1000])
    dim = lesson.every_row.query("effective_irradiance <= 200").groupby("method").p_mp_error
    assert np.mean(dim.get_group("desoto") > 0) > 0.8 < np.mean(dim.get_group("constant shunt") < 0)
    told = page("results").partition("`auto`, told the technology")[2]
    left_out = float(re.search(r"left out\*\* \| \*\*([\d.]+)", told)[1])
    lesson.cites(f"{left_out:.1f} %")


def test_the_year():
    lesson = run(8)
    film = lesson.energy["CdTe75638"]
    lesson.cites(f"{film['desoto']:.1f} %", f"{-film['constant shunt']:.1f} %")
    assert np.all(lesson.energy["mSi0251"][lesson.result.index] > 2 * lesson.result.energy_error)
