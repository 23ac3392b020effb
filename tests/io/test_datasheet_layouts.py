"""Datasheets as makers print them and lists hold them. The modules are invented."""

import io
from importlib.resources import files

import numpy as np
import openpyxl
import pvlib
import pytest

import pvsdm_lab as pv
from tests.io.test_datasheets import PLAIN

PASTED = {
    "sections": """ELECTRICAL CHARACTERISTICS
POWER CLASS 395 400
MINIMUM PERFORMANCE AT STANDARD TEST CONDITIONS, STC1 (POWER TOLERANCE +5 W / −0 W)
Power at MPP1 PMPP [W] 395 400
Short Circuit Current1 I SC [A] 10.19 10.24
Open Circuit Voltage 1 VOC [V] 48.74 49.00
Current at MPP I MPP [A] 9.70 9.75
Voltage at MPP VMPP [V] 40.71 41.04
Efficiency1 η [%] ≥ 19.6 ≥ 19.9
MINIMUM PERFORMANCE AT NORMAL OPERATING CONDITIONS, NMOT2
Power at MPP PMPP [W] 295.8 299.6
Short Circuit Current I SC [A] 8.21 8.25
Open Circuit Voltage VOC [V] 45.96 46.21
Current at MPP I MPP [A] 7.63 7.67
Voltage at MPP VMPP [V] 38.75 39.05
1 Measurement tolerances PMPP ± 3 %; ISC; VOC ± 5 % at STC: 1000 W/m², 25 ± 2 °C • 2 800 W/m², NMOT
Cell 6 × 24 monocrystalline half cells
TEMPERATURE COEFFICIENTS
Temperature Coefficient of I SC α [% / K] + 0.04 Temperature Coefficient of VOC β [% / K] − 0.27
Temperature Coefficient of PMPP γ [% / K] − 0.35 NMOT [°F] 109.4 ± 5.4 (43 ± 3 °C)
Maximum System Voltage VSYS [V] 1500 Maximum Reverse Current IR [A] 20
""",
    "columns": """Module Type AB395M-72H AB400M-72H
STC NOCT STC NOCT
Maximum Power (Pmax) 395Wp 296Wp 400Wp 300Wp
Maximum Power Voltage (Vmp) 40.71V 38.75V 41.04V 39.05V
Maximum Power Current (Imp) 9.70A 7.63A 9.75A 7.67A
Open-circuit Voltage (Voc) 48.74V 45.96V 49.00V 46.21V
Short-circuit Current (Isc) 10.19A 8.21A 10.24A 8.25A
Module Efficiency STC (%) 19.63% 19.88%
Temperature coefficients of Pmax -0.35%/℃
Temperature coefficients of Voc -0.27%/℃
Temperature coefficients of Isc 0.04%/℃
Nominal operating cell temperature (NOCT) 43±2℃
No. of Half-cells 144 (6×24)
*STC: Irradiance 1000W/m2 Cell Temperature 25°C AM=1.5
NOCT: Irradiance 800W/m2 Ambient Temperature 20°C AM=1.5 Wind Speed 1m/s
""",
    "slashes and decimal commas": """Electrical data (STC / NMOT)
Peak Power Watts-PMAX (Wp)* 395/296 400/300
Maximum Power Voltage-VMPP (V) 40,71/38,75 41,04/39,05
Maximum Power Current-IMPP (A) 9,70/7,63 9,75/7,67
Open Circuit Voltage-VOC (V) 48,74/45,96 49,00/46,21
Short Circuit Current-ISC (A) 10,19/8,21 10,24/8,25
Solar Cells 144 half-cut cells
NMOT 43°C (±2°C)
Temperature Coefficient of PMAX - 0,35%/°C
Temperature Coefficient of VOC - 0,27%/°C
Temperature Coefficient of ISC 0,04%/°C
""",
    "values on the next line": """ELECTRICAL DATA | STC*
Opt. Operating Voltage (Vmp)
40.71 V 41.04 V
Opt. Operating Current (Imp)
9.70 A 9.75 A
Open Circuit Voltage (Voc)
48.74 V 49.00 V
Short Circuit Current (Isc)
10.19 A 10.24 A
* Under Standard Test Conditions (STC) of irradiance of 1000 W/m2 and cell temperature of 25°C.
ELECTRICAL DATA | NMOT*
Opt. Operating Voltage (Vmp) 38.75 V 39.05 V
Opt. Operating Current (Imp) 7.63 A 7.67 A
Open Circuit Voltage (Voc) 45.96 V 46.21 V
Short Circuit Current (Isc) 8.21 A 8.25 A
Cells in series 72
TEMPERATURE CHARACTERISTICS
Temperature Coefficient (Pmax)
-0.35 % / °C
Temperature Coefficient (Voc) -0.27 % / °C
Temperature Coefficient (Isc) 0.04 % / °C
Nominal Module Operating Temperature 43 ± 3°C
""",
}


@pytest.mark.parametrize("form", PASTED)
def test_text_pasted_from_a_pdf(form):
    sheet = pv.read_datasheet(PASTED[form])
    np.testing.assert_allclose([sheet.i_sc, sheet.v_mp], [[10.19, 10.24], [40.71, 41.04]])
    second = sheet[1]
    assert (second.cells_in_series, second.v_oc, second.i_mp) == (72, 49, 9.75)
    coefficients = (second.alpha_sc, second.beta_voc, second.gamma_pmp)
    assert coefficients == pytest.approx((0.0004 * 10.24, -0.0027 * 49, -0.35))
    assert list(vars(second.noct).values()) == pytest.approx([800, 43, 8.25, 46.21, 7.67, 39.05])


def test_a_power_class_can_be_picked_by_its_name():
    assert pv.read_datasheet(PASTED["sections"], name="400").i_sc == 10.24
    assert pv.read_datasheet(PASTED["columns"], name="AB395M-72H").i_sc == 10.19


@pytest.mark.parametrize(
    ("line", "field", "value"),
    [
        *[
            (f"Cells in series;{text}", "cells_in_series", 36)
            for text in (
                "36 (72 half-cut)",
                "72 half-cut",
                "72 (36 in series)",
                "4 x 9 (72 half cells)",
            )
        ],
        ("Cells;72 (6 x 12) half cells", "cells_in_series", 36),
        ("Cell Arrangement;72 [2 x (6 x 6)]", "cells_in_series", 36),
        ("Solar cells;156 x 156 mm\nNo. of cells;36", "cells_in_series", 36),
        ("Cell type;72 half-cut mono cells", "cells_in_series", 36),
        ("TC Isc;3.18×10⁻³ A/°C", "alpha_sc", 0.00318),
        ("TC Pmax;-0.41524 W/K", "gamma_pmp", -0.5),
        ("Temperature coefficients (Pmax / Isc) -0.45 / +0.05 %/K", "alpha_sc", 0.0025635),
        ("Cells;108 third-cut", "cells_in_series", 36),
        *[
            (f"Reference irradiance{text}", "irrad_ref", 1000)
            for text in (
                ";1 kW/m2",
                ";1,000 W/m2",
                ";1.000 W/m²",
                " (kW/m2);1",
                ";100 mW/cm²",
                ";1 sun",
            )
        ],
        *[
            (f"Reference temperature{text}", "temp_ref", 25)
            for text in (";77 °F", " (°F);77", ";298.15 K", ";25 °C (77 °F)")
        ],
        ("TC Pmax;-0.2 %/°F", "gamma_pmp", -0.36),
        ("Relative efficiency at 200 W/m²;96.5 %", "relative_efficiency", 0.965),
        ("Efficiency reduction at 200 W/m² (%);3.5", "relative_efficiency", 0.965),
    ],
)
def test_a_value_is_read_with_its_own_unit(line, field, value):
    base = PLAIN.replace(",", ";")
    text = base.replace("Ns;36\n", "") + line if field == "cells_in_series" else base + line
    assert getattr(pv.read_datasheet(text + "\n"), field) == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("shown", "stored"),
    [("0.00%", -0.0042), ('0.00"%"', -0.42), (r"0.00\%", -0.42), ('0.00" %/K"', -0.42)],
)
def test_a_per_cent_sign_in_a_cells_format(shown, stored):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in PLAIN.splitlines():
        book.active.append(line.split(","))
    book.active.append(["TC Pmax", stored])
    book.active["B6"].number_format = shown
    book.save(file)
    assert pv.read_datasheet(file.getvalue()).gamma_pmp == pytest.approx(-0.42)


@pytest.mark.filterwarnings("ignore::pvsdm_lab.InputWarning")
def test_sandias_database():
    path = next(p for p in (files("pvlib") / "data").iterdir() if "sandia-modules" in p.name)
    sheet, peer = pv.read_datasheet(path), pvlib.pvsystem.retrieve_sam("SandiaMod").T
    for ours, theirs in (
        (sheet.i_sc, peer.Isco),
        (sheet.alpha_sc, peer.Aisc * peer.Isco),
        (sheet.alpha_imp, peer.Aimp * peer.Impo),
        (sheet.beta_voc, peer.Bvoco),
        (sheet.beta_vmp, peer.Bvmpo),
    ):
        np.testing.assert_allclose(ours, theirs.astype(float))


def test_a_list_with_coefficients_and_low_light_columns_that_look_like_ratings():
    text = (
        "PV Module List\nManufacturer\tModel Number\tNameplate Pmax\tPTC\tTechnology\tN_s\tN_p\t"
        "Nameplate Isc\tNameplate Voc\tNameplate Ipmax\tNameplate Vpmax\tAverage NOCT\t"
        "γPmax\tαIsc\t"
        "βVoc\tαIpmax\tβVpmax\tIPmax, low\tVPmax, low\tIPmax, NOCT\tVPmax, NOCT\n"
        "\t\t(W)\t\t\t\t\t(A)\t(V)\t(A)\t(V)\t(°C)\t"
        "(%/°C)\t(%/°C)\t(%/°C)\t(%/°C)\t(%/°C)\t"
        "(A)\t(V)\t(A)\t(V)\n"
        "A Solar\tAB 400 Black\t400\t370\tMono-c-Si\t"
        "72\t2\t10.5\t49\t10\t40\t45\t-0.35\t0.04\t-0.27\t"
        "-0.01\t-0.34\t2\t38.6\t8\t37\n"
    )
    with pytest.warns(pv.InputWarning, match="noct row lacks i_sc, v_oc, and is left out"):
        sheet = pv.read_datasheet(text, name="AB 400 Black")
    found = (sheet.i_mp, sheet.v_mp, sheet.alpha_imp, sheet.beta_vmp, sheet.relative_efficiency)
    assert found == pytest.approx((10, 40, -0.001, -0.136, 0.965))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Name\tIsc\tVoc\tImp\tVmp\tCells\nAB 200\t5.127\t22.06\t4.724\t17.58\t36\n", "AB 200"),
        ("Name Isc Voc Imp Vmp Cells\nAB 200 5.127 22.06 4.724 17.58 36\n", "AB 200"),
        ("Name\tAB 200\n" + PLAIN.replace(",", "\t"), "AB 200"),
        ("[KC200GT]\n" + PLAIN.replace(",", " = "), "KC200GT"),
        (
            '["AB 200"]\n' + PLAIN.replace(",", " = ") + '["AB 200".coefficients]\nPmax = -0.4\n',
            "AB 200",
        ),
        (
            '{"name": "AB", "Isc": 5.127, "Voc": 22.06, "Imp": 4.724, "Vmp": 17.58, "Ns": 36}\n',
            "AB",
        ),
    ],
    ids=range(6),
)
def test_a_modules_name_is_only_a_name(text, name):
    sheet = pv.read_datasheet(text)
    assert (sheet.name, sheet.i_sc, sheet.v_mp, sheet.low_light) == (name, 5.127, 17.58, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "Pmax,120\n", "states 120 W, but Imp·Vmp as read is 83.05 W"),
        (PLAIN + "Temperature coefficient of FF,-0.1 %/K\n", "not read.*FF"),
        (PLAIN.replace("Ns,36", "No. of cells,72"), "parallel strings of 36"),
        (PLAIN + "Bifacial gain\nIsc,5.9\nVoc,22.1\n", "rear side are not read"),
        (
            PASTED["columns"].replace("STC NOCT STC NOCT\n", "").split("Module Eff")[0] + "Ns 72\n",
            "looks like a NOCT",
        ),
    ],
    ids=range(5),
)
def test_what_is_doubtful_or_unread_is_said(text, message):
    with pytest.warns(pv.InputWarning, match=message):
        pv.read_datasheet(text)


def test_pvsysts_files(tmp_path):
    text = (
        "PVObject_=pvModule\n  PVObject_Commercial=pvCommercial\n    Manufacturer=AB Co., Ltd\n"
        "    Model=X,1\n  End of PVObject pvCommercial\n  NCelS=36\n  Isc=5.127\n  Voc=22.06\n"
        "  Imp=4.724\n  Vmp=17.58\nEnd of PVObject pvModule\n"
    )
    assert pv.read_datasheet(text).name == "AB Co., Ltd X,1"
    with pytest.raises(pv.InputError, match="pvGInverter, not a module"):
        pv.read_datasheet(text.replace("pvModule", "pvGInverter"))
    (tmp_path / "old.PAN").write_bytes(b"\x05\x00;Version 5.5;AB;X1;\r\n" + bytes(range(200)))
    with pytest.raises(pv.InputError, match="binary PAN file"):
        pv.read_datasheet(tmp_path / "old.PAN")


@pytest.mark.parametrize(
    "name",
    [
        "09_two_coefficients_a_line.txt",
        "10a_nmot_title_with_footnote.txt",
        "11a_sandia_library.csv",
    ],
)
def test_the_look_alikes_of_real_datasheets(outside, name):
    sheet = pv.read_datasheet(outside(f"forms/{name}"))
    np.testing.assert_allclose(sheet.p_mp, [383.33, 387.04, 390.77], rtol=1e-3)
    if name.startswith("10a"):
        assert list(sheet.noct.temp_cell) == [44] * 3
    else:
        np.testing.assert_allclose(sheet.alpha_sc / sheet.i_sc, 0.0005)
        np.testing.assert_allclose(sheet.beta_voc / sheet.v_oc, -0.0029, rtol=0.01)
