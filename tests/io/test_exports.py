import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import pvsdm_lab as pv
from pvsdm_lab.io import (
    read_parameters,
    to_pvlib,
    to_spice,
    write_parameters,
    write_table,
)
from pvsdm_lab.io.export import _files
from tests.conftest import require

NAME = '=1+1, "<b>$x$"\n.end µ '
SHEET = replace(pv.datasets.module("Sanyo HIT-H250"), name=NAME)
ONE = pv.extract(SHEET).circuit
MODELS = {
    "auto": lambda: pv.extract(SHEET),
    "no shunt": lambda: pv.extract(SHEET, "spr"),
    "two diodes": lambda: pv.extract(SHEET, "ishaque"),
    "partly failed": lambda: pv.extract(SHEET, "ideality", ideality=[[1.0, 1.2], [1.3, 3]]),
    "many": lambda: pv.extract(pv.datasets.cec()[:300], "accarino"),
    "matrix": lambda: pv.fit_matrix(pv.datasets.matrix("mSi0251"), pv.datasets.module("mSi0251")),
    "circuit": lambda: ONE,
}


def contents(thing):
    if isinstance(thing, dict) or hasattr(thing, "__dataclass_fields__"):
        items = thing if isinstance(thing, dict) else vars(thing)
        return {name: contents(value) for name, value in items.items()}
    return np.asarray(thing).tolist()


@pytest.mark.parametrize("ending", ["json", "csv"])
@pytest.mark.parametrize("kind", MODELS)
def test_parameters_read_back_whole(tmp_path, kind, ending):
    model = MODELS[kind]()
    write_parameters(model, path := tmp_path / f"p.{ending}")
    np.testing.assert_equal(contents(read_parameters(path)), contents(model))
    if ending == "json":
        json.loads(path.read_bytes(), parse_constant=pytest.fail)


@pytest.mark.parametrize("ending", ["json", "csv"])
def test_files_of_format_version_1_still_open(ending):
    fit = read_parameters(Path(__file__).parent / "stored" / f"version_1.{ending}")
    assert fit.sheet.name == "=Sanyo" and fit.sheet.noct.temp_cell == 46
    assert fit.circuit.resistance_shunt == np.inf and fit.details["spr"] == pytest.approx(
        1.47, abs=0.01
    )
    assert pv.translate(
        fit, effective_irradiance=800, temp_cell=46
    ).key_points().p_mp == pytest.approx(32.8 * 5.76)


@pytest.mark.parametrize("ending", ["json", "csv"])
def test_files_of_format_version_2_still_open(ending):
    fit = read_parameters(Path(__file__).parent / "stored" / f"version_2.{ending}")
    assert fit.sheet.relative_efficiency == 0.97 and fit.sheet.pvsyst["d2mutau"] == 0.3
    dim = pv.translate(fit, effective_irradiance=200, temp_cell=25)
    assert dim.key_points().p_mp == pytest.approx(0.2 * 0.97 * 1.81 * 64.9)


def test_a_newer_or_foreign_or_damaged_file_is_named(tmp_path):
    write_parameters(ONE, path := tmp_path / "p.json")
    good = path.read_text()
    for text, message in [
        (good.replace('version": 1', 'version": 3'), "Upgrade"),
        (good.replace("nNsVth", "a"), "damaged"),
        (good[:-20], "damaged"),
        ("a,b\n1,2\n", "not written by"),
    ]:
        with pytest.raises(pv.InputError, match=message):
            read_parameters(text)


def test_no_text_in_a_table_becomes_a_formula(tmp_path):
    write_table(
        pd.DataFrame({"=h": ["=A1", "-x", "ok"], "n": -1.5}, index=["@a", "+b", "c"]),
        tmp_path / "t.csv",
    )
    assert (tmp_path / "t.csv").read_text("utf-8-sig").split() == [
        "index,'=h,n",
        "'@a,'=A1,-1.5",
        "'+b,'-x,-1.5",
        "c,ok,-1.5",
    ]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "p.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), _files.replacing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"
    with pytest.raises(pv.InputError, match="cannot be written"):
        write_parameters(ONE, tmp_path / "nowhere" / "p.csv")


def test_pvlib_takes_the_dict_and_only_desoto_goes_without_a_warning():
    def by_pvlib(g, t, parameters):
        return pvlib.pvsystem.singlediode(*pvlib.pvsystem.calcparams_desoto(g, t, **parameters))

    sheet = pv.datasets.module("Semeraro")
    fit = pv.extract(sheet, "desoto")
    ours = pv.translate(fit, effective_irradiance=300, temp_cell=60, method="desoto")
    assert by_pvlib(300, 60, to_pvlib(fit))["p_mp"] == pytest.approx(ours.key_points().p_mp)
    with pytest.warns(pv.InputWarning, match="no equivalent"):
        parameters = to_pvlib(pv.extract(sheet))
    assert by_pvlib(1000, 50, parameters)["v_oc"] == pytest.approx(22.06 * (1 - 25 * 0.0034))


@pytest.mark.parametrize(
    "circuit",
    [
        ONE,
        ONE.scaled(series=30),
        pv.extract(pv.datasets.module("Luxor Solar LX-275M/156-60+")).circuit,  # Isat < 1e-28 A
        replace(ONE, saturation_current=1e-200, nNsVth=0.05, resistance_series=0),
        replace(ONE, resistance_series=2e-5, nNsVth=0.03, resistance_shunt=1e15),
        replace(ONE, resistance_series=0, resistance_shunt=np.inf),
        pv.DoubleDiode(
            **ONE.to_dict(), saturation_current_2=1e-5, nNsVth_2=3.1, resistance_series_2=2
        ),
    ],
)
@pytest.mark.parametrize(("options", "amperes"), [("", 0.03), (".options reltol=1e-8", 1e-4)])
def test_ngspice_draws_the_same_curve(tmp_path, circuit, options, amperes):
    require(shutil.which("ngspice"), "ngspice is not installed")
    top = circuit.voltage(0)
    (tmp_path / "m.lib").write_text(to_spice(circuit, name=NAME), encoding="utf-8")
    (tmp_path / "m.cir").write_text(
        f"sweep\n.include m.lib\nX1 p 0 PV_1_1_b_x_end\nV1 p 0 0\n.temp 80\n{options}\n"
        f".control\ndc V1 0 {top} {top / 50}\nwrdata out.txt i(V1)\nquit\n.endc\n.end\n"
    )
    subprocess.run(["ngspice", "-b", "m.cir"], cwd=tmp_path, check=True, capture_output=True)
    voltage, current = np.loadtxt(tmp_path / "out.txt").T
    assert voltage.size >= 50
    # Its k/q differs from the SI's by 3e-7, which shows on a very steep side.
    constants = 1e-6 * voltage * np.abs(circuit.slope(voltage))
    assert np.all(np.abs(current - circuit.current(voltage)) < amperes + constants)
