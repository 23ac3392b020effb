from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pvsdm_lab as pv
from pvsdm_lab.outdoor import curve_errors, error_budget, point_errors, summarise

DATA, SHEET = pv.datasets.simulated(every=10), pv.datasets.module("simulated")


def test_the_measures_on_a_case_worked_by_hand():
    line = pv.SingleDiode(photocurrent=2.1, saturation_current=1e-30, resistance_shunt=5, nNsVth=1)
    curve = pv.IVCurve(voltage=[10, 0, 5], current=[0, 2, 1])  # the model is 0.1 A above it
    power = 0.1 * np.sqrt(125 / 3)
    assert list(curve_errors(line, curve).iloc[0]) == pytest.approx([0.1, 5, power, 20 * power, 10])
    row = point_errors(line.key_points(), {"i_sc": 2, "v_mp": 5, "p_mp": 5}).iloc[0]
    assert [row.i_sc_difference, row.i_sc_error, row.mpp_distance] == pytest.approx(
        [0.1, 5, np.hypot(5, 10.25)]
    )


def test_compare_agrees_with_the_steps_done_by_hand():
    t = DATA.table
    aoi = pv.outdoor.angle_of_incidence(t.index, DATA.site)
    g = pv.effective_irradiance(
        poa_global=t.poa_global * 1.02, dhi=t.dhi, aoi=aoi, surface_tilt=36, dirt="low"
    )
    heat = t.temp_module - 1 + 3 * t.poa_global * 1.02 / 1000
    miss = (
        pv.translate(SHEET, effective_irradiance=g, temp_cell=heat, method="apm").key_points().p_mp
        - t.p_mp
    )
    row = pv.compare(
        DATA,
        SHEET,
        methods=["apm"],
        filters=[],
        dirt="low",
        irradiance_shift=1,
        temperature_shift=-1,
    ).loc["apm"]
    assert [row.power_error, row.energy_error] == pytest.approx(
        100 * np.array([miss.abs().sum(), miss.sum()]) / t.p_mp.sum()
    )
    assert row.seconds > 0 and row.nrmsd_current > 0


def test_each_filter_counts_its_rows_and_none_is_lost():
    table = DATA.table.query("poa_global > 300").assign(
        poa_change=0.0, maintenance_start=np.nan, maintenance_end=23.0
    )
    for count, (column, value) in enumerate(
        [
            ("poa_global", 20),
            ("poa_change", 50),
            ("maintenance_start", 0),
            ("p_mp", 1),
            ("dhi", np.nan),
        ],
        1,
    ):
        table.iloc[10 * count : 11 * count, table.columns.get_loc(column)] = value
    data = replace(DATA, table=table, curves=None)
    found = pv.compare(data, SHEET, filters=pv.outdoor.FILTERS)
    assert list(found.attrs["removed"].values()) == [1, 2, 3, 4, 5]
    assert set(found.rows + found.filter(like="removed_").sum(axis=1)) == {len(table)}
    assert pv.compare(data, SHEET, missing_dhi="poa").removed_missing.sum() == 0


def test_bins_partition_the_rows():
    rows = pv.compare(
        DATA, SHEET, methods=["cpm", pv.Recipe(name="mine", extraction="desoto")], by="row"
    )
    for by in ("irradiance", "temperature", "both"):
        assert summarise(rows, by).rows.groupby("method").sum().to_dict() == {
            "cpm": len(rows) / 2,
            "mine": len(rows) / 2,
        }


def test_irradiance_from_isc_ignores_a_wrong_pyranometer():
    biased = replace(DATA, table=DATA.table.assign(poa_global=DATA.table.poa_global * 1.1))
    sensor, isc = (
        pv.compare(biased, SHEET, irradiance=k).power_error["auto"] for k in ("effective", "isc")
    )
    assert sensor > 8 and isc < 1.5


def test_one_failing_method_stops_no_other():
    with pytest.warns(pv.InputWarning, match="dipiazza_b.*noct"):
        found = pv.compare(DATA, SHEET, methods=["dipiazza_b", "cpm"])
    assert found.power_error.isna().tolist() == [True, False]


def test_pvlibs_cec_model_meets_gamma_and_matches_its_list():
    sheet = pv.datasets.module("Kyocera Solar KC200GT")
    matrix = pd.DataFrame({"effective_irradiance": 1000, "temp_cell": [10, 50]})
    matrix["p_mp"] = sheet.p_mp * (1 + sheet.gamma_pmp / 100 * (matrix.temp_cell - 25))
    errors = pv.compare(
        matrix, sheet, methods=["pvlib_cec", "pvlib_pvwatts", "pvlib_desoto", "desoto"]
    ).p_mp_error
    assert errors.pvlib_cec < 0.1 and errors.pvlib_pvwatts < 1e-9
    assert errors.pvlib_desoto == pytest.approx(errors.desoto)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dirty": 1}, "dirt"),
        ({"methods": ["x"]}, "pvlib_cec"),
        ({"irradiance_shift": 5}, "share"),
        ({"filters": [lambda t, s: True]}, "None of"),
    ],
)
def test_a_wrong_call_is_named(options, message):
    with pytest.raises(pv.InputError, match=message):
        pv.compare(DATA, SHEET, **options)


def test_the_budget_finds_a_planted_error_of_rating():
    rich = replace(DATA, table=DATA.table.assign(p_mp=DATA.table.p_mp * 1.1))
    row = error_budget(rich, SHEET).loc["+ angular loss, thesis", "auto"]
    assert row.power_error > 8 and row.rerated_error < 1.5


def test_auto_beats_pvlib_over_goldens_year(outside):
    data = pv.read_nrel(outside("nrel/Golden_mSi0251.csv"))
    errors = pv.compare(
        data, pv.datasets.module("mSi0251"), methods=["auto", "pvlib_desoto", "pvlib_cec"]
    ).power_error
    assert errors.idxmin() == "auto" and errors.pvlib_desoto == pytest.approx(2.9, abs=0.05)


@pytest.mark.parametrize("code", [-9999, "n/a"])
def test_a_code_for_no_reading_is_not_scored(code):
    matrix, sheet = pv.datasets.matrix("xSi12922"), pv.datasets.module("xSi12922")
    with pytest.warns(pv.InputWarning, match="count as missing"):
        found = pv.compare(matrix.assign(p_mp=[code, *matrix.p_mp[1:]]), sheet)
    assert list(found.power_error) == list(pv.compare(matrix[1:], sheet).power_error)
    assert (found.removed_missing == 1).all()


def test_no_option_is_silently_ignored():
    data, sheet = pv.datasets.simulated(every=100), pv.datasets.module("simulated")
    with pytest.warns(pv.InputWarning, match="dirt has no effect"):
        pv.compare(data, sheet, irradiance="poa", dirt="high")
    with pytest.raises(pv.InputError, match="diffuse = 'x'"):
        pv.compare(data, sheet, irradiance="poa", diffuse="x")
    with pytest.raises(pv.InputError, match="takes no corrections"):
        pv.compare(pv.datasets.matrix("xSi12922"), sheet, delta_t=30)
