"""The ideality factor that the default extraction chooses, worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

import pvsdm_lab as pv

SHEET = pv.Datasheet(i_sc=5.127, v_oc=22.06, i_mp=4.724, v_mp=17.58, cells_in_series=36)


@pytest.mark.parametrize(
    ("beta_share", "technology", "rise"),
    [(-0.15, "", 0), (-0.3, "", 0.25), (-0.3, "mono", 0.125), (-0.42, "mono", 0.25)],
)
def test_a_from_beta_is_de_sotos_raised_for_recombination(beta_share, technology, rise):
    beta = beta_share / 100 * 22.06
    sheet = replace(SHEET, alpha_sc=0.003, beta_voc=beta, technology=technology)
    de_soto = (22.06 - 298.15 * beta) / (50.1 - 298.15 * 0.003 / 5.127)
    assert pv.extract(sheet).circuit.nNsVth == pytest.approx((1 + rise) * de_soto)


def test_a_is_typical_without_beta_and_stays_inside_the_family():
    assert pv.extract(SHEET).circuit.nNsVth == pytest.approx(22.06 / 20)
    sharp = replace(SHEET, i_mp=4.95, v_mp=18.6)
    assert pv.extract(sharp).ideality == pytest.approx(0.95 * pv.family(sharp)[-1].ideality)


@pytest.mark.parametrize("temp_cell", [25, 40])
def test_a_circuits_own_low_light_row_gives_back_its_a(temp_cell):
    rated = pv.SingleDiode.from_pvlib([5.0, 2e-8, 0.3, 120, 1.15])
    a, warm_v_oc = 1.15 * (temp_cell + 273.15) / 298.15, rated.voltage(0) - 0.08 * (temp_cell - 25)
    isat = (5 - warm_v_oc / 120) / np.expm1(warm_v_oc / a)
    full, dim = (
        {k: v for k, v in circuit.key_points().to_dict().items() if k != "p_mp"}
        for circuit in (rated, pv.SingleDiode.from_pvlib([1.0, isat, 0.3, 120, a]))
    )
    row = pv.Rating(effective_irradiance=200, temp_cell=temp_cell, **dim)
    sheet = pv.Datasheet(**full, cells_in_series=36, beta_voc=-0.08, low_light=row)
    assert pv.extract(sheet).circuit.nNsVth == pytest.approx(1.15, rel=0.006)


def test_one_cells_low_light_row_counts_like_a_modules_and_needs_no_beta():
    sheet = pv.datasets.module("mSi0251", low_light=True)

    def one_cell(rating):
        return {"v_oc": rating.v_oc / 36, "v_mp": rating.v_mp / 36}

    row = replace(sheet.low_light, **one_cell(sheet.low_light))
    no_coefficients = dict.fromkeys(("beta_voc", "beta_vmp"))
    cell = replace(sheet, **one_cell(sheet), **no_coefficients, cells_in_series=1, low_light=row)
    assert pv.extract(cell).ideality == pytest.approx(pv.extract(sheet).ideality)
