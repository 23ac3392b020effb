import numpy as np
import pvlib
import pytest
from scipy.optimize import brentq, minimize_scalar

import pvsdm_lab as pv
from pvsdm_lab.circuit import ThinFilmDiode, bisection, newton, shaded_curve

ONE = {"photocurrent": 5.0, "saturation_current": 1e-10, "nNsVth": 0.92}
SECOND = {"saturation_current_2": 1e-5, "nNsVth_2": 1.85}


def by_kirchhoff(p, v):
    def balance(i):
        vd = v + i * p["resistance_series"]
        r2 = p.get("resistance_series_2", 0)
        second = brentq(
            lambda j: j - 1e-5 * np.expm1((vd - j * r2) / 1.85), -1e-4, 1e9, xtol=1e-18, maxiter=500
        )
        third = p.get("saturation_current_3", 0) * np.expm1(vd / p.get("nNsVth_3", 1))
        return 5 - 1e-10 * np.expm1(vd / 0.92) - second - third - vd / p["resistance_shunt"] - i

    return brentq(balance, -60, 8, xtol=1e-14)


@pytest.mark.parametrize(("rs", "rsh"), [(0.3, 200), (0, 200), (0.3, np.inf), (0, np.inf)])
@pytest.mark.parametrize(
    ("kind", "extra"),
    [
        (pv.DoubleDiode, {}),
        (pv.DoubleDiode, {"resistance_series_2": 3.0}),
        (pv.TripleDiode, {"saturation_current_3": 1e-4, "nNsVth_3": 3.0}),
    ],
)
def test_several_diodes_obey_kirchhoff(kind, extra, rs, rsh):
    p = ONE | SECOND | extra | {"resistance_series": rs, "resistance_shunt": rsh}
    circuit = kind(**p)
    voltage = np.array([-5, 0, 10, 18, 21, 23.5])
    expected = np.array([by_kirchhoff(p, v) for v in voltage])
    np.testing.assert_allclose(circuit.current(voltage), expected, atol=1e-10)
    np.testing.assert_allclose(circuit.voltage(expected), voltage, atol=1e-6)
    step = (by_kirchhoff(p, 18.0001) - by_kirchhoff(p, 17.9999)) / 2e-4
    assert circuit.slope(18) == pytest.approx(step, rel=1e-6)
    best = minimize_scalar(lambda v: -v * by_kirchhoff(p, v), bounds=(5, 22), method="bounded")
    assert circuit.key_points().p_mp == pytest.approx(-best.fun, rel=1e-9)
    assert circuit.scaled(series=2, parallel=3).key_points().p_mp == pytest.approx(-6 * best.fun)
    assert kind(**p | {"photocurrent": 0}).key_points().p_mp == 0


def test_an_idle_second_diode_leaves_the_single_diode():
    double = pv.DoubleDiode(**ONE, saturation_current_2=0, nNsVth_2=2, resistance_series=0.2)
    single = pv.SingleDiode(**ONE, resistance_series=0.2)
    assert double.key_points().to_dict() == pytest.approx(single.key_points().to_dict())


def test_newton_doubles_its_digits_and_reports_divergence():
    steps = newton(lambda x: x * x - 2, lambda x: 2 * x, start=1)
    np.testing.assert_allclose(steps.x[:4], [1, 3 / 2, 17 / 12, 577 / 408])
    lost = newton(np.arctan, lambda x: 1 / (1 + x * x), start=2)
    assert not lost.converged and np.isnan(lost.root)


def test_bisection_halves_and_needs_a_sign_change():
    steps = bisection(lambda x: x * x - 2, low=1, high=2)
    assert list(steps.x[:3]) == [1.5, 1.25, 1.375]
    assert steps.root == pytest.approx(2**0.5, abs=1e-12)
    with pytest.raises(pv.InputError, match="one sign"):
        bisection(np.exp, low=0, high=1)


def test_shade_makes_a_step_and_even_light_does_not():
    circuit = pv.SingleDiode(**ONE, resistance_series=0.3, resistance_shunt=500)
    even = shaded_curve(circuit, light=[1, 1, 1])
    np.testing.assert_allclose(even.current, circuit.current(even.voltage), atol=1e-4)
    stepped = shaded_curve(circuit, light=[1, 1, 0.5])
    levels = np.interp([3, 17], stepped.voltage, stepped.current)
    assert levels == pytest.approx([5, 2.5], rel=0.02)


def test_the_root_finders_stop_when_done_or_out_of_steps():
    straight = newton(lambda x: x - 3, lambda x: 1, start=0)
    assert list(straight.x) == [0, 3] and straight.converged
    assert len(newton(np.cos, lambda x: -2, start=0, max_steps=3).x) == 4
    assert list(bisection(lambda x: x - 1.25, low=1, high=2).x) == [1.5, 1.25]
    short = bisection(lambda x: x * x - 2, low=1, high=2, max_steps=3)
    assert len(short.x) == 4 and not short.converged


def test_several_diodes_in_one_cell_and_with_no_shunt_in_reverse():
    module = pv.DoubleDiode(**ONE, **SECOND, resistance_series=0.3, resistance_series_2=3.0)
    whole, cell = module.key_points(), module.scaled(series=1 / 36).key_points()
    assert (cell.i_sc, 36 * cell.v_mp) == pytest.approx((whole.i_sc, whole.v_mp))
    # In reverse the two diodes can add their saturation currents to Iph, and no more.
    nearly, beyond = module.voltage([5 + 0.9e-5, 5 + 1.1e-5])
    assert nearly == pytest.approx(1.85 * np.log(0.1) - 5 * 0.3, abs=1e-3) and beyond == -np.inf


def test_a_dark_substring_costs_its_share_of_the_voltage_and_the_bypass_diodes_drop():
    circuit = pv.SingleDiode(**ONE, resistance_series=0.3, resistance_shunt=500)
    curve = shaded_curve(circuit, light=[1, 1, 0])
    bypassed = curve.current > 0.1
    np.testing.assert_allclose(
        curve.current[bypassed], circuit.current(1.5 * (curve.voltage[bypassed] + 0.5)), atol=1e-3
    )
    assert (curve.voltage[0], curve.current[-1]) == (0, 0)
    assert curve.voltage[-1] == pytest.approx(circuit.voltage(0) * 2 / 3)
    for light in ([], [[1, 1]], [1, -0.1]):
        with pytest.raises(pv.InputError, match="list of shares"):
            shaded_curve(circuit, light=light)


@pytest.mark.parametrize("photocurrent", [0.02, 2.0])
def test_one_thin_film_cells_key_points_are_pvlibs(photocurrent):
    five, film = (photocurrent, 1e-9, 0.04, 60.0, 0.0385), {"d2mutau": 0.02, "NsVbi": 0.9}
    cell = ThinFilmDiode(**pv.SingleDiode.from_pvlib(five).to_dict(), **film)
    expected = (
        pvlib.singlediode.bishop88_i_from_v(0, *five, **film),
        pvlib.singlediode.bishop88_v_from_i(0, *five, **film),
        *pvlib.singlediode.bishop88_mpp(*five, **film),
    )
    assert tuple(cell.key_points().to_dict().values()) == pytest.approx(expected, rel=1e-5)


def test_a_circuits_own_arguments_are_checked():
    circuit = pv.SingleDiode(**ONE)
    np.testing.assert_allclose(circuit.curve(2)[1], [5, 0], atol=1e-9)
    assert circuit.scaled(parallel=2).voltage(0) == pytest.approx(circuit.voltage(0))
    for call, message in (
        (lambda: circuit.curve(1), "at least 2"),
        (lambda: circuit.scaled(series=0), "series = 0"),
        (lambda: circuit.scaled(parallel=0), "parallel = 0"),
        (lambda: pv.SingleDiode.from_pvlib([5, 1e-10, 0.3]), "five values"),
    ):
        with pytest.raises(pv.InputError, match=message):
            call()


def test_several_diodes_in_dim_light_and_in_the_dark():
    dim = pv.DoubleDiode(**ONE | {"photocurrent": [5, 0.01, 0]}, **SECOND, resistance_series_2=3.0)
    points = dim.key_points()
    np.testing.assert_allclose(points.i_sc, [5, 0.01, 0])
    np.testing.assert_allclose(dim.current(points.v_oc), 0, atol=1e-12)
    shunted = pv.DoubleDiode(**ONE, **SECOND, resistance_shunt=200)
    assert shunted.voltage(6) == pytest.approx(-200, rel=1e-4)


def test_a_dim_thin_film_driven_forward_stays_below_its_built_in_voltage():
    five, film = (0.02, 1e-9, 0.04, 60.0, 0.0385), {"d2mutau": 0.02, "NsVbi": 0.9}
    cell = ThinFilmDiode(**pv.SingleDiode.from_pvlib(five).to_dict(), **film)
    current, voltage, _ = pvlib.singlediode.bishop88(np.array([0.7, 0.89]), *five, **film)
    np.testing.assert_allclose(cell.current(voltage), current)
    np.testing.assert_allclose(cell.voltage(current), voltage)
