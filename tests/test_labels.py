"""pandas and xarray inputs are paired by their labels, and results can have them back."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

import pvsdm_lab as pv
from pvsdm_lab.outdoor import cell_temperature, curve_errors, irradiance_parts, point_errors
from pvsdm_lab.translation import ResponseSurface, adjust, estimate_alpha

FIT = pv.extract(pv.datasets.module("Semeraro"), "desoto")
TIMES = pd.date_range("2024-06-01 10:00", periods=3, freq="h", tz="UTC")
SURFACE = ResponseSurface.fit(pv.datasets.matrix("xSi12922"))
G, T = pd.Series([200.0, 600, 1000], TIMES), pd.Series([10.0, 35, 60], TIMES)


def power(g, t):
    return pv.translate(FIT, effective_irradiance=g, temp_cell=t, method="desoto").key_points()


def diode(g, t):
    return pv.SingleDiode(photocurrent=g / 200, saturation_current=1e-9, nNsVth=1 + t / 300)


def sheets(g, t):
    return pv.Datasheet(i_sc=g / 100, i_mp=g / 110, v_oc=22 + t / 50, v_mp=18, cells_in_series=36)


CALLS = {
    "translate": lambda g, t: power(g, t).p_mp,
    "adjust": lambda g, t: adjust(FIT, "v_oc", law="power", effective_irradiance=g, temp_cell=t),
    "circuit": lambda g, t: diode(g, t).voltage(0),
    "current": lambda g, t: diode(g, 25).current(t / 3),
    "scaled": lambda g, t: diode(g, 25).scaled(series=t).voltage(0),
    "datasheet": lambda g, t: sheets(g, t).v_oc,
    "option": lambda g, t: pv.extract(sheets(g, 0), "ideality", ideality=0.8 + t / 500).ideality,
    "curve": lambda g, t: pv.IVCurve(voltage=g, current=t).current,
    "irradiance": lambda g, t: pv.effective_irradiance(poa_global=g, dhi=t, aoi=t, surface_tilt=9),
    "parts": lambda g, t: irradiance_parts(poa_global=g, dni=t, dhi=50, aoi=9, surface_tilt=9)[
        "beam"
    ],
    "temperature": lambda g, t: cell_temperature(temp_module=g / 20, poa_global=10 * t),
    "surface": lambda g, t: SURFACE(effective_irradiance=g, temp_cell=t),
    "estimate": lambda g, t: estimate_alpha(FIT.sheet, effective_irradiance=g / 2, i_sc=t),
    "errors": lambda g, t: point_errors(power(g, 25), {"p_mp": t}).p_mp_error,
}


@pytest.mark.parametrize("labelled", [lambda x: x, pd.Series.to_xarray], ids=["pandas", "xarray"])
@pytest.mark.parametrize("name", CALLS)
def test_a_reversed_input_is_paired_by_its_labels(name, labelled):
    expected = CALLS[name](G.to_numpy(), T.to_numpy())
    np.testing.assert_allclose(CALLS[name](labelled(G), labelled(T[::-1])), expected)


def test_the_table_has_the_index_and_agrees_with_pvlib_on_the_same_series():
    found = power(G, T[::-1].tz_convert("Etc/GMT+5"))
    five = pvlib.pvsystem.calcparams_desoto(G, T[::-1], **pv.io.to_pvlib(FIT))
    peer = pvlib.pvsystem.singlediode(*(x.reindex(TIMES) for x in five))
    assert type(found.p_mp) is np.ndarray
    pd.testing.assert_series_equal(found.to_frame().p_mp, peer.p_mp, rtol=1e-8)
    assert list(pv.extract(sheets(G, T)).circuit.to_frame().index) == list(TIMES)
    light = pv.effective_irradiance(poa_global=G, dhi=50, aoi=9, surface_tilt=9, keep_index=True)
    assert light.index.equals(TIMES)
    assert cell_temperature(temp_module=T, poa_global=G, keep_index=True).index.equals(TIMES)
    assert power(800, 25).to_frame().shape == (1, 5)


def test_labels_that_differ_are_refused_or_named():
    for other in (T.shift(1, freq="h"), T.reset_index(drop=True), T.tz_localize(None)):
        with pytest.raises(pv.InputError, match="effective_irradiance and temp_cell have diff"):
            power(G, other)
    with pytest.warns(pv.InputWarning, match="paired by position"):
        diode(G, T).current(T.shift(1, freq="h"))
    twice = TIMES[[0, 0, 1]]
    assert list(power(G.set_axis(twice), T.set_axis(twice)).p_mp) == list(power(G, T).p_mp)
    assert list(power(G, T[:1]).p_mp) == list(power(G, 10).p_mp)


def test_xarray_broadcasts_by_the_names_of_its_dimensions():
    g, t = xr.DataArray(G.to_numpy(), dims="light"), xr.DataArray(T.to_numpy(), dims="heat")
    expected = power(G.to_numpy()[:, None], T.to_numpy()).p_mp
    np.testing.assert_allclose(power(g, t).p_mp, expected)
    both_g, both_t = xr.broadcast(g, t)
    np.testing.assert_allclose(power(both_g, both_t.T).p_mp, expected)
    assert power(g, t).to_frame().p_mp[2, 0] == expected[2, 0]
    with pytest.raises(pv.InputError, match="to_xarray"):
        power(both_g, T)


def test_values_for_curves_follow_the_curves_labels():
    data = pv.datasets.sandia()
    rows = np.arange(0, 1800, 200)
    curves, table = data.curves[rows], data.table.iloc[rows]
    g, t = table.effective_irradiance, table.temp_cell
    ideality = pv.fit_curve(curves, cells_in_series=36, temp_cell=t.to_numpy()).ideality
    assert list(pv.fit_curve(curves, cells_in_series=36, temp_cell=t[::-1]).ideality) == list(
        ideality
    )
    in_order = pv.calibrate(curves, data.sheet, effective_irradiance=g, temp_cell=t)
    mixed = pv.calibrate(
        curves, data.sheet, effective_irradiance=g[::-1], temp_cell=t.sort_values()
    )
    assert mixed.ideality == in_order.ideality
    errors = [
        curve_errors(pv.translate(data.sheet, effective_irradiance=x, temp_cell=t), curves)
        for x in (g, g[::-1])
    ]
    pd.testing.assert_frame_equal(*errors)
