import numpy as np
import pytest

import pvsdm_lab as pv
from tests.course.lessons import lines_of, run

pytestmark = pytest.mark.xdist_group("lesson 07")
NOTEBOOK = "deeper/07_module_or_fit.ipynb"


def dim_over_bright(n, dim=(100, 130)):
    lesson = run(NOTEBOOK)
    light, rs = lesson.irradiance[lesson.chosen], lesson.fitted_rs(n)
    return np.median(rs[(light > dim[0]) & (light < dim[1])]) / np.median(rs[light > 900])


def test_the_fitted_trend_follows_the_n_that_is_held():
    assert dim_over_bright(1.23) == pytest.approx(0.5, abs=0.05)
    assert dim_over_bright(1.07) > 1.2
    assert run(NOTEBOOK).error_of_a / 0.9 / 0.25 == pytest.approx(0.4, abs=0.02)


def test_a_fit_invents_a_fall_out_of_a_constant_rs():
    lesson = run(NOTEBOOK)
    lines = lines_of(lesson.simulated_trend(1.23, True).axes[0])
    for label in ("n held", "n chosen by each fit"):
        _, rs = lines[label]
        assert rs[0] < 0.25 / 2 and np.all(np.diff(rs) > 0)


@pytest.mark.parametrize("rs", [0, 0.25, 0.6])
def test_two_curves_give_the_true_rs(rs):
    lesson = run(NOTEBOOK)
    (voltage, v_oc), (current, _) = lines_of(lesson.two_curves(rs).axes[0])["I·Rs"]
    assert (v_oc - voltage) / current == pytest.approx(rs, abs=0.002)
    sweeps = (lesson.simulated_module(light, rs).curve(400) for light in (120, 240))
    dim, bright = (pv.IVCurve(voltage=v, current=i) for v, i in sweeps)
    assert lesson.rs_from_two(dim, bright) == pytest.approx(rs, abs=0.005)


def test_the_pairs_lie_above_the_fits_in_dim_light():
    lesson = run(NOTEBOOK)
    assert lesson.pair_lights[0] == pytest.approx(250, abs=15)
    assert lesson.pair_medians[0] > 0.92 * lesson.pair_medians[-1]
    assert 0.7 < dim_over_bright(1.23, dim=(225, 275)) < 0.8


def test_the_flat_top_flattens_in_dim_light():
    lesson = run(NOTEBOOK)
    assert lesson.flat_top_conductance(lesson.simulated[0]) == pytest.approx(1000 / 700, rel=0.02)
    medians, centres = np.array(lesson.medians), np.array(lesson.centres)
    lesson.cites(f"{medians[0]:.1f} mS", f"{medians[-1]:.1f} mS")
    assert np.all(np.diff(medians) > 0) and np.all(
        (medians / centres)[:-1] > (medians / centres)[-1]
    )
