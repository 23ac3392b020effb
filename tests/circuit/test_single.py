import mpmath as mp
import numpy as np
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvsdm_lab as pv
from tests.reference import ivcurves_case

MODULE = {
    "photocurrent": 5.136695,
    "saturation_current": 1.8739027472625636e-9,
    "resistance_series": 1.065,
    "resistance_shunt": 381.68,
    "nNsVth": 2.681527737715915,
}
CASES = {
    "module": {},
    "no series": {"resistance_series": 0.0},
    "no shunt": {"resistance_shunt": np.inf},
    "ideal": {"resistance_series": 0.0, "resistance_shunt": np.inf},
    "huge shunt": {"resistance_shunt": 1.6e16},
    "tiny series": {"resistance_series": 1e-14},
    "huge series": {"resistance_series": 5e3},
    "shorted": {"resistance_shunt": 0.5},
    "cell": {"nNsVth": 0.03, "resistance_series": 0.004, "resistance_shunt": 9.0},
    "string": {"nNsVth": 69.1, "resistance_series": 27.0, "resistance_shunt": 9e3},
    "dim": {"photocurrent": 1e-7},
    "nearly dark": {"photocurrent": 1e-20},
    "sharp": {"saturation_current": 1e-200, "nNsVth": 0.1},
}


def bisect(function, low, high):
    for _ in range(260):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) > 0 else (low, middle)
    return low


def exact(parameters):
    """The equation in mpmath, as current and voltage along the junction voltage."""
    iph, isat, rs, rsh, a = (mp.mpf(parameters[name]) for name in MODULE)

    def current(vd):
        return iph - isat * mp.expm1(vd / a) - vd / rsh

    def gain(vd):
        return isat * mp.exp(vd / a) / a + 1 / rsh

    return current, gain, rs, a * mp.log1p(iph / isat)


@pytest.mark.parametrize("case", CASES)
def test_agrees_with_mpmath(case):
    parameters = MODULE | CASES[case]
    circuit = pv.SingleDiode(**parameters)
    with mp.workdps(70):
        current, gain, rs, top = exact(parameters)
        v_oc = bisect(current, 0, top)
        i_sc = current(bisect(lambda vd: rs * current(vd) - vd, 0, top))
        vd = bisect(lambda u: current(u) * (1 + 2 * rs * gain(u)) - u * gain(u), 0, v_oc)
        expected = [i_sc, v_oc, current(vd), vd - rs * current(vd)]
        found = list(circuit.key_points().to_dict().values())[:4]
        assert found == pytest.approx([float(x) for x in expected], rel=1e-11, abs=0)
        for share in (-3, -0.5, 0, 0.3, 0.8, 0.97, 1.02, 1.3):
            v = float(share * v_oc)
            vd = bisect(lambda u, v=v: v + rs * current(u) - u, -4 * top, 2 * top)
            assert circuit.current(v) == pytest.approx(float(current(vd)), rel=1e-11, abs=0)
            assert circuit.slope(v) == pytest.approx(
                float(-1 / (rs + 1 / gain(vd))), rel=1e-10, abs=0
            )
        for share in (-2, 0.2, 0.9, 1.1):
            i = float(share * i_sc)
            if share < 1 or np.isfinite(parameters["resistance_shunt"]):
                vd = bisect(lambda u, i=i: current(u) - i, -1e18 * top, 4 * top)
                assert circuit.voltage(i) == pytest.approx(float(vd - rs * i), rel=1e-10, abs=0)


@pytest.mark.parametrize("case", ["case1", "case2"])
def test_agrees_with_sandias_precise_curves(outside, case):
    truth, _, curves, records = ivcurves_case(outside, case)
    for name, values in truth.key_points().to_dict().items():
        np.testing.assert_allclose(values, [float(r[name]) for r in records], rtol=1e-10)
    for k, curve in enumerate(curves):
        np.testing.assert_allclose(truth[k].current(curve.voltage), curve.current, 0, 1e-10)
        np.testing.assert_allclose(truth[k].voltage(curve.current), curve.voltage, 0, 1e-10)


@pytest.mark.parametrize("shunt", [1e10, 1e13, 1.6e16, 1e30, 1e300, 1.7e308, np.inf])
def test_a_huge_shunt_leaves_voc_alone(shunt):
    circuit = pv.SingleDiode(**MODULE | {"resistance_shunt": shunt})
    assert circuit.key_points().v_oc == pytest.approx(58.27403, abs=1e-5)
    assert circuit.voltage(0) == pytest.approx(58.27403, abs=1e-5)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("photocurrent", [0.0, 0, -0.02, 5e-324, 1e-300, 1e-40])
def test_darkness_gives_no_power(case, photocurrent):
    points = pv.SingleDiode(**MODULE | CASES[case] | {"photocurrent": photocurrent}).key_points()
    assert 0 <= points.p_mp < 1e-30
    assert np.isfinite([*points.to_dict().values(), points.fill_factor]).all()


@given(
    st.floats(-6, 2), st.floats(-25, -4), st.floats(-6, 2), st.floats(-1, 12), st.floats(-1.7, 2)
)
def test_key_points_lie_on_the_curve_and_at_its_peak(iph, isat, rs, rsh, a):
    circuit = pv.SingleDiode.from_pvlib([10**x for x in (iph, isat, rs, rsh, a)])
    p = circuit.key_points()
    found = circuit.current([0, p.v_mp, p.v_oc])
    np.testing.assert_allclose(found, [p.i_sc, p.i_mp, 0], atol=1e-10 * p.i_sc)
    assert circuit.slope(p.v_mp) == pytest.approx(-p.i_mp / p.v_mp, rel=1e-9)


def test_arrays_broadcast_across_blocks_and_agree_with_pvlib():
    light = np.linspace(0.1, 9, 9001)[:, None]
    circuit = pv.SingleDiode(**MODULE | {"photocurrent": light, "resistance_series": [0.1, 2]})
    flat = {k: np.broadcast_to(v, circuit.shape).ravel() for k, v in circuit.to_pvlib().items()}
    expected = pvlib.pvsystem.singlediode(**flat, method="newton")
    np.testing.assert_allclose(circuit.key_points().p_mp.ravel(), expected["p_mp"], rtol=1e-9)
    assert circuit.curve(7)[1].shape == (7, 9001, 2)
    assert circuit[:0].key_points().p_mp.shape == (0, 2)


def test_strings_add_voltage_and_parallel_modules_add_current():
    one = pv.SingleDiode(**MODULE)
    assert one.scaled(series=26, parallel=3).current(26 * 45) == pytest.approx(3 * one.current(45))


def test_takes_pvlibs_parameters_at_night():
    parameters = pvlib.pvsystem.calcparams_desoto(
        np.array([-3.0, 0, 800]), 30, 0.003, 1.5, 8, 1e-10, 300, 0.3
    )
    power = pv.SingleDiode.from_pvlib(parameters).key_points().p_mp
    assert power[0] == power[1] == 0 and power[2] > 100


@pytest.mark.parametrize("name", list(MODULE)[1:])
def test_an_impossible_parameter_is_named_and_spares_its_neighbours(name):
    with pytest.raises(pv.InputError, match=f"{name} = -1"):
        pv.SingleDiode(**MODULE | {name: -1})
    with pytest.warns(pv.InputWarning, match="element 1"):
        circuit = pv.SingleDiode(**MODULE | {name: [MODULE[name], -1]})
    for values in circuit.key_points().to_dict().values():
        assert np.isfinite(values[0]) and np.isnan(values[1])


def test_text_and_clashing_shapes_are_named():
    with pytest.raises(pv.InputError, match="nNsVth = 'x'"):
        pv.SingleDiode(**MODULE | {"nNsVth": "x"})
    with pytest.raises(pv.InputError, match=r"voltage \(3,\), photocurrent \(2,\)"):
        pv.SingleDiode(**MODULE | {"photocurrent": [1, 2]}).current([1, 2, 3])


def test_with_no_shunt_the_voltage_is_the_diodes_logarithm_up_to_the_largest_current():
    circuit = pv.SingleDiode(photocurrent=1, saturation_current=0.1, nNsVth=2)
    found = circuit.voltage([0.95, 1.05, 1.2])
    np.testing.assert_allclose(found, [2 * np.log(1.5), 2 * np.log(0.5), -np.inf])


@pytest.mark.parametrize("name", ["saturation_current", "resistance_shunt", "nNsVth"])
def test_zero_is_refused_where_it_has_no_meaning(name):
    with pytest.raises(pv.InputError, match=f"{name} = 0"):
        pv.SingleDiode(**{"photocurrent": 5, "saturation_current": 1e-9, "nNsVth": 1, name: 0})
