"""The cell's technology and the count of cells, as people and lists give them."""

import re
from dataclasses import replace

import numpy as np
import pvlib
import pytest

import pvsdm_lab as pv
from pvsdm_lab.extraction._technology import kind_of

SPELLINGS = {
    "mono-Si": ["TOPCon", "Mono-c-Si", "SiMono", "mono PERC", "single crystal", "N-type IBC"],
    "heterojunction": ["HJT", "HIT-Si", "a-Si / mono-Si", "Heterojunction", "mono HJT"],
    "multi-Si": ["Multi-c-Si", "SiPoly", "EFG mc-Si", "polycrystalline silicon", "multi PERC"],
    "silicon": ["c-Si", "crystalline silicon", "PERC", "Si", "multi-busbar silicon"],
    "CdTe": ["CdTe", "polycrystalline CdTe thin film", "cadmium telluride"],
    "CIGS": ["CIS", "CIGS", "monolithic CIGSe", "Cu(In,Ga)Se2"],
    "a-Si": ["amorphous silicon", "3-a-Si", "aSiH", "uCSi_aSiH", "multi-junction amorphous"],
    "thin film": ["Thin Film", "thin-film"],
    "": ["", "white", "precise", "polymer backsheet", "within"],
}


@pytest.mark.parametrize("kind", SPELLINGS)
def test_each_spelling_is_known(kind):
    assert dict.fromkeys(SPELLINGS[kind], kind) == {x: kind_of(x) for x in SPELLINGS[kind]}


@pytest.mark.parametrize(
    ("v_oc", "listed", "series"), [(46.4, 408, 68), (48, 144, 72), (44, 340, 68)]
)
def test_the_advice_on_cells_is_right_the_first_time(v_oc, listed, series):
    rating = {"i_sc": 10, "v_oc": v_oc, "i_mp": 9.4, "v_mp": 0.82 * v_oc}
    with pytest.warns(pv.InputWarning) as caught:
        pv.Datasheet(**rating, cells_in_series=listed)
    assert re.search(r"about (\d+)", str(caught[0].message))[1] == str(series)
    pv.Datasheet(**rating, cells_in_series=series)
    with pytest.warns(pv.InputWarning, match="crystalline silicon has 0.6 to 0.75"):
        pv.Datasheet(**rating, cells_in_series=48, technology="mono")


@pytest.mark.filterwarnings("ignore:The datasheet lacks")
def test_the_cec_list_counts_the_cells_of_one_string():
    listed, raw = pv.datasets.cec(), pvlib.pvsystem.retrieve_sam("CECMod").loc["N_s"].to_numpy(int)
    changed = listed.cells_in_series != raw
    assert changed[listed.v_oc / raw < 0.4].all() and not changed[listed.v_oc / raw > 0.45].any()
    assert np.all(np.abs((listed.v_oc / listed.cells_in_series)[changed] - 0.72) < 0.16)

    jinko = pv.datasets.module("Jinko Solar Co._ Ltd JKM390M-72HL")
    where = {"effective_irradiance": 800, "temp_cell": 60, "method": "cpm"}
    by_gamma = 0.8 * jinko.p_mp * (1 + 0.35 * jinko.gamma_pmp)
    assert jinko.cells_in_series == 72
    assert pv.translate(jinko, **where).key_points().p_mp == pytest.approx(by_gamma, rel=0.04)
    with pytest.warns(pv.InputWarning) as caught:
        pv.translate(replace(jinko, cells_in_series=144), **where)
    assert "about 72" in str(caught[0].message) and "contradict" in str(caught[1].message)
