from importlib.resources import files

import numpy as np
import pytest

import pvsdm_lab as pv
from tests.io.test_curves import workbook

TRUTH = pv.datasets.module("Semeraro")
FIELDS = ("i_sc", "v_oc", "i_mp", "v_mp", "cells_in_series", "alpha_sc", "beta_voc", "gamma_pmp")
PLAIN = "Isc,5.127\nVoc,22.06\nImp,4.724\nVmp,17.58\nNs,36\n"
FORMS = {
    "plain": PLAIN + "alpha,0.05 %/K\nbeta,−0.34 %/°C\ngamma,-0.42\n",
    "section": PLAIN + "Temperature coefficients (%/K)\nIsc,0.05\nVoc,-0.34\nPmax,-0.42\n",
    "tolerances": PLAIN + "TCI,(0.05±0.015)%/°C\nTCV,-(75.004±10)mV/°C\nTCP,-0.42±0.05 %/K\n",
    "side by side": "Isc,5.127,,TC Isc,0.05 %/K\nVoc,22.06,,TC Voc,-0.34 %/K\n"
    "Imp,4.724,,TC Pmax,-0.42 %/K\nVmp,17.58,,,\nCells,4 x 9,,,\n",
    "german": "Modul X\n"
    "\nI_sc;5,127;A\n"
    "U_oc;22,06;V\n"
    "Impp;4724;mA\n"
    "Umpp;17,58;V\n"
    "Cells;36\n"
    "TK Isc;+0,05;%/K\n"
    "TK Uoc;-0,34;%/K\n"
    "TK Pmpp;-0,42;%/K",
    "printed": "Parameter\tUnit\tValue\n"
    "Maximum Power (Pmax)\tW\t83\n"
    "Short-circuit current (Isc)\tA\t5.127\n"
    "Open Circuit Voltage (Voc)\tV\t22.06\n"
    "Maximum power current\tA\t4.724\nVoltage at maximum power\tV\t17.58\nNumber of cells\t\t36 "
    "(4×9)\nMaximum system voltage\tV\t1000\nTemperature coefficient of "
    "Isc\t%/°C\t0.05\nTemperature coefficient of Voc\t%/°C\t-0.34\nTemperature coefficient of "
    "maximum power\t%/°C\t-0.42\nNOCT\t°C\t45\n",
    "colons": "Isc: 5.127 A\n"
    "Voc: 22.06 V\n"
    "Imp: 4.724 A\n"
    "Vmp: 17.58 V\n"
    "cells in series: 36\n"
    "α: 2.5635 mA/K\n"
    "β: -75.004 mV/K\n"
    "γ: -0.42 %/K\n",
    "spaces": "Isc 5.127 A\n"
    "Voc 22.06 V\n"
    "Imp 4.724 A\n"
    "Vmp 17.58 V\n"
    "Cells in series 36\n"
    "TC Isc 0.05 %/K\n"
    "TC Voc -0.34 %/K\n"
    "TC Pmax -0.42 %/K\n",
    "toml": "[module]\n"
    "i_sc = 5.127\n"
    "v_oc = 22.06\n"
    "i_mp = 4.724\n"
    "v_mp = 17.58\n"
    "cells_in_series = 36\n"
    "[coefficients]\n"
    'alpha_sc = "0.05 %/K"\n'
    'beta_voc = "−0.34 %/°C"\n'
    "gamma_pmp = -0.42\n",
    "loose toml": "# mine\n"
    "Isc = 5.127\n"
    "Voc = 22,06\n"
    "Imp = 4.724\n"
    "Vmpp = 17.58  # V\n"
    "cells = 36\n"
    "alpha_sc = 0.05 %/K\n"
    "beta_voc = -0.34 %/K\n"
    "gamma_pmp = -0.42 %/K\n",
    "wide": "Name,Isc (A),Voc [V],Imp,Vmp,N_s,alpha_sc (%/K),beta_oc (%/K),gamma_r\n"
    "X,5.127,22.06,4.724,17.58,36,0.05,-0.34,-0.42\n",
    "workbook": workbook(
        a=[
            ["Isc", "Voc", "Imp", "Vmp", "Cells", "Ki", "Kv", "Kp"],
            ["A", "V", "A", "V", None, "%/K", "%/K", "%/K"],
            [5.127, 22.06, 4.724, 17.58, 36, 0.05, -0.34, -0.42],
        ]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_datasheet_reads_the_same_however_it_is_typed(form):
    sheet = pv.read_datasheet(FORMS[form])
    assert [getattr(sheet, f) for f in FIELDS] == pytest.approx([getattr(TRUTH, f) for f in FIELDS])


@pytest.mark.parametrize(
    "text",
    [
        ",STC,NOCT\nIsc,5.127,4.1\nVoc,22.06,20.2\nImp,4.724,3.8\nVmp,17.58,16.1\nNs,36\nNOCT,45 "
        "°C\n",
        "Condition STC NOCT\nPmax [W] 83 61\nIsc [A] 5.127 4.1\nVoc [V] 22.06 20.2\n"
        "Imp [A] 4.724 3.8\nVmp [V] 17.58 16.1\nNo. of cells 72 half-cut\nNOCT 45 °C\n",
        "\tNMOT\tSTC\nPmax\t61\t83\nIsc\t4.1\t5.127\nVoc\t20.2\t22.06\nImp\t3.8\t4.724\n"
        "Vmp\t16.1\t17.58\nCell temperature\t45\t25\nCells\t72\nCells in series\t36\n",
        "Data (STC)\n" + PLAIN + "Data (NOCT)\nIsc,4.1\nVoc,20.2\nImp,3.8\nVmp,16.1\nNOCT,45\n",
        PLAIN + "NOCT,45\nIsc at NOCT,4.1\nVoc at NOCT,20.2\nImp at NOCT,3.8\nVmp at NOCT,16.1\n",
        PLAIN.replace(",", "=")
        + "[noct]\ntemp_cell=45\ni_sc=4.1\nv_oc=20.2\ni_mp=3.8\nv_mp=16.1\n",
    ],
)
def test_a_noct_row(text):
    sheet = pv.read_datasheet(text)
    assert (sheet.i_sc, sheet.cells_in_series) == (5.127, 36) and list(
        vars(sheet.noct).values()
    ) == [
        800,
        45,
        4.1,
        20.2,
        3.8,
        16.1,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "model;Isc;Voc;Imp;Vmp;cells\nA;5,1;22;4,7;17,5;36\nB;8,2;32,9;7,6;26,3;54\n",
        ",A,B\nIsc,5.1,8.2\nVoc,22,32.9\nImp,4.7,7.6\nVmp,17.5,26.3\ncells,36,54\n",
        "[A]\nIsc=5.1\nVoc=22\nImp=4.7\nVmp=17.5\ncells=36\n[B]\nIsc=8.2\nVoc=32.9\nImp=7.6\nVmp=26.3\ncells=54\n",
    ],
)
def test_many_modules(text):
    assert list(pv.read_datasheet(text).i_sc) == [5.1, 8.2]
    assert pv.read_datasheet(text, name="b").cells_in_series == 54


def test_a_family_with_two_columns_a_module():
    text = (
        "Model,A,,B,\n,STC,NOCT,STC,NOCT\nIsc,5,4,6,4.8\nVoc,22,20,23,21\nImp,4.7,3.8,5.6,4.5\n"
        "Vmp,17,16,18,17\nCells,36\nNOCT,45\n"
    )
    sheet = pv.read_datasheet(text, name="B")
    assert (sheet.i_sc, sheet.noct.i_sc, sheet.noct.v_mp) == (6, 4.8, 17)


def test_conditions_other_than_stc_are_taken_or_pointed_out():
    sheet = pv.read_datasheet(PLAIN + "Reference irradiance,800 W/m2\nReference temperature,45\n")
    assert (sheet.irrad_ref, sheet.temp_ref) == (800, 45)
    with pytest.warns(pv.InputWarning, match="read as at STC"):
        assert pv.read_datasheet(PLAIN + "Irradiance,800 W/m2\n").irrad_ref == 1000


@pytest.mark.filterwarnings("ignore::pvsdm_lab.InputWarning")
def test_sams_library():
    path = next(p for p in (files("pvlib") / "data").iterdir() if "cec-modules" in p.name)
    read, known = pv.read_datasheet(path), pv.datasets.cec()
    for field in set(FIELDS) - {"cells_in_series"}:
        np.testing.assert_allclose(getattr(read, field), getattr(known, field))
    assert np.sum(read.cells_in_series != known.cells_in_series) == 225  # a file is read as it is
    assert list(read.name) == list(known.name)


def test_a_pan_file(outside):
    text = outside("tracers/ET-M772BH550GL.PAN").read_text()
    sheet = pv.read_datasheet(text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert [getattr(sheet, f) for f in FIELDS] == pytest.approx(
        [14, 49.9, 13.11, 41.96, 72, 0.00728, -0.128, -0.34]
    )
    assert pv.read_datasheet(text.replace("-128.0", "0.0")).beta_voc is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("Ns,36", ""), "does not give cells_in_series"),
        (PLAIN + "Isc,4.1\n", "i_sc twice"),
        (PLAIN.replace(".", ","), "semicolons"),
        (PLAIN + "beta,-0.34\n", "%/K"),
        (PLAIN.replace("22.06", "high"), "v_oc"),
        (PLAIN + "NOCT Isc,4.1\n", "noct row lacks"),
    ],
)
def test_slips_are_named(text, message):
    with pytest.raises(pv.InputError, match=message):
        pv.read_datasheet(text)
